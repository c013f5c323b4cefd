"""A model as a model file."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import count

import sympy

from csp_oracle.models.formulas import is_name, normal_name
from csp_oracle.models.model import Model, Reaction
from csp_oracle.models.printing import model_syntax
from csp_oracle.models.reactions import written_equation
from csp_reference import Polynomial, Undefined
from csp_reference.symbolic import Symbolic
from csp_reference.systems.expressions import (
    ZERO,
    Defined,
    Expression,
    Gate,
    Symbol,
    definitions_in,
    nodes_in,
    total,
)
from csp_reference.systems.system import EPS


def _identifiers(names: list[str]) -> list[str]:
    """Distinct names that formulas can hold. Those that already are stay as they are."""
    kept = {name for name in names if is_name(name) and name == normal_name(name)}
    found, taken = [], set(kept)
    for name in names:
        if name in kept:
            kept.remove(name)
            found.append(name)
            continue
        stem = re.sub("[^A-Za-z0-9]+", "_", name).strip("_")
        if not is_name(stem):
            stem = f"_{stem}"
        choices = (f"{stem}_{k}" if k > 1 else stem for k in count(1))
        found.append(next(choice for choice in choices if choice not in taken))
        taken.add(found[-1])
    return found


def _string(text: str) -> str:
    return json.dumps("".join(filter(str.isprintable, text)), ensure_ascii=False)


def _law(reaction: Reaction) -> Expression:
    return reaction.rate.formula if isinstance(reaction.rate, Defined) else reaction.rate


def _without_eps(rate: Expression) -> Expression:
    """g₁ from ε g₁. A polynomial has the factor in each term, where SymPy would not cancel it."""
    if isinstance(rate, Polynomial):
        terms = (Polynomial([term]) / Symbol(EPS) for term in rate.terms.items())
        return total(terms)
    return rate / Symbol(EPS)


class _File:
    def __init__(self, model: Model) -> None:
        self.model, system = model, model.system
        self.ode = dict(zip(system.variables, system.rhs, strict=True))
        if model.reactions:
            changed = {name for reaction in model.reactions for name in reaction.changes}
            self.ode = {v: g for v, g in self.ode.items() if v not in changed and g is not ZERO}
        formulas = list(self.ode.values())
        for reaction in model.reactions:
            formulas += [_law(reaction), *reaction.changes.values()]
        self.definitions = definitions_in(formulas)

        given = [*system.variables, *system.parameters]
        names = _identifiers([*given, *(d.name for d in self.definitions)])
        self.names = dict(zip([*given, *self.definitions], names, strict=True))
        symbols = {key: sympy.Symbol(name) for key, name in self.names.items()}
        field = system.over(Symbolic(), {name: symbols[name] for name in system.parameters})
        self.point = field.at([symbols[name] for name in system.variables])
        for definition in self.definitions:
            self.point[definition] = field.constants[definition] = symbols[definition]
        # A model file has plain mass action, which goes on at negative amounts.
        gates = (node for node in nodes_in(model.system.rhs) if isinstance(node, Gate))
        self.point.update(dict.fromkeys(gates, sympy.S.One))

    def _quoted(self, formula: Expression) -> str:
        if (value := self.point[formula]).has(sympy.Piecewise):
            raise Undefined("a model file cannot hold a piecewise formula")
        return f'"{model_syntax(value)}"'

    def _entries(self, entries: Iterable[tuple[str | Defined, Expression]]) -> list[str]:
        lines = []
        for key, formula in entries:
            name = self.names[key]
            lines.append(f"{name if name.isascii() else _string(name)} = {self._quoted(formula)}")
        return lines

    def _changes(self, changes: Mapping[str, Expression]) -> str:
        values = {self.names[name]: self.point[change] for name, change in changes.items()}
        if values and all(value.is_Rational and value != 0 for value in values.values()):
            counts = {name: Fraction(value.p, value.q) for name, value in values.items()}
            return f'equation = "{written_equation(counts)}"'
        return f"changes = {{ {', '.join(self._entries(changes.items()))} }}"

    def text(self) -> str:
        model, system = self.model, self.model.system
        tables = [("[parameters]", self._entries(system.parameters.items()))]
        if self.definitions:
            tables.append(
                ("[definitions]", self._entries((d, d.formula) for d in self.definitions))
            )
        for reaction in model.reactions:
            name, rate = _string(reaction.name), self._quoted(_law(reaction))
            lines = [f"name = {name}", self._changes(reaction.changes), f"rate = {rate}"]
            tables.append(("[[reactions]]", lines))
        rates, m = list(self.ode.items()), system.n_slow
        if model.marked:
            tables.append(("[slow]", self._entries((v, _without_eps(g)) for v, g in rates[:m])))
            tables.append(("[fast]", self._entries(rates[m:])))
        elif rates:
            tables.append(("[ode]", self._entries(rates)))
        tables.append(("[start]", self._entries((v, model.start[v]) for v in system.variables)))

        version = 2 if self.definitions or model.reactions else 1
        lines = [f"version = {version}", f"name = {_string(model.name)}"]
        if model.events:
            lines.append("# The events of the model are left out.")
        if model.fast_modes:
            lines.append(f"fast_modes = {model.fast_modes}")
        for heading, entries in tables:
            lines += ["", heading, *entries]
        return "\n".join(lines) + "\n"


def model_file(model: Model) -> str:
    return _File(model).text()
