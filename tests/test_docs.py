import pkgutil
import re

from csp_properties import LAWS
from helpers import ROOT

EQUATIONS = {"1": 2, "2": 17, "3": 19, "4": 60, "5": 30, "6": 47, "7": 2, "A": 17}


def test_the_map_of_the_paper_is_true():
    text = (ROOT / "docs" / "paper.md").read_text().split("## Map")[1].split("\n## ")[0]
    numbers, homes = [], {}
    for section, first, last, functions, laws, note in re.findall(
        r"^\| (\w)\.(\d+)(?:–\w\.(\d+))? \|(.*)\|(.*)\|(.*)\|$", text, re.MULTILINE
    ):
        row = [f"{section}.{k}" for k in range(int(first), int(last or first) + 1)]
        numbers += row
        assert (functions + laws + note).strip()
        for function in re.findall("`(.*?)`", functions):
            assert callable(pkgutil.resolve_name(f"csp_reference.{function}"))
        for law in re.findall("`(.*?)`", laws):
            homes.setdefault(law, []).extend(row)
    every = [f"{s}.{k + 1}" for s, last in EQUATIONS.items() for k in range(last)]
    assert numbers == [number for number in every if number not in ("A.1", "A.2")]
    assert homes.keys() == LAWS.keys()
    assert all(law.equation in homes[name] for name, law in LAWS.items())
