"""Skeletal mechanisms on trial in some ignitions, and the search for the smallest within a bound."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache, partial
from math import ceil
from typing import Any, NamedTuple, TypeAlias

from csp_oracle.commands.solving.starts import Start, ignited, ledger_of
from csp_oracle.models.gas.mechanism_file import solution_of
from csp_oracle.models.gas.skeleton import skeleton_of
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model
from csp_oracle.models.participants import reactions_among
from csp_oracle.support.errors import Inconclusive, attempt
from csp_oracle.support.progress import progress_bar
from csp_oracle.tables.rows import Rows
from csp_oracle.truth.ignition import RTOLS, Ignition, ignition
from csp_oracle.truth.later_states import along_the_ignition
from csp_oracle.verdicts.ledger import decide

Species: TypeAlias = frozenset[str]

MOST_TRIED = 10  # thresholds whose error is measured
ROUGH_RTOL = 1e-4  # of the search; it moves a delay by about as much
SHARES = 1 / 16, 1 / 4, 1 / 2, 1  # of the bound, so that the species that cost least go first


class Trial(NamedTuple):
    """A skeletal mechanism, and its ignitions."""

    species: Species
    starts: Sequence[Start]


class Trials:
    """It ignites skeletons of one mechanism beside the whole, and follows the peaks of the targets."""

    def __init__(
        self, states: Sequence[Model], gas: Gas, end: float, targets: Sequence[str]
    ) -> None:
        self.states, self.gas, self.end = states, gas, end
        self._ignite = partial(ignition, gas=gas, end=end, targets=targets)
        self._whole = solution_of(states[0].text, gas.phase)
        self._skeleton = lru_cache(maxsize=1)(self._built)
        self.start = cache(self._ignited)
        self.full: list[Ignition] = []
        for k, run in enumerate(ignited(states, gas, end, targets), 1):
            if not isinstance(run, Ignition):
                raise Inconclusive(f"start {k}: {run}")
            self.full.append(run)

    def _built(self, species: Species) -> Any:
        return skeleton_of(self._whole, species, reactions_among(self.states[0], species))

    def _ignited(self, species: Species, k: int, rtols: tuple[float, ...]) -> Start:
        ignite = partial(self._ignite, solution=self._skeleton(species), rtols=rtols)
        return Start.of(self.states[k], self.full[k], attempt(ignite, self.states[k]))

    def of(self, species: Species, rtols: tuple[float, ...]) -> Trial:
        return Trial(species, [self.start(species, k, rtols) for k in range(len(self.states))])


def along_the_ignitions(trials: Trials, count: int) -> Rows:
    """So many states of each start that ignites."""
    states = [
        sample
        for state, run in zip(trials.states, trials.full, strict=True)
        if run.delay
        for sample in along_the_ignition(state, trials.gas, run.delay.time, count)
    ]
    if not states:
        raise Inconclusive(f"{trials.states[0].source}: no start ignites by t = {trials.end:g} s")
    return Rows.of(states)


def at_some_thresholds(
    trials: Trials, thresholds: Mapping[str, float], chosen: float | None
) -> list[Trial]:
    """Ever smaller mechanisms, spread over the family. That of the chosen threshold is among them."""
    levels = sorted(set(thresholds.values()))
    some = {*levels[:: -ceil(len(levels) / MOST_TRIED)], *([] if chosen is None else [chosen])}
    sets = (
        frozenset(k for k, most in thresholds.items() if most >= level) for level in sorted(some)
    )
    distinct, found = list(dict.fromkeys(sets)), []
    with progress_bar("Measuring errors", len(distinct)) as advance:
        for species in distinct:
            found.append(trials.of(species, RTOLS[1:]))
            advance(1)
    return found


class _Search:
    """It tries each step only on the hard starts, which are those that an earlier result has missed."""

    def __init__(self, trials: Trials, spare: Sequence[str], bound: float) -> None:
        self._trials, self._spare, self._bound = trials, spare, bound
        self.rtols = (max(min(ROUGH_RTOL, bound / 500), RTOLS[0]),)
        self._hard: list[int] = []

    def smaller(self, species: Species, share: float) -> Species:
        """What is left after one pass over the spare species. It holds at every start."""
        group = [name for name in self._spare if name in species]
        while (found := self._without(species, group, share)) != species:
            worst = max(range(len(self._trials.states)), key=partial(self._excess, found, share))
            if self._excess(found, share, worst) <= 0:
                break
            self._hard.insert(0, worst)
        return found

    def _without(self, species: Species, group: Sequence[str], share: float) -> Species:
        """The species less the whole group, or else less what can go of each half."""
        if not group or self._fits(species.difference(group), share):
            return species.difference(group)
        if not (half := len(group) // 2):
            return species
        return self._without(self._without(species, group[:half], share), group[half:], share)

    def _fits(self, species: Species, share: float) -> bool:
        missed = next((k for k in self._hard if self._excess(species, share, k) > 0), None)
        self._hard.sort(key=lambda k: k != missed)  # it is the likeliest to be missed next
        return missed is None

    def _excess(self, species: Species, share: float, k: int) -> float:
        """By how much an error at a start exceeds its share of the bound, or may exceed the whole."""
        errors = self._trials.start(species, k, self.rtols).errors().values()
        return max(max(error.size / share, error.most) for error in errors) - self._bound


def eliminated(trials: Trials, species: Species, spare: Sequence[str], bound: float) -> list[Trial]:
    """Ever smaller mechanisms, from all the `species` on, until none of the `spare` ones can go.

    The least important of those come first. The last mechanism is the smallest that precise
    integrations confirm to be within the bound, or else the largest.
    """
    search, found = _Search(trials, spare, bound), [species]
    with progress_bar("Removing species", len(SHARES)) as advance:
        for share in SHARES:
            found.append(search.smaller(found[-1], share))
            advance(1)
        while found[-1] != found[-2]:
            found.append(search.smaller(found[-1], 1))
    found = list(dict.fromkeys(found))
    while True:
        last = trials.of(found.pop(), RTOLS)
        if not found or decide(ledger_of(last.starts, bound)).verdict == "pass":
            return [*(trials.of(larger, search.rtols) for larger in found), last]
