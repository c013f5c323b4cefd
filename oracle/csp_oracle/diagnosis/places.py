"""Where in its model a code's right-hand side or Jacobian is wrong."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import numpy as np

from csp_oracle.cases.case import Case
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.diagnosis.explanation import Explanation
from csp_oracle.diagnosis.facts import SMALL
from csp_oracle.diagnosis.hypotheses.conventions import frozen, in_the_other_reactor, other_reactor
from csp_oracle.judging.comparison import compared
from csp_oracle.judging.judge import answer_to
from csp_oracle.judging.tally import Observation
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, quoted
from csp_oracle.support.text import listed
from csp_reference import Doubles, NoAnswer
from csp_reference.systems.expressions import Expression

MOST_NAMED = 4
MOST_PARAMETERS = 40  # that are fitted
FIT_STEPS = 30


class _Misses:
    """The answers on some states, their true values and their tolerances, one state a row."""

    def __init__(self, witnesses: Sequence[Observation], setting: Setting) -> None:
        self.quantity, self.setting = witnesses[0].quantity, setting
        witnesses = witnesses[: 3 if witnesses[0].case.size > 20 else None]
        self.cases = [o.case for o in witnesses if isinstance(o.case, ModelCase)]
        answers = [answer_to(o.case, o.quantity, o.finding.reply) for o in witnesses]
        parts = [
            compared(a, q.loosened(setting) or q, QUANTITIES[self.quantity], setting)[0]
            for q, a in zip(self.cases, answers, strict=True)
        ]
        self.found = np.array([part.part.stated.values.real for part in parts])
        self.true = np.array([part.value for part in parts])
        own = setting.slack * np.abs(
            self.found
        )  # a term that is far too large has its own rounding
        self.tolerance = np.array([part.allowed for part in parts]) + THRESHOLD * own + 1e-300
        self.miss = self.found - self.true
        self.wrong = (np.abs(self.miss) > self.tolerance).any(axis=0)
        self.names = self.cases[0].names

    def values(self, case: Case) -> Array:
        return case.rhs.values if self.quantity == "rhs" else case.jacobian.values

    def is_met_by(self, values: Array) -> bool:
        return bool(
            (np.abs(self.found - values) <= self.tolerance + 1e-9 * np.abs(self.miss)).all()
        )

    def share(self, part: Array, miss: Array) -> float:
        """The multiple of `part` that comes closest to the miss, each entry weighted by its tolerance."""
        weighted = part / self.tolerance
        if not (largest := np.abs(weighted).max()):
            return 0.0
        weighted /= largest
        return float((weighted * miss / self.tolerance).sum() / largest / (weighted**2).sum())

    def is_a_sliver(self) -> bool:
        """Lost digits in one column at one state, which any of its constants would fit."""
        wrong = np.abs(self.miss) > self.tolerance
        is_small = (np.abs(self.miss) < SMALL * np.abs(self.true))[wrong].all()
        return self.quantity == "jacobian" and wrong.any(axis=1).sum() == 1 and bool(is_small)

    def of_each_reaction(self) -> Array:
        is_rhs = self.quantity == "rhs"
        parts = [q.reaction_parts.values.T if is_rhs else q.kinetics.jacobians for q in self.cases]
        return np.stack(parts, axis=1)

    def is_gross(self) -> bool:
        return bool((np.abs(self.miss) > self.tolerance + SMALL * np.abs(self.true)).any())

    def entries(self) -> str:
        found = [
            f"{self.names[i]}′"
            if self.quantity == "rhs"
            else f"∂{self.names[i]}′/∂{self.names[rest[0]]}"
            for i, *rest in np.argwhere(self.wrong)
        ]
        return _listed(found)


def _listed(items: Sequence[str], word: str = "and") -> str:
    if len(items) > MOST_NAMED:
        items = [*items[:MOST_NAMED], f"{len(items) - MOST_NAMED} more"]
    return listed(items, word)


def _rearranged(misses: _Misses) -> Explanation | None:
    if misses.quantity == "jacobian" and misses.is_met_by(misses.true.swapaxes(1, 2)):
        return Explanation("jacobian-transposed", "the Jacobian is transposed")
    if misses.is_met_by(-misses.true):
        return Explanation("sign", "every entry has the wrong sign")
    size = len(misses.names)
    for order in map(list, list(permutations(range(size)))[1:] if size <= 5 else ()):
        with suppress(Inconclusive):
            values = (misses.values(q.at(q.x[np.argsort(order)])) for q in misses.cases)
            first = next(values)[np.ix_(*[order] * (misses.true.ndim - 1))]
            if np.allclose(first, misses.found[0], rtol=1e-3, atol=0):
                rest = [v[np.ix_(*[order] * v.ndim)] for v in values]
                if np.allclose([first, *rest], misses.found, rtol=1e-3, atol=0):
                    names = ", ".join(misses.names[i] for i in order)
                    return Explanation(
                        "variables",
                        f"its variables are in the order {names}; declare that as `variables`",
                    )
    return None


def _as_factor(factor: float) -> tuple[bool, str]:
    """Whether it is a number that a mistake would give, and how to say it."""
    simple = Fraction(factor).limit_denominator(12)
    if simple == 1 and abs(factor - 1) < 1e-5:
        return False, f"has a wrong factor of {factor:.11g}"
    if abs(factor - simple) > 1e-5 * max(abs(factor), 1e-2):
        is_decade = factor > 0 and abs(np.log10(factor) - round(np.log10(factor))) < 1e-6
        return is_decade, f"has a wrong factor of {factor:.6g}"
    words = {0: "is left out", -1: "has the wrong sign"}
    return abs(simple) < 1001, words.get(simple, f"has a wrong factor of {simple}")  # type: ignore[call-overload]


def _suspected(misses: _Misses) -> list[int]:
    """The reactions along whose stoichiometry all that is wrong lies."""
    if not misses.cases[0].reactions:
        return []
    rows = misses.cases[0].species
    directions = np.array([q.reaction_parts.values[rows] for q in misses.cases])
    miss, tolerance = (
        a.reshape(*a.shape[:2], -1)[:, rows] for a in (misses.miss, misses.tolerance)
    )
    tolerance, found = tolerance / tolerance.min(), []
    for k in range(directions.shape[2]):
        # A reaction at rest shows no direction, so it has that of the state where it runs most.
        direction = directions[np.abs(directions[:, :, k]).max(axis=1).argmax(), :, k][:, None]
        weights = np.nan_to_num(
            direction / tolerance / np.abs(direction / tolerance).max(axis=1, keepdims=True)
        )
        shares = np.nan_to_num(
            (weights * miss / tolerance).sum(axis=1) / (weights * direction / tolerance).sum(axis=1)
        )
        left = np.abs(miss - direction * shares[:, None])
        if (
            left
            <= misses.tolerance.reshape(len(miss), len(rows), -1)[:, rows] + 1e-6 * np.abs(miss)
        ).all():
            found.append(k)
    return found


def _other_system(misses: _Misses, reactions: Sequence[int]) -> tuple[str, str] | None:
    first = misses.cases[0]
    with suppress(Inconclusive):
        if misses.is_met_by(
            np.array([misses.values(in_the_other_reactor(q)) for q in misses.cases])
        ):
            return "other-reactor", f"it is that of {other_reactor(first)}"
    if misses.quantity == "rhs":
        return None
    wrong = misses.wrong.any(axis=0)
    for text, jacobians in frozen(first, reactions[:MOST_NAMED]):
        held = np.array(list(map(jacobians, misses.cases)))
        if misses.is_met_by(held):
            return "treated-as-constant", text
        if misses.is_met_by(np.where(wrong, held, misses.true)):
            if misses.is_met_by(np.where(first.species, held, misses.true)):
                return "treated-as-constant", f"{text} in the columns of the species"
            return (
                "treated-as-constant",
                f"{text} in the columns of {_listed(np.array(misses.names)[wrong].tolist())}",
            )
    return None


def _reactions(misses: _Misses) -> Iterator[str]:
    """Those whose part, times one factor, makes up all that is wrong."""
    first = misses.cases[0]
    if not first.reactions:
        return
    fits = []
    for name, whole in zip(first.reactions, misses.of_each_reaction(), strict=True):
        for is_whole, part in (True, whole), (False, whole * misses.wrong):
            share = misses.share(part, misses.miss)
            if share and misses.is_met_by(misses.true + share * part):
                is_round, words = _as_factor(1 + share)
                # One wrong number is a multiple of anything.
                if is_round or (np.abs(misses.miss) > misses.tolerance).sum() > 1:
                    kind = "reaction" if first.model.reactions else "term in"
                    fits.append(
                        (
                            not is_round,
                            f"the {kind} {quoted(name, 200)} {words}"
                            + ("" if is_whole else " there"),
                        )
                    )
                break
    yield from (text for rank, text in fits if rank == min(fits)[0])


def _several_reactions(misses: _Misses) -> Iterator[str]:
    """A few, each times a factor of its own."""
    if not (0 < len(misses.cases[0].reactions) <= MOST_PARAMETERS and misses.is_gross()):
        return
    parts = misses.of_each_reaction()
    columns = (parts / misses.tolerance).reshape(len(parts), -1).T
    lengths = np.abs(columns).max(axis=0) + 1e-300
    shares = np.linalg.lstsq(columns / lengths, (misses.miss / misses.tolerance).ravel())[0]
    shares = np.where(np.abs(shares / lengths) > SMALL, shares / lengths, 0)
    few = np.flatnonzero(shares).tolist()
    is_overdetermined = (np.abs(misses.miss) > misses.tolerance).sum() > 2 * len(few)
    if (
        len(few) <= 3
        and np.ptp(shares[few]) > SMALL
        and is_overdetermined
        and misses.is_met_by(misses.true + np.tensordot(shares, parts, 1))
    ):
        names = misses.cases[0].reactions
        yield " and ".join(
            f"the reaction {quoted(names[k], 200)} {_as_factor(1 + shares[k])[1]}" for k in few
        )


def _fitted(misses: _Misses, name: str, start: float) -> float:
    """By Gauss and Newton's method in float64, with steps halved until they gain. `start` if no
    value comes close."""

    def values(value: float) -> Array:
        fields = (
            replace(q, values={**q.values, name: value}).field(Doubles()) for q in misses.cases
        )
        pairs = zip(fields, (q.x.tolist() for q in misses.cases), strict=True)
        return np.array([f.g(x) if misses.quantity == "rhs" else f.Dg(x).rows for f, x in pairs])

    def size(here: Array) -> float:
        return float(np.linalg.norm(np.fmin(np.abs(misses.found - here) / misses.tolerance, 1e100)))

    value, here = start, misses.true
    for _ in range(FIT_STEPS):
        step = 1e-6 * (abs(value) or 1)
        slope = values(value + step) - here
        share = misses.share(slope, misses.found - here)
        if not size(here + share * slope) < 0.9 * size(here):
            break
        tries = ((v, values(v)) for v in value + step * share / 2.0 ** np.arange(12))
        value, here = next(
            ((v, there) for v, there in tries if size(there) < size(here)), (value, here)
        )
    return float(value) if size(here) < SMALL * size(misses.true) else start


def _parameters(misses: _Misses, reactions: Sequence[int]) -> Iterator[str]:
    """Those for which one other value gives the answers."""
    first = misses.cases[0]
    system = first.model.system
    rows = np.flatnonzero(misses.wrong.reshape(first.size, -1).any(axis=1))
    constants = first.field(Doubles()).constants
    formulas = system.parameters
    used = [first.model.reactions[k].rate.names for k in reactions if first.model.reactions]
    if first.is_a_gas and not used:
        return  # any one of a mechanism's parameters acts along one reaction
    near = (
        frozenset().union(*used)
        if used and (first.size > 20 or first.is_a_gas)
        else formulas.keys()
    )
    plain = {
        name: _depending(name, formulas)
        for name in formulas
        if name in near and not formulas[name].names
    }
    likely = [name for name in plain if all(plain[name] & system.rhs[i].names for i in rows)]
    for name in (
        likely[:MOST_PARAMETERS] if (np.abs(misses.miss) > misses.tolerance).sum() > 1 else ()
    ):
        with suppress(Inconclusive, NoAnswer):
            value = _fitted(misses, name, float(constants[name]))
            changed = (replace(q, values={**q.values, name: value}) for q in misses.cases)
            if value != constants[name] and misses.is_met_by(
                np.array(list(map(misses.values, changed)))
            ):
                shown = 0 if abs(value) < 1e-9 * abs(constants[name]) else value
                digits = 6 if f"{shown:.5g}" != f"{constants[name]:.5g}" else 11
                yield f"{quoted(name)} were {shown:.{digits}g} and not {constants[name]:.{digits}g}"


def _depending(name: str, parameters: Mapping[str, Expression]) -> set[str]:
    """The parameter, and those defined through it."""
    found = {name}
    while more := {key for key, formula in parameters.items() if formula.names & found} - found:
        found |= more
    return found


def located_in_the_model(witnesses: Sequence[Observation], setting: Setting) -> Explanation:
    """With no identifier if it only names the entries."""
    with np.errstate(all="ignore"):
        misses = _Misses(witnesses, setting)
        if not misses.wrong.any():
            return Explanation(None, witnesses[0].finding.message)
        if rearranged := _rearranged(misses):
            return rearranged
        suspected, model = _suspected(misses), misses.cases[0].model
        text = f"wrong in {misses.entries()}"
        if other := _other_system(misses, suspected):
            return Explanation(
                other[0], other[1] if misses.cases[0].is_a_gas else f"{text}: {other[1]}"
            )
        if misses.is_a_sliver():
            return Explanation(None, text)
        reactions, parameters = list(_reactions(misses)), list(_parameters(misses, suspected))
        if not (reactions or parameters):
            reactions = list(_several_reactions(misses))
    several_rows = len(set(np.nonzero(misses.wrong)[0])) > 1
    if reactions:
        text += f": {_listed(reactions, 'or')}"
    elif model.reactions and 0 < len(suspected) <= MOST_NAMED and several_rows:
        names = [quoted(model.reactions[k].name, 200) for k in suspected]
        text += f": all of it along the reaction {_listed(names, 'or')}"
        reactions = names if len(names) == 1 and not parameters and misses.is_gross() else []
    if parameters:
        text += f", as if {_listed(parameters, 'or')}"
    return Explanation(
        "one-reaction" if reactions else "one-parameter" if parameters else None, text
    )


def wrong_equations(witnesses: Sequence[Observation], setting: Setting) -> set[int]:
    if not witnesses:
        return set()
    with np.errstate(all="ignore"):
        return set(np.nonzero(_Misses(witnesses, setting).wrong)[0].tolist())
