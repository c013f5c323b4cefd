"""Mistakes in a model that is written into a code: in a reaction, a parameter or the order."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.diagnosis.evidence import SLIVER
from csp_oracle.diagnosis.fitting import (
    Family,
    Fit,
    factor_in_words,
    round_factor,
    stated_trace,
    told_from,
)
from csp_oracle.diagnosis.hypotheses.deviations import (
    Deviation,
    Formulas,
    deviating,
    edited_as,
    in_place_of,
    of_a_reaction,
)
from csp_oracle.diagnosis.places import InTheModel, some
from csp_oracle.diagnosis.trial import Change, Hypothesis, Trial
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import quoted
from csp_reference import Doubles
from csp_reference.systems.expressions import (
    MINUS_ONE,
    Constant,
    Defined,
    Expression,
    Power,
    Sum,
    Symbol,
    nodes_in,
)

MOST_TRIED = 40  # reactions or parameters
FEW_VARIABLES = 8  # for the mistakes whose number grows fast with the size


class _Factor(NamedTuple):
    """A part of the model that gives the answers if it is multiplied by one number."""

    reaction: int
    name: str
    is_everywhere: bool  # or else only in the wrong rows or columns
    family: Family
    value: float


class OwnModel:
    """The hypotheses about the model behind some failures. A Jacobian or a right-hand side shows
    where to look. A quantity that only follows from them does not, so fewer are tried on it."""

    def __init__(self, trials: Sequence[Trial]) -> None:
        first = trials[0]
        assert isinstance(first.case, ModelCase)
        self.trials, self.case, self.quantity = trials, first.case, first.quantity.name
        self.place = InTheModel(trials) if self.quantity in OF_THE_MODEL else None
        # An iteration needs the formulas themselves, in which only a parameter can be changed.
        self.takes_numbers = bool(self.place) or not (
            first.setting.iterates or first.quantity.state == "y"
        )

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.trials)

    def hypothesis(
        self, cause_id: str, text: str, change: Change, topic: str = "", is_local: bool = False
    ) -> Hypothesis:
        """A mistake in a gas reaches too many entries to list, unless it `is_local` to some."""
        if not self.place:
            text = f"it is right for another model: {text}"
        elif is_local or not self.case.is_a_gas:
            text = f"{self.place.entries}: {text}"
        return Hypothesis(cause_id, text, change, topic=topic)

    def called(self, k: int) -> str:
        kind = "reaction" if self.case.model.reactions else "term in"
        return f"the {kind} {quoted(self.case.reactions[k], 200)}"

    @cached_property
    def suspects(self) -> list[int]:
        """The reactions that reach all the wrong equations."""
        count = len(self.case.reactions) if self.takes_numbers else 0
        if not (self.place and count):
            return list(range(count)) if count <= MOST_TRIED else []
        reached = self.case.kinetics.by_reaction(np.abs(self.case.kinetics.S.values)) > 0
        found = np.flatnonzero(reached[self.place.rows].all(axis=0)).tolist()
        return found if len(found) <= MOST_TRIED else self.place.along

    @property
    def has_lost_a_reaction(self) -> bool:
        """Many a mistake in a rate constant makes it so small that it gives the same answers."""
        if not (place := self.place):
            return False
        allowed = place.tolerance + SLIVER * np.abs(place.miss)
        return any(
            (np.abs(place.miss + self._at_each_state(k)) <= allowed).all() for k in place.along
        )

    def _at_each_state(self, k: int) -> Array:
        cases = [trial.case for trial in self.trials if isinstance(trial.case, ModelCase)]
        return np.array([of_a_reaction(k, case, self.quantity) for case in cases])

    @cached_property
    def _extents(self) -> list[Array | float]:
        """All entries, and then only the wrong rows, the wrong columns, or both."""
        if not self.place:
            return [1.0]
        rows, columns = self.place.rows, self.place.columns
        if self.quantity == "rhs":
            return [1.0, rows]
        return [1.0, rows[:, None], columns, np.outer(rows, columns)]

    def _parts(self) -> Iterator[tuple[int, str, Deviation]]:
        for k in self.suspects:
            yield k, self.called(k), partial(of_a_reaction, k)
        along = self.place and (self.place.along or self.suspects)
        for k in along if along and len(along) <= MOST_TRIED else ():
            if (reverse := self.case.both_ways[1][k]) >= 0:
                for which, place in ("forward", k), ("reverse", reverse):
                    name = f"the {which} rate of {self.called(k)}"
                    yield k, name, partial(_of_a_direction, place)

    @cached_property
    def _factors(self) -> list[_Factor]:
        """Those that hold in all entries come first, since they say the most."""
        found = []
        for k, name, part in self._parts():
            deviation = cache(part)
            for extent in self._extents:
                family = partial(_times, deviation, extent)
                if (value := self.fit.value(family, 1, *self._starts(deviation))) is not None:
                    found.append(_Factor(k, name, bool(np.isscalar(extent)), family, value))
        return sorted(found, key=lambda factor: not factor.is_everywhere)

    def _starts(self, part: Deviation) -> list[float]:
        if (trace := stated_trace(self.trials[0])) is None:
            return []
        own = part(self.case, "jacobian").trace()
        return [float(1 + (trace - self.case.jacobian.values.trace()) / own)] if own else []

    def factors(self, only_round: bool) -> Iterator[Hypothesis]:
        for k, name, is_everywhere, family, fitted in self._factors:
            factor = round_factor(fitted, 1e-3) if only_round else fitted
            if factor is None or (isinstance(factor, Fraction) and _is_contrived(factor)):
                continue
            text = f"{name} {factor_in_words(float(factor))}"
            if not is_everywhere:
                text += " there"
            elif values := self._parameters_times(fitted):
                text += f", as if {some(list(values), 'or')}"
            # One factor on a reaction and on one of its directions may be the same mistake.
            change, topic = partial(family, float(factor)), f"{k} {factor_in_words(float(factor))}"
            yield self.hypothesis("one-reaction", text, change, topic, is_local=not is_everywhere)

    @cached_property
    def _plain(self) -> list[str]:
        """The parameters that are numbers. Those of a gas are left to its edits."""
        parameters = {} if self.case.is_a_gas else self.case.model.system.parameters
        return [name for name, formula in parameters.items() if not formula.names]

    @cached_property
    def _constants(self) -> dict[str, float]:
        """Those of them that reach all the wrong equations."""
        system, values = self.case.model.system, self.case.field(Doubles()).constants
        rows = np.flatnonzero(self.place.rows).tolist() if self.place else []
        uses = {name: _depending(name, system.parameters) for name in self._plain}
        likely = [k for k in self._plain if all(uses[k] & system.rhs[i].names for i in rows)]
        return {name: float(values[name]) for name in likely[:MOST_TRIED]}

    @cached_property
    def _parameters(self) -> dict[str, float]:
        """For each parameter that can give the answers, the value that does."""
        # A rate such as V s/(K + s)² can rise and then fall with its parameter.
        far = (100, 0.01) if self.place and not self._factors else ()
        fits = {
            name: self.fit.value(partial(_with_value, name), true, *(true * by for by in far))
            for name, true in self._constants.items()
        }
        return {name: value for name, value in fits.items() if value is not None}

    def _parameters_times(self, factor: float) -> dict[str, str]:
        """Those that say the same as this factor on a reaction, by their text."""
        return {
            _were(name, value, self._constants[name]): name
            for name, value in self._parameters.items()
            if np.isclose(
                value, factor * self._constants[name], 1e-4, 1e-9 * abs(self._constants[name])
            )
        }

    def parameters(self) -> Iterator[Hypothesis]:
        said = {k for *_, factor in self._factors for k in self._parameters_times(factor).values()}
        for name, value in self._parameters.items():
            if name not in said:
                text = f"as if {_were(name, value, self._constants[name])}"
                yield self.hypothesis("one-parameter", text, partial(_with_value, name, value))

    def exchanges(self) -> Iterator[Hypothesis]:
        """Variables in another order, and two parameters or two entries that have changed places."""
        names = self.case.names
        constants = self._plain if len(self._plain) <= FEW_VARIABLES else list(self._constants)
        for a, b in combinations(constants, 2) if len(constants) <= FEW_VARIABLES else ():
            text, change = f"{quoted(a)} and {quoted(b)} are exchanged", partial(_exchanged, a, b)
            yield self.hypothesis("parameters-exchanged", text, change)
        if not self.place:
            return
        for order in list(permutations(range(len(names))))[1:] if len(names) <= 5 else ():
            text = f"its variables are in the order {', '.join(names[i] for i in order)}; declare that as `variables`"
            yield Hypothesis("variables", text, partial(_in_order, list(order)))
        places = np.arange(self.place.wrong.size).reshape(self.place.wrong.shape)
        pairs = {"entries": places[self.place.wrong]}
        if self.quantity == "jacobian":
            pairs |= {"rows": places[self.place.rows], "columns": places.T[self.place.columns]}
        for what, pair in pairs.items():
            if len(pair) == 2:
                text, change = f"two {what} are exchanged", partial(_with_places_exchanged, pair)
                yield self.hypothesis("entries-exchanged", text, change, topic="another layout")

    def short_constants(self) -> Iterator[Hypothesis]:
        """As a Fortran compiler reads 0.1, where 0.1d0 is meant."""
        if not self.takes_numbers or self.case.is_a_gas:
            return
        whole, values = Formulas.of(self.case.model), self.case.field(Doubles()).constants

        def in_float32(node: Expression) -> Expression:
            is_a_number = isinstance(node, Constant | Symbol) and not node.names & {
                *self.case.names
            }
            if not is_a_number or node.names & self.case.values.keys():
                return node
            short = float(np.float32(values[node]))
            return node if short == values[node] else Constant(short)

        if changed := whole.edited(in_float32):
            text = "its constants are rounded to single precision (float32)"
            found = self.hypothesis(
                "constants-float32", text, partial(edited_as, whole, changed, 0)
            )
            yield replace(found, advice="write each in double precision, such as 0.1d0 in Fortran")

    def exponents(self) -> Iterator[Hypothesis]:
        """A power in the formulas, with an exponent that is one too high or too low."""
        if not self.takes_numbers or self.case.is_a_gas:
            return
        whole, values = Formulas.of(self.case.model), self.case.field(Doubles()).constants
        powers = [
            node
            for node in nodes_in(whole.system.rhs)
            if isinstance(node, Power)
            and isinstance(node.base, Defined | Sum)
            and node.exponent is not MINUS_ONE
            and node.names & {*self.case.names}
            and not node.exponent.names
        ]
        for power, step in product(powers[:MOST_TRIED], (-1, 1)):
            true, other = values[power.exponent], Power(power.base, power.exponent + Constant(step))
            base = quoted(power.base.name) if isinstance(power.base, Defined) else "a sum"
            text = f"{base} has the exponent {true + step:g} in place of {true:g}"
            if changed := whole.edited(in_place_of(power, other)):
                yield self.hypothesis("one-exponent", text, partial(edited_as, whole, changed, 0))

    def lines(self) -> Iterator[Hypothesis]:
        """One factor on all that is wrong, if that is one entry, one row or one column."""
        if not self.place or min(self.place.rows.sum(), np.sum(self.place.columns)) > 1:
            return
        for extent in (
            self._extents[1:] if self.quantity == "jacobian" or self.place.rows.sum() == 1 else ()
        ):
            if (fitted := self.fit.value(partial(_times, _whole, extent), 1)) is not None:
                change = partial(_times, _whole, extent, fitted)
                text = f"all of that {factor_in_words(fitted)}"
                yield self.hypothesis("one-entry", text, change, "line", is_local=True)

    def orders(self) -> Iterator[Hypothesis]:
        """A rate with one factor of a variable too many or too few, or with one variable for another."""
        names = self.case.names
        if self.case.is_a_gas or not self.place or len(names) > FEW_VARIABLES:
            return
        for k, (more, fewer) in product(self.suspects, permutations([None, *range(len(names))], 2)):
            if more is None or fewer is None:
                place, word = (more, "many") if fewer is None else (fewer, "few")
                text = f"has one factor of {quoted(names[place or 0])} too {word}"
            else:
                text = f"has {quoted(names[more])} in place of {quoted(names[fewer])}"
            powers = np.array([(i == more) - (i == fewer) for i in range(len(names))])
            change = partial(deviating, partial(_with_powers, k, powers))
            topic = f"{k} {text}"
            yield self.hypothesis("one-reaction", f"{self.called(k)} {text}", change, topic)
            for extent in self._extents[-1:]:
                change = partial(deviating, partial(_entries_with_powers, k, powers), times=extent)
                yield self.hypothesis(
                    "one-reaction", f"{self.called(k)} {text} there", change, topic
                )

    def several_reactions(self) -> Iterator[Hypothesis]:
        """Two or three, each with a factor of its own."""
        if not (self.place and 0 < (count := len(self.case.reactions)) <= MOST_TRIED):
            return
        parts = [self._at_each_state(k) for k in range(count)]
        columns = (np.array(parts) / self.place.tolerance).reshape(count, -1).T
        lengths = np.abs(columns).max(axis=0) + 1e-300
        weighted = (self.place.miss / self.place.tolerance).ravel()
        shares = np.linalg.lstsq(columns / lengths, weighted)[0] / lengths
        few = np.flatnonzero(np.abs(shares) > 1e-3).tolist()
        if len(few) in (2, 3) and (np.abs(weighted) > 1).sum() > 2 * len(few):
            text = " and ".join(f"{self.called(k)} {factor_in_words(1 + shares[k])}" for k in few)
            yield self.hypothesis(
                "one-reaction",
                text,
                partial(deviating, partial(_of_several, {k: shares[k] for k in few})),
            )


def _is_contrived(factor: Fraction) -> bool:
    """Such as 11/4. Among the ratios of a model's constants, some are as round as that by chance."""
    return min(abs(factor.numerator), factor.denominator) > 1 and factor not in (
        Fraction(2, 3),
        Fraction(3, 2),
    )


def _times(part: Deviation, extent: Array | float, factor: float, trial: Trial) -> Trial:
    return deviating(part, trial, (factor - 1) * extent)


def _whole(case: ModelCase, name: str) -> Array:
    return case.rhs.values if name == "rhs" else case.jacobian.values


def _of_a_direction(place: int, case: ModelCase, name: str) -> Array:
    apart = case.both_ways[0]
    assert isinstance(apart, ModelCase)
    return of_a_reaction(place, apart, name)


def _of_several(shares: Mapping[int, float], case: ModelCase, name: str) -> Array:
    found: Array = np.sum([s * of_a_reaction(k, case, name) for k, s in shares.items()], axis=0)
    return found


def _entries_with_powers(k: int, powers: Array, case: ModelCase, name: str) -> Array:
    """Of a reaction whose entries are multiplied by these powers of the variables."""
    found: Array = (np.prod(case.x**powers) - 1) * of_a_reaction(k, case, name)
    return found


def _with_powers(k: int, powers: Array, case: ModelCase, name: str) -> Array:
    """The same for its rate, so that the Jacobian also has the derivative of the powers."""
    found = _entries_with_powers(k, powers, case, name)
    if name == "jacobian":
        slopes = np.prod(case.x**powers) * np.where(powers, powers / case.x, 0)
        found += np.outer(of_a_reaction(k, case, "rhs"), slopes)
    return found


def _with_value(name: str, value: float, trial: Trial) -> Trial:
    assert isinstance(trial.case, ModelCase)
    return trial._replace(case=replace(trial.case, values={**trial.case.values, name: value}))


def _exchanged(a: str, b: str, trial: Trial) -> Trial:
    values = trial.case.field(Doubles()).constants
    return _with_value(a, values[b], _with_value(b, values[a], trial))


def _in_order(order: list[int], trial: Trial) -> Trial:
    name, back = trial.quantity.name, np.argsort(order)
    given = trial.answer[name]
    trial = trial.with_arrays(**{name: given[np.ix_(*[back] * given.values.ndim)]})
    return trial._replace(case=trial.case.at(trial.case.x[back]))


def _with_places_exchanged(pair: Array, trial: Trial) -> Trial:
    given = trial.answer[trial.quantity.name]
    places = np.arange(given.values.size)
    places[pair] = pair[::-1]
    changed = given.reshaped(-1)[places].reshaped(*given.values.shape)
    return trial.with_arrays(**{trial.quantity.name: changed})


def _were(name: str, value: float, true: float) -> str:
    return "{} were {} and not {}".format(quoted(name), *told_from(value, true))


def _depending(name: str, parameters: Mapping[str, Expression]) -> set[str]:
    """The parameter, and those defined through it."""
    found = {name}
    while more := {key for key, formula in parameters.items() if formula.names & found} - found:
        found |= more
    return found
