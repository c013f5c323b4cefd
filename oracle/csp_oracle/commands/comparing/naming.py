"""From what a user names to an approximation."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from csp_oracle.candidates.opening import ADAPTERS, introduce, open_candidate
from csp_oracle.candidates.protocol import Breakdown
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.comparing.approximations import Approximation, Code, Formula, Method, Table
from csp_oracle.commands.comparing.candidate import AskedCandidate
from csp_oracle.commands.solving.manifold import require_fraser_roussel
from csp_oracle.models.formulas import normal_name, parse
from csp_oracle.models.growth import Growth
from csp_oracle.models.methods import METHODS, WITH_AN_ORDER
from csp_oracle.models.model import Model
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, located, quoted, require_range, unknown
from csp_oracle.tables.states import NamedColumns, states_in, variables_in
from csp_oracle.truth.sites import fast_names, on_the_manifold, slow_names, values_at

TABLES = (".csv", ".tsv", ".txt", ".dat", ".npy", ".npz", ".mat", ".xlsx", ".h5")
DEFAULT_ORDER = 2


def is_table(given: Any) -> bool:
    if not isinstance(given, str | os.PathLike):
        return False
    path = Path(given)
    is_data = os.path.isfile(path) and not os.access(path, os.X_OK) and path.suffix.lower() != ".py"
    return is_data or (path.suffix.lower() in TABLES and " " not in str(path))


def _is_formula(given: Any) -> bool:
    if not isinstance(given, str) or os.path.isfile(given):
        return False
    return re.match(r"\s*[^\s=]+\s*=", given) is not None


def _equations(text: str) -> list[tuple[str, str]]:
    parts = (part.partition("=") for part in re.split(r"[;\n]|,(?=[^,=]*=)", text) if part.strip())
    return [(normal_name(name.strip()), formula) for name, _, formula in parts]


def solved_for(approximations: Sequence[Any]) -> list[str]:
    """The variables that the first formula gives."""
    formula = next(filter(_is_formula, approximations), "")
    return [name for name, _ in _equations(formula)]


def approximation(
    given: Any, model: Model, columns: Sequence[str], stack: ExitStack
) -> Approximation:
    """`model` has its fast variables last. `stack` closes a code."""
    if _is_formula(given):
        with located(f"the formula {quoted(given)}"):
            return _formula(given, model)
    if is_table(given):
        return _table(os.fspath(given), model, columns)
    if not isinstance(given, str):
        return _code(given, None, model, stack)
    name, order = given, None
    if match := re.fullmatch(r"(.+):(-?[0-9]{1,9})", given):
        name, order = match[1], int(match[2])
        require_range(f"the order of {quoted(given)}", order, 0, limits.ORDER)
    if name in WITH_AN_ORDER:
        order = DEFAULT_ORDER if order is None else order
        if name == "fraser-roussel":
            require_fraser_roussel(model, order)
        return Method(given, name, order)
    if name in METHODS:
        if order is not None:
            raise InputError(f"{quoted(given)}: {name} has no order to choose")
        return Method(given, name, METHODS[name].fixed_order or 0)
    if name == "exact":
        raise InputError("`exact` is what the others are measured against; leave it out")
    if name.partition(":")[0] in METHODS:
        raise InputError(f"{quoted(given)}: expected a whole number after the colon")
    if re.fullmatch(r"[\w:-]+", name) and name not in ADAPTERS and not os.path.exists(name):
        raise InputError(unknown("method", name, METHODS))
    code = _code(name, order, model, stack)
    code.name = given
    return code


def _formula(text: str, model: Model) -> Formula:
    fast, parameters, formulas = fast_names(model), model.system.parameters, {}
    for name, right in _equations(text):
        if name not in fast:
            raise InputError(unknown("fast variable", name, fast))
        if name in formulas:
            raise InputError(f"it gives {quoted(name)} twice")
        formulas[name] = formula = parse(right, [*model.system.variables, *parameters])
        Growth(parameters).check(formula)
        if used := sorted(formula.names & set(fast)):
            raise InputError(f"{quoted(used[0])} is fast, so it cannot stand on the right")
    if missing := [name for name in fast if name not in formulas]:
        raise InputError(f"it does not give {quoted(missing[0])}; put `;` between the formulas")
    return Formula(text, formulas)


def _table(file: str, model: Model, columns: Sequence[str]) -> Table:
    table = NamedColumns(file, tuple(columns))
    rows, named = states_in(model, table), variables_in(model, table)
    sites, given = [], {}
    # A gas's table may leave out species that are absent, but not those under test.
    for name in (
        *fast_names(model),
        *([] if model.medium.mass_fractions else slow_names(model)[:1]),
    ):
        if name not in named:
            raise InputError(f"{file}: no column gives {quoted(name)}")
    for k, row in enumerate(rows, 1):
        with located(f"{file}: row {k}"):
            sites.append(on_the_manifold(row) if model.marked else row)
        values = values_at(row, 200)
        given[sites[-1]] = [values[name] for name in fast_names(model)]
    return Table(file, sites, given)


def _code(source: Any, order: int | None, model: Model, stack: ExitStack) -> Code:
    opened = stack.enter_context(open_candidate(source))
    try:
        provides, declared = introduce(opened)
    except Breakdown as error:
        raise InputError(f"{opened.name}: {error}") from None
    if "manifold" not in provides:
        raise InputError(f"{opened.name}: it has no `manifold` to compare")
    if declared.variables and declared.variables != model.system.variables:
        names = ", ".join(model.system.variables)
        raise InputError(f"{opened.name}: its variables must be in the order {names}")
    if order is None:
        order = min(
            DEFAULT_ORDER, limits.ORDER if declared.max_order is None else declared.max_order
        )
    method = next((name for name in declared.methods if name != "eigen"), "csp")
    asked = AskedCandidate(opened, provides, Setting(method, order, declared))
    return Code(opened.name, asked, order)
