import pytest

from csp_properties import LAWS
from csp_properties.laws.running import try_laws


@pytest.mark.parametrize("number", range(8))
def test_every_law_holds(number):
    records = try_laws(LAWS.values(), 1, number)
    assert {name: record.broken for name, record in records.items() if record.broken} == {}
    assert number or all(record.verdict == "pass" for record in records.values())
