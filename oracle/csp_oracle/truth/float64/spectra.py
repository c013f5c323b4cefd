"""The modes of a few states of a model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from csp_oracle.models.conservation import Law, exact_matrix
from csp_oracle.support import limits
from csp_oracle.support.arrays import Array
from csp_oracle.truth.float64.digits import LARGEST
from csp_oracle.truth.float64.formulas import Values
from csp_oracle.truth.modes.exact_spectrum import forced_zeros
from csp_reference.equations import diagnostics as d
from csp_reference.equations.eigenspaces import TIE, Ordering
from csp_reference.errors import NoSpectralGap
from csp_reference.numbers.bounded import Bounded, tighter, where
from csp_reference.numbers.bounded_eigensystem.bounds import BoundedEigensystem
from csp_reference.numbers.bounded_eigensystem.guess import Laws
from csp_reference.numbers.bounded_eigensystem.newton import UNRESOLVED
from csp_reference.numbers.running_errors import RunningErrors

# Lumped rate rules give a large mechanism many equal eigenvalues, and its proof takes minutes.
CLOSENESS = 1e-9


def _weights(laws: Sequence[Law], names: tuple[str, ...]) -> Laws:
    return _of_table(tuple(tuple(law.items()) for law in laws), names)


@lru_cache(maxsize=2)
def _of_table(laws: tuple[Any, ...], names: tuple[str, ...]) -> Laws:
    return Laws(exact_matrix(list(map(dict, laws)), names))


class Spectra:
    """Arrays have an axis of the states, and then one of the eigenvalues by falling modulus.

    A mode stands at the place of its first eigenvalue. The last `zeros` eigenvalues are exactly
    zero, and make one mode. Whatever finds a choice too close to call sets `is_in_doubt`.
    """

    def __init__(
        self, values: Values, ordering: Ordering, laws: Sequence[Law], is_brief: bool
    ) -> None:
        self.values, self.ordering, self.laws = values, ordering, laws
        self.model, (count, self.size) = values.states[0], values.x.shape
        self.numbers, self.is_in_doubt = RunningErrors(), np.zeros(count, dtype=bool)
        self.places = np.broadcast_to(np.arange(self.size), (count, self.size))
        names = self.model.system.variables
        self.zeros = forced_zeros((values.J.size != 0).any(axis=0), names, laws)
        if self.size < 2:
            raise NoSpectralGap
        closeness = CLOSENESS if self.size > limits.LARGE and count == 1 else 0
        system = BoundedEigensystem.of(
            values.J, _weights(laws, names), self.zeros, not is_brief, closeness
        )
        # A bound on the eigenvalues that are only taken as zero.
        self.lost = (
            float(system.values.size[0, system.resolved :].max(initial=0)) if closeness else 0.0
        )
        self.moving, self.zeros = system.resolved, self.size - system.resolved
        if not self.moving:
            raise NoSpectralGap
        self._take_real_form(system)
        self._take_modes(system)
        for table in values.x, values.whole_rate, values.J, values.rates:
            self.require(table.size < LARGEST)
        self.require(abs(self._B) < LARGEST)
        self.require(self.re.least[:, : self.moving] > 1 / LARGEST)
        self.require_falling(self.mode.modulus, self.is_first)
        self.require(self.lost <= UNRESOLVED * self.mode.modulus.value[:, 0])

    def _take_real_form(self, system: BoundedEigensystem) -> None:
        """As in the proved engine, a pair has A = 2 (Re a, −Im a) and B = (Re b; Im b).

        The modes get `mixing` for their B, so what they act on has to be `in_modes`.
        """
        values, A, B, mixing, *_ = system
        side = np.sign(values.value.imag)
        is_upper, is_lower, scale = side > 0, side < 0, 1 + abs(side[:, None])
        self.require(np.roll(is_upper, 1, axis=1) == is_lower)
        real = np.where(is_lower[:, None], A.value.imag, A.value.real)
        self.A = Bounded(scale * real, scale * A.error)
        self._B = np.where(is_lower[:, :, None], -B.imag, B.real)
        partners = np.arange(self.size) + side.astype(int)
        of_partners = np.take_along_axis(mixing.error, partners[:, None] % self.size, 2)
        self._mixing = Bounded(mixing.value, mixing.error + abs(side[:, None]) * of_partners)
        # The vectors of a pair stand with its upper member.
        self.widths: Any = (1 + side).astype(int)

    def _take_modes(self, system: BoundedEigensystem) -> None:
        values, places = system.values, np.arange(self.size)
        is_joined = system.together[:, places, places - 1] | (self.widths == 0)
        is_joined |= system.together[:, places, places - 2] & (self.widths == 2)
        self.is_first: Array = ~is_joined | (places == 0)  # of its mode
        self.firsts = np.maximum.accumulate(np.where(self.is_first, places, 0), axis=1)
        self.require(~system.together | (self.firsts[:, None] == self.firsts[:, :, None]))
        self.ranks = (self.firsts[:, None] == self.firsts[:, :, None]).sum(axis=2)
        own = values.arranged(lambda array: np.take_along_axis(array, self.firsts, 1))
        own = where(places < self.moving, own, 0.0)
        is_complex = (own.value.imag != 0) & ~system.together[:, places, (places + 1) % self.size]
        is_complex = np.take_along_axis(is_complex, self.firsts, 1)
        self.re = Bounded(own.value.real, own.error)
        self.im = where(is_complex, Bounded(abs(own.value.imag), own.error), 0.0)
        self.is_simple = self.ranks == 1 + is_complex
        # Only a state by itself has clusters other than that of the zeros.
        starts = np.flatnonzero(self.is_first[0] & ~self.is_simple[0] & (places < self.moving))
        self.clusters = [slice(k, k + self.ranks[0, k]) for k in starts.tolist()]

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
        """All the modes as one of arrays. Each member of a cluster has its own vectors here."""
        return self.modes_at(self.places)

    def modes_at(self, places: Array, B: Bounded | None = None) -> d.Mode:
        """Those at these places of each state. They have two vectors, of which one may be zero."""
        states = np.arange(len(places))[:, None]
        rank, both = self.widths[states, places], (places[:, :, None] + [0, 1]) % self.size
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

    def whole_modes(self) -> Iterator[tuple[slice, d.Mode]]:
        """The clusters that g may reach, with their places."""
        reached = list(self.clusters)
        if self.zeros and not self.is_at_rest:
            reached.append(slice(self.moving, None))
        for places in reached:
            A, B = self.A[:, None, :, places], self._mixing[:, None, places]
            yield places, d.Mode(0, 0, B.shape[2], 0, self.numbers.of(A), self.numbers.of(B))

    def summed(self, rows: Bounded) -> Bounded:
        """From a row for each eigenvalue, the sum over each mode, in the first of its rows."""
        found = rows.arranged(np.copy)
        for places in *self.clusters, slice(self.moving, None):
            found[:, places] = rows[:, places].sum(axis=1)[:, None]
        return where(self.is_first[:, :, None], found, 0.0)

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
            return self.places
        order: Array = self.re.value.argsort(kind="stable")
        speeds = -self.mode.re.arranged(lambda array: np.take_along_axis(array, order, 1))
        self.require_falling(speeds, np.take_along_axis(self.is_first, order, 1))
        return order

    def in_order(self, array: Array) -> Array:
        return np.take_along_axis(array, self.order, 1)

    @cached_property
    def is_valid(self) -> Array:
        """For each count from 0, whether so many modes can be split off as the fast ones."""
        return self.in_order(self.is_first) & (np.arange(self.size) > 0)

    def is_fast(self, counts: Array) -> Array:
        return self.order.argsort() < counts[:, None]

    @cached_property
    def is_inert(self) -> Array:
        """For each variable, whether nothing moves it, nor any that its rate depends on."""
        values = self.values
        # A sum with any term that is not zero has an error, even where the terms cancel.
        is_moved: Array = (values.g.size != 0) | (values.transport != 0)
        depends = values.J.size != 0
        while (reached := (depends & is_moved[:, None]).any(axis=2) & ~is_moved).any():
            is_moved |= reached
        return ~is_moved

    @cached_property
    def pointers(self) -> Bounded:
        """A row for each mode."""
        mode = self.modes_at(self.places, self.B)
        return self.summed(Bounded.of(d.pointers(mode.A, mode.B)).transpose(1, 2, 0))

    def pointers_of(self, is_chosen: Array) -> Bounded:
        return where(is_chosen[:, :, None], self.pointers, 0.0).sum(axis=1)

    @cached_property
    def is_idle(self) -> Array:
        """For each eigenvalue, whether g has no part in its mode: it lies among the inert
        variables, or it is at rest."""
        is_idle: Array = np.zeros(self.ranks.shape, dtype=bool)
        if self.values.J.size[self.is_inert].any():  # or else the inert variables have only zeros
            share = where(self.is_inert[:, None], self.pointers, 0.0).sum(axis=2)  # a whole number
            is_idle = np.take_along_axis(share.least > self.ranks - 0.5, self.firsts, 1)
        is_idle[:, self.moving :] |= self.is_at_rest
        return is_idle

    def of_g(self, formula: Callable[[d.Mode, Any], Bounded]) -> Bounded:
        """What each mode makes of g by that formula of the reference. It is 0 for an idle one."""
        found = formula(self.mode, self.g)
        for places, mode in self.whole_modes():
            found[:, places] = formula(mode, self.g)
        return where(self.is_idle.reshape(found.shape[:2] + (1,) * (found.ndim - 2)), 0.0, found)

    @cached_property
    def amplitudes(self) -> Bounded:
        return self.of_g(d.amplitude)
