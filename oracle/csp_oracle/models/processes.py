"""The reactions of a model in the form that the indices of the Jacobian need."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from csp_oracle.models.model import Model
from csp_reference import Field
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.systems.expressions import Constant, Expression, Power, Product, product


class Processes:
    """The reactions as constant columns times rates, so that each has a Jacobian of rank one.

    A factor of a change that depends on the state, such as 1/ρ, goes with the rate. So a reaction
    is one process for each such factor: in a gas, one for the species and one for the heat.
    """

    def __init__(self, model: Model) -> None:
        self.names = [reaction.name for reaction in model.reactions]
        self.columns: list[dict[int, Expression]] = []
        self.rates: list[Expression] = []
        self.owners: list[int] = []  # the reaction of each
        index = {name: i for i, name in enumerate(model.system.variables)}
        for k, reaction in enumerate(model.reactions):
            columns: dict[Hashable, dict[int, Expression]] = {}
            for name, change in reaction.changes.items():
                factors = list(_factors(change))
                moving = [f for f in factors if not f.names.isdisjoint(index)]
                if (key := tuple(map(_identity, moving))) not in columns:
                    columns[key] = {}
                    self.rates.append(product([*moving, reaction.rate]))
                    self.owners.append(k)
                columns[key][index[name]] = product([f for f in factors if f not in moving])
            self.columns += columns.values()

    def columns_in(self, field: Field) -> list[dict[int, Number]]:
        """The entries of each process, by variable."""
        return [{i: field.constants[c] for i, c in column.items()} for column in self.columns]

    def terms_at(self, field: Field, x: Vector) -> list[dict[int, Number]]:
        """S_k r_k of each reaction, by variable."""
        [rates] = field.evaluate([self.rates], x)
        terms: list[dict[int, Number]] = [{} for _ in self.names]
        for column, rate, k in zip(self.columns_in(field), rates, self.owners, strict=True):
            terms[k] |= {i: change * rate for i, change in column.items()}
        return terms


def _factors(formula: Expression) -> Iterator[Expression]:
    if type(formula) is Product:
        yield from _factors(formula.left)
        yield from _factors(formula.right)
    else:
        yield formula


def _identity(factor: Expression) -> Hashable:
    """Each division by one thing makes a reciprocal of its own."""
    if isinstance(factor, Power) and isinstance(factor.exponent, Constant):
        return factor.base, factor.exponent.value
    return factor
