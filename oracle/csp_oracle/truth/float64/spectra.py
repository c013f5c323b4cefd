"""The modes of a few states of a model, and where each state splits them into fast and slow."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np

from csp_oracle.models.conservation import Law, exact_matrix
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.truth.float64.formulas import Formulas, Values
from csp_oracle.truth.modes.exact_spectrum import forced_zeros
from csp_reference.equations import diagnostics as d
from csp_reference.equations.eigenspaces import TIE, Ordering
from csp_reference.numbers.bounded import Bounded, tighter, where
from csp_reference.numbers.bounded_eigensystem import BoundedEigensystem, Laws
from csp_reference.numbers.running_errors import RunningErrors

T = TypeVar("T")

BLOCK_ENTRIES = 1_200_000  # in the Jacobians and the tables of reactions
MOST_STATES = 250  # of a block
GAP_DECIMALS = 12  # to which the proved engine compares gaps


def in_float64(
    answer: Callable[[Spectra], Iterable[T | None]],
    formulas: Formulas,
    states: Sequence[Model],
    ordering: Ordering,
    laws: Sequence[Law],
    is_brief: bool = False,
) -> Iterator[T | None]:
    """The answer at each of these states of the model, or None where float64 is not enough."""
    size = block_size(formulas.model)
    for block in (states[first : first + size] for first in range(0, len(states), size)):
        found: list[T | None] = [None] * len(block)
        with suppress(ArithmeticError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            found = list(answer(Spectra(formulas.at(block), ordering, laws, is_brief)))
        yield from found


def block_size(model: Model) -> int:
    """So many states share the cost of NumPy's calls, and their arrays still fit the cache."""
    size = len(model.start)
    return min(1 + BLOCK_ENTRIES // (size * (size + len(model.reactions))), MOST_STATES)


def _weights(laws: Sequence[Law], names: tuple[str, ...]) -> Laws:
    return _of_table(tuple(tuple(law.items()) for law in laws), names)


@lru_cache(maxsize=2)
def _of_table(laws: tuple[Any, ...], names: tuple[str, ...]) -> Laws:
    return Laws(exact_matrix(list(map(dict, laws)), names))


class Spectra:
    """Arrays have an axis of the states, and then one of the eigenvalues by falling modulus.

    A pair stands at the place of its upper eigenvalue. The last `zeros` eigenvalues are exactly
    zero, and make one mode. Whatever finds a choice too close to call sets `is_in_doubt`.
    """

    def __init__(
        self, values: Values, ordering: Ordering, laws: Sequence[Law], is_brief: bool
    ) -> None:
        self.values, self.ordering, self.laws = values, ordering, laws
        self.model, (count, self.size) = values.states[0], values.x.shape
        self.numbers, self.is_in_doubt = RunningErrors(), np.zeros(count, dtype=bool)
        self.pattern = (values.J.size > 0).any(axis=0)
        names = self.model.system.variables
        self.zeros = forced_zeros(self.pattern, names, laws)
        self.moving = self.size - self.zeros
        system = BoundedEigensystem.of(values.J, _weights(laws, names), self.zeros, not is_brief)
        self._take_real_form(system)
        self.require(np.isfinite(values.whole_rate.size))
        self.require(self.mode.re.least[:, : self.moving] > 0)
        self.require_falling(self.mode.modulus, self.is_first)
        self.require(np.full(count, self.moving > 0))

    def _take_real_form(self, system: BoundedEigensystem) -> None:
        """As in the proved engine, a pair has A = 2 (Re a, −Im a) and B = (Re b; Im b).

        The modes get `mixing` for their B, so what they act on has to be `in_modes`.
        """
        values, A, B, mixing = system
        side = np.sign(values.value.imag)
        is_upper, is_lower, widths = side > 0, side < 0, 1 + abs(side[:, None])
        self.require(np.roll(is_upper, 1, axis=1) == is_lower)
        real = np.where(is_lower[:, None], A.value.imag, A.value.real)
        self.A = Bounded(widths * real, widths * A.error)
        self._B = np.where(is_lower[:, :, None], -B.imag, B.real)
        partners = np.arange(self.size) + side.astype(int)
        of_partners = np.take_along_axis(mixing.error, partners[:, None] % self.size, 2)
        self._mixing = Bounded(mixing.value, mixing.error + abs(side[:, None]) * of_partners)
        self.rank: Any = (1 + side).astype(int)
        self.re = Bounded(values.value.real, values.error)
        self.im = Bounded(abs(values.value.imag), values.error * abs(side))
        self.is_first = ~is_lower & (np.arange(self.size) <= self.moving)  # of its mode

    def in_modes(self, columns: Bounded) -> Bounded:
        return Bounded.of(self._B @ columns)

    @cached_property
    def B(self) -> Bounded:
        return Bounded(self._B, self._mixing.error @ abs(self._B))

    @cached_property
    def g(self) -> Any:
        """With transport, g + L, as a vector that all modes of a state share. What the reactions
        bring is summed in the modes, where a fast reaction cancels in a slow mode exactly."""
        values = self.values
        whole = self.in_modes(values.whole_rate[:, :, None])
        if self.model.reactions:
            rest = self.in_modes(where(values.is_reacting, 0.0, values.g)[:, :, None])
            whole = tighter(whole, self.changes @ values.rates[:, :, None] + rest)
        return whole.swapaxes(0, 1)

    @cached_property
    def changes(self) -> Bounded:
        """A column S_k for each reaction and for the transport, in the modes."""
        return self.in_modes(self.values.changes)

    @cached_property
    def terms(self) -> Bounded:
        """The columns S_k r_k."""
        return self.changes * self.values.rates[:, None]

    @cached_property
    def mode(self) -> d.Mode:
        """All the modes as one of arrays. Each zero eigenvalue has its own vectors here."""
        return self.modes_at(np.broadcast_to(np.arange(self.size), self.rank.shape))

    def modes_at(self, places: Array, B: Bounded | None = None) -> d.Mode:
        """Those at these places of each state. They have two vectors, of which one may be zero."""
        states = np.arange(len(places))[:, None]
        rank, both = self.rank[states, places], (places[:, :, None] + [0, 1]) % self.size
        is_used = (rank[:, :, None] > [0, 1])[..., None]
        right, left = (
            self.numbers.of(rows[states[:, None], both].arranged(lambda array: array * is_used))
            for rows in (self.A.swapaxes(1, 2), self._mixing if B is None else B)
        )
        return d.Mode(self.re[states, places], self.im[states, places], rank, 0, right.T, left)

    def require(self, is_sure: Any) -> None:
        self.is_in_doubt |= ~is_sure.reshape(len(is_sure), -1).all(axis=1)

    def require_falling(self, keys: Bounded, counts: Array) -> None:
        """The keys that count must be in this order, and too far apart to tie."""
        margin = keys.error + float(TIE) * keys.size
        lowest = np.minimum.accumulate(np.where(counts, keys.value - margin, np.inf), axis=1)
        self.require(~counts[:, 1:] | ((keys.value + margin)[:, 1:] < lowest[:, :-1]))

    def onto(self, is_chosen: Array) -> d.Mode:
        """The chosen eigenvalues of each state, as one mode."""
        A, B = (
            where(is_chosen[:, None], self.A, 0.0),
            where(is_chosen[:, :, None], self._mixing, 0.0),
        )
        return d.Mode(0, 0, self.size, 0, self.numbers.of(A), self.numbers.of(B))

    @cached_property
    def zero_mode(self) -> d.Mode:
        A, B = self.A[:, None, :, self.moving :], self._mixing[:, None, self.moving :]
        return d.Mode(0, 0, self.zeros, 0, self.numbers.of(A), self.numbers.of(B))

    @property
    def is_conserved(self) -> bool:
        """Whether the left vectors of the zero mode are the laws, so that no reaction reaches it."""
        return self.zeros == len(self.laws)

    @property
    def is_at_rest(self) -> bool:
        """Whether transport cannot reach it either."""
        return self.is_conserved and not self.model.initial.transport

    @cached_property
    def order(self) -> Array:
        """The places of the eigenvalues, fastest first in the ordering."""
        if self.ordering == "modulus":
            return np.broadcast_to(np.arange(self.size), self.rank.shape)
        places = np.maximum.accumulate(np.where(self.is_first, np.arange(self.size), 0), axis=1)
        order = np.take_along_axis(self.mode.re.value, places, 1).argsort(kind="stable")
        speeds = -self.mode.re.arranged(lambda array: np.take_along_axis(array, order, 1))
        self.require_falling(speeds, np.take_along_axis(self.is_first, order, 1))
        return order

    def in_order(self, array: Array) -> Array:
        return np.take_along_axis(array, self.order, 1)

    @cached_property
    def is_valid(self) -> Array:
        """For each count from 0, whether so many modes can be split off as the fast ones."""
        return self.in_order(self.is_first) & (np.arange(self.size) > 0)

    def exhausted_modes(self, rtol: float, atol: float) -> Array:
        """`diagnostics.exhausted_modes`, with every count tried at once."""
        mode, moving = self.mode, self.moving
        re, following = mode.re[:, :moving, None], d.time_scale(mode)[:, None, :moving]
        times = d.relaxation(d.Mode(re, 0, 1, 0, mode.A, mode.B), following)
        is_faster = np.triu(np.ones((moving, moving), dtype=bool), 1) & (re.value < 0)
        parts = Bounded.of(mode.part(self.g))[:, :, :moving].swapaxes(0, 1)
        moves = parts @ where(is_faster, times, 0.0)
        allowed = (abs(self.values.x) * Bounded.rounded(rtol) + Bounded.rounded(atol))[:, :, None]
        all_decay = np.logical_and.accumulate(re.value[:, :, 0] < 0, axis=1)
        may_follow = np.roll(all_decay, 1, axis=1)

        def count(is_below: Array) -> Array:
            is_end = self.is_first[:, :moving] & (np.arange(moving) > 0)
            holds = np.logical_and.accumulate(~is_end | (may_follow & is_below.all(axis=1)), axis=1)
            found: Array = (np.arange(moving) * (holds & is_end)).max(axis=1, initial=0)
            return found

        surely, possibly = count(moves.size < allowed.least), count(~(moves.least >= allowed.size))
        self.require(surely == possibly)
        return surely

    def fast_modes(self, asked: int | str | None, exhausted: Array) -> tuple[Array, list[str]]:
        """As `Spectrum.fast_modes`. A count that is not valid is left to that, which says why."""
        model, counts, is_valid = self.model, np.arange(self.size), self.is_valid
        if isinstance(asked, str):
            splits = (counts * (is_valid & (counts <= exhausted[:, None]))).max(axis=1)
            return splits, [asked] * len(splits)
        if (given := model.fast_modes if asked is None else asked) is not None:
            self.require(is_valid[:, counts == given].any(axis=1))
            source = "model" if asked is None else "asked"
            return np.full(len(is_valid), given), [source] * len(is_valid)
        is_marked: Any = is_valid[:, counts == model.system.n_fast].any(axis=1) & model.marked
        sources = ["model" if marked else "widest gap" for marked in is_marked.tolist()]
        return np.where(is_marked, model.system.n_fast, self._widest_gap(is_marked)), sources

    def _widest_gap(self, is_settled: Array) -> Array:
        speeds = self.mode.speed(self.ordering).arranged(self.in_order)
        all_decay = np.logical_and.accumulate(self.in_order(self.mode.re.value) < 0, axis=1)
        ratios = where(speeds.size[:, 1:] == 0, 1.0, abs(speeds[:, 1:] / speeds[:, :-1]))
        counts = self.is_valid[:, 1:] & all_decay[:, :-1]
        none = np.full((len(counts), 1), 1e301)  # for the count 0, which any gap beats
        least, most = (
            np.hstack([none, np.where(counts, np.fmin(ratio, 1e290).round(GAP_DECIMALS), np.inf)])
            for ratio in (ratios.least, ratios.size)
        )
        widest: Array = most.argmin(axis=1)
        worst_case = np.where(np.arange(self.size) == widest[:, None], most, least)
        self.require(is_settled | (worst_case.argmin(axis=1) == widest))
        return widest

    def is_fast(self, counts: Array) -> Array:
        return self.order.argsort() < counts[:, None]

    @cached_property
    def is_inert(self) -> Array:
        """For each variable, whether nothing moves it, nor any that its rate depends on."""
        values = self.values
        is_moved: Array = values.g.size != 0
        is_moved |= (values.changes.size @ values.rates.size[:, :, None])[:, :, 0] != 0
        depends = values.J.size != 0
        while (reached := (depends & is_moved[:, None]).any(axis=2) & ~is_moved).any():
            is_moved |= reached
        return ~is_moved

    @cached_property
    def pointers(self) -> Bounded:
        """A row for each mode."""
        A, B = (
            self.numbers.of(self.A.swapaxes(1, 2)[..., None]),
            self.numbers.of(self.B[:, :, None]),
        )
        return self.summed(Bounded.of(d.pointers(A, B)).transpose(1, 2, 0))

    def pointers_of(self, is_chosen: Array) -> Bounded:
        return where(is_chosen[:, :, None], self.pointers, 0.0).sum(axis=1)

    def summed(self, rows: Bounded) -> Bounded:
        """From a row for each eigenvalue, the sum over each mode, in the first of its rows."""
        following = rows.arranged(lambda array: np.roll(array, -1, axis=1))
        found = where(self.rank[:, :, None] == 2, rows + following, rows)
        if self.zeros:
            found[:, self.moving] = rows[:, self.moving :].sum(axis=1)
        return where(self.is_first[:, :, None], found, 0.0)

    @cached_property
    def is_idle(self) -> Array:
        """For each mode, whether it lies among the inert variables, so that g has no part in it."""
        if not self.is_inert.any():
            return np.zeros(self.rank.shape, dtype=bool)
        share = where(self.is_inert[:, None], self.pointers, 0.0).sum(axis=2)  # 0, or its rank
        is_idle: Array = (share.least > 0.5) & (np.arange(self.size) < self.moving)
        is_idle |= np.roll(is_idle, 1, axis=1) & (self.rank == 0)
        return is_idle

    @cached_property
    def amplitudes(self) -> Bounded:
        found = where(self.is_idle, 0.0, d.amplitude(self.mode, self.g))
        at_zero = Bounded.of(0.0)
        if not self.is_at_rest:
            at_zero = d.amplitude(self.zero_mode, self.g)
        found[:, self.moving :] = at_zero
        return found

    def stretching_rate(self, is_fast: Array) -> tuple[Bounded, Array]:
        """The rates, and whether each state has one: it takes a slow mode with an amplitude."""
        counts = ~is_fast & self.is_first & (np.arange(self.size) < self.moving)
        counts &= self.amplitudes.size != 0
        weights = where(counts, d.stretching_weight(self.mode, self.g), 0.0)
        rates = where(counts, d.signed_rate(self.mode), 0.0)
        # About the leading mode, so that the error of its weight does not count twice.
        is_leading = (
            np.arange(self.size) == np.where(counts, weights.size, -1).argmax(axis=1)[:, None]
        )
        centre = where(is_leading, rates, 0.0).sum(axis=1)
        moments = where(counts & ~is_leading, weights * (rates - centre[:, None]), 0.0).sum(axis=1)
        mean = centre + where(moments.size == 0, 0.0, moments / weights.sum(axis=1))
        has_a_rate = counts.any(axis=1)
        is_moving = (counts & (self.amplitudes.least > 0)).any(axis=1)
        if self.model.medium.temperature:  # energy is all but conserved, so its amplitude is tiny
            is_moving |= (self.values.whole_rate.least > 0).any(axis=1)
        self.require(is_moving | ~has_a_rate)
        return mean, has_a_rate
