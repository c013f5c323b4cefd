"""Mistakes in a Jacobian that is written by hand: a derivative is left out, or counted twice."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from csp_oracle.cases.model_case import ModelCase
from csp_oracle.diagnosis.hypotheses.deviations import (
    Deviation,
    Formulas,
    deviating,
    edited,
    unedited,
)
from csp_oracle.diagnosis.hypotheses.model import MOST_TRIED, OwnModel
from csp_oracle.diagnosis.places import some
from csp_oracle.diagnosis.trial import Hypothesis
from csp_oracle.models.gas.terms import LOG_T, OVER_T
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import quoted
from csp_reference.systems.expressions import (
    MINUS_ONE,
    Defined,
    Expression,
    Power,
    definitions_in,
    nodes_in,
)

MOST_REACTIONS = 8  # whose own definitions are tried one by one
# The kinds of definition in a gas that codes take as constant together.
_OFTEN_FROZEN = {
    ("density",): "the density is",
    ("heat capacity",): "the heat capacity is",
    ("enthalpy",): "the enthalpies of the species are",
    ("third body",): "the third bodies are",
    ("equilibrium constant",): "the equilibrium constants are",
    ("falloff",): "the falloff is",
    ("rate constant",): "the rate constants are",
    ("reverse rate",): "the reverse rates are",
    ("density", "heat capacity"): "the density and the heat capacity are",
    ("enthalpy", "heat capacity"): "the enthalpies and the heat capacity are",
    ("rate constant", "equilibrium constant"): "the rate and equilibrium constants are",
}
_OF_A_REACTION = ("third body", "equilibrium constant", "falloff", "rate constant")
_IN_ARRHENIUS = {LOG_T: "the factor Tᵇ of", OVER_T: "the factor exp(−Ea/RT) of"}


def _through(formulas: Formulas, held: Sequence[Defined], case: ModelCase, name: str) -> Array:
    """The part of the Jacobian that comes through these definitions."""
    if name == "rhs":
        return np.zeros(case.size)
    part: Array = unedited(formulas, case, name) - formulas.at(case, name, held=held)
    return part


def _through_the_volume(density: Formulas, case: ModelCase, name: str) -> Array:
    """The part that comes through the factor 1/ρ of each equation."""
    if name == "rhs":
        return np.zeros(case.size)
    return -np.outer(case.rhs.values, density.at(case, name)[0] / density.at(case, "rhs")[0])


def _difference(whole: Deviation, part: Deviation, case: ModelCase, name: str) -> Array:
    rest: Array = whole(case, name) - part(case, name)
    return rest


def _marked(formulas: Formulas, mark: Callable[[Expression], Expression]) -> Deviation | None:
    """The part through what `mark` has made a definition of the kind "held"."""
    if not (edited := formulas.edited(mark)):
        return None
    held = [d for d in definitions_in(edited.system.rhs) if d.kind == "held"]
    return partial(_through, edited, held)


def _in_the_rate_constants(part: Expression, node: Expression) -> Expression:
    if not (isinstance(node, Defined) and node.kind == "rate constant"):
        return node
    return edited(node, lambda inner: Defined("", inner, "held") if inner is part else inner)


def _of_a_gas(own: OwnModel) -> Iterator[tuple[str, Deviation]]:
    model = own.case.model
    whole, definitions = Formulas.of(model), definitions_in(model.system.rhs)
    for kinds, text in _OFTEN_FROZEN.items():
        if {*kinds} <= {d.kind for d in definitions}:
            yield text, partial(_through, whole, [d for d in definitions if d.kind in kinds])
    for density in (d for d in definitions if d.kind == "density"):
        outer = partial(_through_the_volume, whole.like([density]))
        yield "the factor 1/ρ of the equations is", outer
        inner = partial(_difference, partial(_through, whole, [density]), outer)
        yield "the density in the concentrations is", inner
    for part, text in _IN_ARRHENIUS.items():
        if deviation := _marked(whole, partial(_in_the_rate_constants, part)):
            yield f"{text} the rate constants is", deviation
    along = own.place.along if own.place else []
    for k in along if len(along) <= MOST_REACTIONS else ():
        formulas = Formulas.of(model, k)
        for d in definitions_in([model.reactions[k].rate]):
            if d.kind in _OF_A_REACTION:
                is_named = (
                    d.kind == "third body"
                    and "M"
                    not in model.reactions[k].name.replace(")", " ").replace("+", " ").split()
                )
                name = d.name.replace("third body", "collider") if is_named else d.name
                yield f"{name} is", partial(_through, formulas, [d])


def _of_any_model(own: OwnModel) -> Iterator[tuple[str, Deviation]]:
    whole, variables = Formulas.of(own.case.model), frozenset(own.case.names)
    moving = [node for node in nodes_in(whole.system.rhs) if node.names & variables]
    for d in [d for d in moving if isinstance(d, Defined) and d.kind != "rate"][:MOST_TRIED]:
        yield f"`{d.name}` is", partial(_through, whole, [d])
    divisions = [n for n in moving if isinstance(n, Power) and n.exponent is MINUS_ONE]
    for names in list(dict.fromkeys(division.names for division in divisions))[:MOST_TRIED]:

        def mark(node: Expression, names: frozenset[str] = names) -> Expression:
            is_it = isinstance(node, Power) and node.exponent is MINUS_ONE and node.names == names
            return Defined("", node, "held") if is_it else node

        if deviation := _marked(whole, mark):
            yield f"the denominator with {some(list(map(quoted, sorted(names))))} is", deviation


def _extents(own: OwnModel) -> dict[str, Array | float]:
    """Where in the Jacobian the mistake may be made."""
    found: dict[str, Array | float] = {"": 1.0}
    species, names = own.case.species, np.array(own.case.names)
    if not species.all():
        found |= {" in the columns of the species": species, " in the column of T": ~species}
    if own.place:
        rows, columns = own.place.rows, own.place.columns
        if not species.all():
            found |= {
                " in the rows of the species": species[:, None],
                " in the row of T": ~species[:, None],
            }
        found[f" in the columns of {some(names[columns].tolist())}"] = columns
        found[f" in the rows of {some(names[rows].tolist())}"] = rows[:, None]
    return found


def mistakes(own: OwnModel) -> Iterator[Hypothesis]:
    if own.quantity == "rhs" or not own.takes_numbers:
        return
    for subject, part in _of_a_gas(own) if own.case.is_a_gas else _of_any_model(own):
        deviation, noun = cache(part), subject.rsplit(" ", 1)[0]
        said = {-1: ("treated-as-constant", f"{subject} treated as constant")}
        if own.place:
            said[1] = "derivative-twice", f"the derivative by {noun} is counted twice"
            said[-2] = "derivative-sign", f"the derivative by {noun} has the wrong sign"
        for times, (cause_id, text) in said.items():
            for where, extent in _extents(own).items():
                change = partial(deviating, deviation, times=times * extent)
                yield own.hypothesis(cause_id, text + where, change, topic=cause_id)
