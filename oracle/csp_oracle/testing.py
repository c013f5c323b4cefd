"""One pytest test for each check of a candidate."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from csp_oracle.candidates.opening import TIMEOUT, introduce, open_candidate
from csp_oracle.checking.check import check
from csp_oracle.checking.planning import checked_setting, plan_for
from csp_oracle.records.failures import FOLDER

if TYPE_CHECKING:
    from pytest import Config  # noqa: PT013


def checks(
    candidate: Any,
    method: str = "csp",
    order: int = 2,
    *,
    examples: int = 40,
    seed: int | None = None,
    timeout: float = TIMEOUT,
) -> Callable[..., None]:
    """A test function with one case for each quantity and family. Assign it to a name `test_…`.

    A file is looked for beside the calling module first. Inconclusive counts as failed.
    """
    import pytest

    if isinstance(candidate, str | os.PathLike):
        beside = Path(sys._getframe(1).f_globals.get("__file__", "")).parent / candidate
        candidate = beside if os.path.isfile(beside) else candidate
    with open_candidate(candidate, timeout) as opened:
        provides, declared = introduce(opened)
        plan = plan_for(opened.name, checked_setting(method, order, declared), provides, 0)

    @pytest.mark.parametrize("family", plan.families)
    @pytest.mark.parametrize("quantity", plan.quantities)
    def test(quantity: str, family: str, pytestconfig: "Config") -> None:
        chosen_seed = pytestconfig.getoption("csp_seed", None)
        result = check(
            candidate,
            method,
            order,
            examples=pytestconfig.getoption("csp_examples", None) or examples,
            seed=seed if chosen_seed is None else chosen_seed,
            only=[quantity, family],
            timeout=timeout,
            failures=pytestconfig.rootpath / FOLDER,
        )
        if result.verdict != "fail" and result.tally.total("verdict", quantity, family, "expected"):
            pytest.xfail(declared.expected_failures[family])
        if not result:
            pytest.fail(f"{result}\nRepeat with --csp-seed {result.plan.seed}", pytrace=False)

    return test
