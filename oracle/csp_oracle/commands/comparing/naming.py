"""From what a user names to an approximation."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from numbers import Number
from pathlib import Path
from typing import Any

from csp_oracle.candidates.calling.called import language_of, needs_a_call
from csp_oracle.candidates.opening import ADAPTERS, introduce, open_candidate
from csp_oracle.candidates.protocol import AS_IT_IS, Breakdown, Usage
from csp_oracle.candidates.python import takes_a_problem
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.comparing.approximations import Approximation, Code, Formula, Method, Table
from csp_oracle.commands.comparing.candidate import AskedCandidate
from csp_oracle.commands.comparing.function import Function
from csp_oracle.commands.solving.manifold import require_fraser_roussel
from csp_oracle.models.formulas import normal_name, parse
from csp_oracle.models.growth import Growth
from csp_oracle.models.methods import METHODS, WITH_AN_ORDER
from csp_oracle.models.model import Model
from csp_oracle.models.values import formula_text, is_symbolic, name_text
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, located, quoted, require_range, unknown
from csp_oracle.support.objects import is_instance, not_accepted
from csp_oracle.tables.sources import StateTable, is_tabular
from csp_oracle.tables.states import rows_in, variables_in
from csp_oracle.truth.sites import fast_names, on_the_manifold, slow_names, values_at

TABLES = (".csv", ".tsv", ".txt", ".dat", ".npy", ".npz", ".mat", ".xlsx", ".h5")
DEFAULT_ORDER = 2
_APPROXIMATIONS = (
    "the name of a method, a formula as text or as a `sympy.Eq`, a function of the slow variables,"
    " a code or a table of points"
)


def as_named(given: Any) -> Any:
    """SymPy's equations, or a dict of its formulas, as the text of a formula. Anything else stays."""
    if isinstance(given, list) and len(given) == 1 and isinstance(given[0], dict):
        given = given[0] if all(map(is_symbolic, given[0].values())) else given  # from `solve`
    parts = given if isinstance(given, list | tuple) else [given]
    if isinstance(given, Mapping) and given and all(map(_is_one_formula, given.values())):
        sides = list(given.items())
    elif parts and all(map(is_symbolic, parts)):
        if not all(is_instance(part, "sympy", "Eq") for part in parts):
            raise InputError(f"{quoted(given)}: expected an equation, as in Eq(z, formula)")
        sides = [part.args for part in parts]
    else:
        return given
    with located(f"the formula {quoted(given)}"):
        return "; ".join(f"{name_text(left)} = {formula_text(right)}" for left, right in sides)


def _is_one_formula(value: object) -> bool:
    return isinstance(value, str) or is_symbolic(value)


def is_table(given: Any, usage: Usage = AS_IT_IS) -> bool:
    if not isinstance(given, str | os.PathLike):
        return is_tabular(given)
    path = Path(given)
    if usage.call is not None and language_of(str(path)):
        return False
    is_data = os.path.isfile(path) and not os.access(path, os.X_OK) and path.suffix.lower() != ".py"
    is_data = is_data and not needs_a_call(str(path))
    return is_data or (path.suffix.lower() in TABLES and " " not in str(path))


def is_a_function(given: Any, usage: Usage) -> bool:
    """Of the slow variables, as against a code that is given a problem or a line to call it by."""
    is_a_code = usage.call is not None or takes_a_problem(given) or hasattr(given, "manifold")
    return callable(given) and not is_a_code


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


def approximation(given: Any, model: Model, usage: Usage, stack: ExitStack) -> Approximation:
    """`model` has its fast variables last. `stack` closes a code."""
    if _is_formula(given):
        with located(f"the formula {quoted(given)}"):
            return _formula(given, model)
    if isinstance(given, StateTable):
        return _table(given, model)
    if is_a_function(given, usage):
        return Function(given, model)
    if not isinstance(given, str):
        if isinstance(given, Number | None):
            raise not_accepted("an approximation", given, _APPROXIMATIONS)
        return _code(given, None, model, usage, stack)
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
    if re.fullmatch(r"[\w:-]+", name) and not (
        name in ADAPTERS or os.path.exists(name) or usage.call
    ):
        raise InputError(unknown("method", name, METHODS))
    code = _code(name, order, model, usage, stack)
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


def _table(table: StateTable, model: Model) -> Table:
    file, rows, named = table.name, rows_in(model, table).whole(), variables_in(model, table)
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


def _code(source: Any, order: int | None, model: Model, usage: Usage, stack: ExitStack) -> Code:
    opened = stack.enter_context(open_candidate(source, usage=usage, model=model))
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
