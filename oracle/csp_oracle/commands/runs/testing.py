"""One pytest test for each check of a candidate."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from csp_oracle.candidates.import_path import lending_import_path
from csp_oracle.candidates.opening import TIMEOUT, introduce, open_candidate
from csp_oracle.candidates.protocol import Usage
from csp_oracle.commands.runs.check import check
from csp_oracle.commands.runs.failures import FOLDER
from csp_oracle.commands.runs.given_states import model_states, own_model
from csp_oracle.commands.runs.plan import (
    USUAL_ORDER,
    checked_setting,
    families_for,
    plan_for,
    with_split_rule,
)
from csp_oracle.commands.runs.result import CheckResult
from csp_oracle.models.loading import Source
from csp_oracle.models.values import Values
from csp_oracle.support.files import File
from csp_oracle.support.text import printable
from csp_oracle.tables.sources import States

if TYPE_CHECKING:
    from pytest import Config  # noqa: PT013


def checks(
    candidate: Any,
    method: str = "csp",
    order: int | None = USUAL_ORDER,
    *,
    examples: int = 40,
    seed: int | None = None,
    timeout: float = TIMEOUT,
    model: Source | None = None,
    at: States | None = None,
    parameters: Values | None = None,
    fast_modes: int | str | None = None,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    columns: Sequence[str] = (),
    call: str | None = None,
    declaration: Mapping[str, Any] | None = None,
) -> Callable[..., None]:
    """A test function with one case for each quantity and family. Assign it to a name `test_…`.

    A file is looked for beside the calling module first. Inconclusive counts as failed.
    """
    import pytest

    folder = Path(sys._getframe(1).f_globals.get("__file__", "")).parent

    def beside(name: Any) -> Any:
        is_there = isinstance(name, str | os.PathLike) and os.path.isfile(folder / name)
        return folder / name if is_there else name

    candidate, model, at, thermo = map(beside, (candidate, model, at, thermo))
    model, at = own_model(model, at, columns, parameters, phase, hold, thermo)
    usage = Usage(call, declaration or {})
    with lending_import_path(), open_candidate(candidate, timeout, usage, model) as opened:
        provides, declared = introduce(opened)
        setting = checked_setting(method, order, declared)
        setting = with_split_rule(setting, fast_modes)
        states = None if model is None else model_states(model, at, fast_modes, setting)
        plan = plan_for(opened.name, setting, provides, 0, (), states)

    pairs = [
        (quantity, family)
        for quantity in plan.quantities
        for family in (plan.families if states else families_for(declared, [quantity]))
    ]

    def checked(only: list[str], count: int, config: "Config") -> CheckResult:
        chosen_seed = config.getoption("csp_seed", None)
        with lending_import_path():
            return check(
                candidate,
                method,
                setting.order,
                examples=count,
                seed=seed if chosen_seed is None else chosen_seed,
                only=only,
                timeout=timeout,
                failures=config.rootpath / FOLDER,
                model=model,
                at=at,
                fast_modes=fast_modes,
                call=call,
                declaration=declaration,
            )

    @cache
    def in_all_families(quantity: str, count: int, config: "Config") -> CheckResult:
        return checked([quantity], max(count, examples), config)

    @pytest.mark.parametrize(("quantity", "family"), pairs)
    def test(quantity: str, family: str, pytestconfig: "Config") -> None:
        count = pytestconfig.getoption("csp_examples", None) or examples
        own_count = ceil(count / 8) if family == "large" else count
        result = checked([quantity, family], own_count, pytestconfig)
        if result.verdict != "fail" and result.tally.total("verdict", quantity, family, "expected"):
            # As in `check`, an excuse holds only if the code is right more often than excused.
            result = in_all_families(quantity, count, pytestconfig)
            if result:
                pytest.xfail(printable(declared.expected_failures[family]))
        if not result:
            text = result.text(verbose=pytestconfig.getoption("verbose") > 1)
            pytest.fail(f"{text}\nRepeat with --csp-seed {result.plan.seed}", pytrace=False)

    return test
