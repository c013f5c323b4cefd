"""`expand`: the terms in ε of the slow manifold, or of an approximation of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import sympy

from csp_oracle.commands.solving.manifold import require_fraser_roussel
from csp_oracle.models.failures import explained
from csp_oracle.models.loading import Source
from csp_oracle.models.methods import MANIFOLDS, METHODS, WITH_AN_ORDER, Options
from csp_oracle.models.model import Model
from csp_oracle.models.printing import model_syntax
from csp_oracle.models.values import Names, Values, name_list
from csp_oracle.reports.document import Table
from csp_oracle.reports.figure_files import Drawing
from csp_oracle.reports.figure_styles import decades, plain, styles, ticks
from csp_oracle.support import limits
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, InputError, require_choice, require_range
from csp_oracle.tables.sources import States
from csp_oracle.tables.states import one_state
from csp_oracle.truth.closed_form import NoClosedForm, as_expression, closed_form, matches
from csp_oracle.truth.digits import as_text, lg, settled
from csp_oracle.verdicts.ledger import Account, Ledger
from csp_oracle.verdicts.reasons import Reason
from csp_oracle.verdicts.result import Result, command
from csp_reference import (
    Balls,
    Field,
    Method,
    NoAnswer,
    slow_manifold,
)
from csp_reference.equations.planes import Plane
from csp_reference.equations.slow_manifold import reduced_manifold
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.systems.expressions import Constant
from csp_reference.systems.system import EPS

DIGITS = 30  # of the numbers at the point


@dataclass(frozen=True, repr=False)
class Expansion(Result):
    """`terms` maps each fast variable to the formulas of ε⁰, ε¹, …, or is None with a `reason`."""

    method: str
    formulas: dict[str, list[Any]] | None
    values: dict[str, list[str]]
    leaves_at: int | None
    compared_through: int
    reason: str | None = None

    @property
    def terms(self) -> dict[str, list[str]] | None:
        return self.formulas and {
            z: list(map(model_syntax, row)) for z, row in self.formulas.items()
        }

    @property
    def ledger(self) -> Ledger:
        if self.formulas:
            return Ledger(terms=Account(right=1))
        return Ledger(terms=Account(withheld=(Reason.NO_ANSWER, f"no closed form: {self.reason}")))

    @property
    def _command(self) -> str:
        return f"expand {self.method}"

    def to_json(self) -> dict[str, Any]:
        found = {"terms": self.terms, "values": self.values, "leaves_at": self.leaves_at}
        return {"version": 1, "method": self.method, **found, "reason": self.reason}

    def latex(self) -> str:
        if self.formulas is None:
            return str(self)
        lines = [
            rf"{sympy.latex(sympy.Symbol(z))}^{{({j})}} &= {sympy.latex(term)}"
            for z, row in self.formulas.items()
            for j, term in enumerate(row)
        ]
        return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"

    def text(self, *, verbose: bool = False) -> str:
        above, table, below = self._blocks(verbose)
        terms = [f"{z}, eps^{j}: {term}" for z, j, term in table.rows]
        return "\n".join(filter(None, [above, *terms, below]))

    def _blocks(self, verbose: bool) -> tuple[str, Table, str]:
        above = f"No closed form: {self.reason}. At the start the terms are:" if self.reason else ""
        terms = (self.terms or self.values).items()
        rows = [(z, j, term) for z, row in terms for j, term in enumerate(row)]
        below = ""
        if self.leaves_at is not None:
            below = f"It leaves the true manifold at eps^{self.leaves_at}."
        elif self.method != "exact":
            below = f"It follows the true manifold at least through eps^{self.compared_through}."
        return above, Table(["variable", "power of eps", "term"], rows), below

    def to_arrays(self) -> dict[str, Array]:
        """The terms at the start, with a row for each fast variable."""
        values = np.array(list(self.values.values()), dtype=float)
        return {"variables": np.array(list(self.values)), "values": values}

    def _drawing(self) -> Drawing:
        def draw(figure: Any) -> None:
            axes = figure.subplots()
            for (name, row), style in zip(self.values.items(), styles(), strict=False):
                sizes = [lg(abs(Fraction(v))) if Fraction(v) else np.nan for v in row]
                axes.plot(sizes, label=plain(name), **style)
            axes.set(xlabel="power of ε", ylabel="size of the term at the start")
            ticks(axes.xaxis, log=False)
            decades(axes)
            axes.legend(frameon=False)

        return Drawing(draw, self._command)


def _terms(
    field: Field, y: Vector, h0: Vector, *, method: str, iteration: Method, q: int, order: int
) -> list[list[Number]]:
    if method == "exact":
        return [list(row) for row in zip(*slow_manifold(field, y, h0, order), strict=True)]
    E = field.numbers.series(order + 1)
    plane = Plane([E.of([v]) for v in y], [E.of([v]) for v in h0])
    z = METHODS[method].solve(field.in_eps(E), plane, Options(q, iteration))
    return list(map(E.coefficients, z))


def _settled(model: Model, terms: partial[list[list[Number]]]) -> list[list[Fraction]]:
    """The terms at the start."""

    def compute(bits: int) -> list[list[Fraction]]:
        with Balls(bits=bits) as numbers:
            field, m = model.system.over(numbers), model.system.n_slow
            x = model.state(field)
            rows = terms(field, x[:m], reduced_manifold(field, x[:m], x[m:]))
            return [[numbers.fraction(v) for v in row] for row in rows]

    return settled(compute, 60, 2048)


def _departure(
    model: Model, free: Sequence[str], terms: partial[list[list[Number]]], through: int
) -> int | None:
    """The first power that differs from h, at the start or at a point close by that is not special."""
    system, nudges = model.system, (Constant(Fraction(1, 9973 + 2 * k)) for k in range(10**6))
    start = {name: value + next(nudges) for name, value in model.start.items()}
    moved = {name: system.parameters[name] + next(nudges) for name in free}
    nearby = replace(
        model.moved(start), system=replace(system, parameters={**system.parameters, **moved})
    )
    try:
        _settled(nearby, partial(terms, method="exact", order=0))
    except NoAnswer:
        nearby = model
    ours, true = (
        _settled(nearby, partial(terms, order=through, **change))
        for change in ({}, {"method": "exact"})
    )
    differing = (
        j
        for a, b in zip(ours, true, strict=True)
        for j in range(through + 1)
        if abs(a[j] - b[j]) * 10**50 > abs(b[j])
    )
    return min(differing, default=None)


@command
def expand(
    model: Source,
    order: int = 2,
    method: str = "exact",
    *,
    iterations: int | None = None,
    condition: str = "held",
    free: Names = (),
    at: States | None = None,
    parameters: Values | None = None,
) -> Expansion:
    """The terms ε⁰ … ε^order. A method makes as many iterations, unless `iterations` says otherwise."""
    q = order if iterations is None else iterations
    require_choice("method", method, MANIFOLDS)
    require_choice("condition", condition, ("held", "own-point"))
    require_range("the order", order, 0, limits.EXPAND_ORDER)
    require_range("the number of iterations", q, 0, limits.EXPAND_ORDER)
    loaded, free = one_state(model, at, parameters), name_list("`free`", free)
    if not loaded.marked:
        raise InputError(f"{loaded.source}: an expansion in eps needs [slow] and [fast]")
    if method == "fraser-roussel":
        require_fraser_roussel(loaded, q)
    known = [name for name in loaded.system.parameters if name != EPS]
    if free == ["all"] and "all" not in known:
        free = [name for name in known if not loaded.system.parameters[name].names]
    for name in free:
        require_choice("parameter to leave free", name, known)
    free, fast = list(dict.fromkeys(free)), loaded.system.variables[loaded.system.n_slow :]
    iteration = Method(own_point=condition == "own-point")
    terms = partial(_terms, method=method, iteration=iteration, q=q, order=order)
    through = q + 2 if method in WITH_AN_ORDER else 3
    try:
        values = _settled(loaded, terms)
        leaves_at = None if method == "exact" else _departure(loaded, free, terms, through)
    except NoAnswer as error:
        raise Inconclusive(f"{loaded.source}: {explained(loaded, error)}") from None
    shown = as_text(dict(zip(fast, values, strict=True)), DIGITS)
    result = Expansion(method, None, shown, leaves_at, through)
    try:
        formulas = closed_form(loaded, free, [row[0] for row in values], terms)
        for row, numbers in zip(formulas, values, strict=True):
            # The last formulas can be too long to read back; a mistake would show in the first.
            if not matches(loaded, [as_expression(loaded, f) for f in row[:3]], numbers[:3]):
                raise NoClosedForm("the formulas found do not hold at the start")
    except (NoClosedForm, NoAnswer, InputError) as error:
        return replace(result, reason=str(error))
    return replace(result, formulas=dict(zip(fast, formulas, strict=True)))
