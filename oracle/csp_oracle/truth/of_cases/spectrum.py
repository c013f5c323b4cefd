"""The modes of a case: the true ones, those that sound codes find, and which can be told apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from itertools import accumulate

import numpy as np

from csp_oracle.cases.balancing import error_in_norm
from csp_oracle.cases.case import BITS, Case, JacobianCase
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.support import limits
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.exhausted import split_at
from csp_oracle.truth.of_cases.eigensolvers import Solved, matched, solved, two_sided
from csp_oracle.truth.of_cases.estimated_modes import EstimatedModes
from csp_oracle.truth.of_cases.exact_modes import ExactModes
from csp_oracle.truth.of_cases.modes import Modes, SeenOtherwise
from csp_oracle.truth.of_cases.sampling import Samples, Truth, moved, noise
from csp_oracle.verdicts.reasons import Reason, Undecided
from csp_reference import Balls, NoAnswer
from csp_reference.equations.diagnostics import ATOL, RTOL
from csp_reference.equations.eigenspaces import TIE
from csp_reference.numbers.splitting.tables import clusters

FLOAT64 = Setting("eigen", 0)
FEW, MANY = 8, 64  # runs in the first two rounds
# A third round looks for what LAPACK does to a repeated eigenvalue once in hundreds of runs.
MOST, MOST_ENTRIES = 1024, 2**16
ENTRIES_AT_ONCE = 2**22  # of all runs in a round, which bounds the memory for a large model
STILL = 1e-8  # of the largest eigenvalue, below which a code may take one for zero
JORDAN = 1e6  # the least condition number of the eigenvectors of a Jordan block, after rounding


@dataclass(frozen=True, eq=False)
class Cluster:
    """A real mode, a complex pair, or more modes whose eigenvalues lie within tolerance."""

    members: Array
    values: Array
    is_simple: bool  # one real mode, or one pair that stays a pair
    scale: float  # the modulus of its eigenvalues; for zero, that of the next ones
    still: float  # the modulus below which a code may take an eigenvalue for zero

    @property
    def is_a_pair(self) -> bool:
        return self.is_simple and len(self.members) == 2

    @property
    def is_unresolved(self) -> bool:
        """Whether it holds modes that differ, though they are judged only together."""
        return not self.is_simple and bool((self.values != self.values[0]).any())


class Spectrum:
    def __init__(self, case: Case, setting: Setting) -> None:
        self.case, self.setting, self.J = case, setting, case.jacobian.values
        self._exact = _exact_modes(case.unsplit)
        self.values = self._exact.values
        self._still = STILL * float(np.abs(self.values).max())
        self._error = case.jacobian_error(setting)
        # What a solver that is stable in norm may have changed the Jacobian by.
        self.backward_error = self._error + setting.roundoff * error_in_norm(self.J, case.scales)
        if setting.declaration.precision != "float64":  # in which NumPy runs no LAPACK
            self._error = self.backward_error
        self._lapack = cache(self._run_lapack)
        self.tolerances = THRESHOLD * self._errors_of_the_eigenvalues() + 2 * self._exact.errors
        self.is_complex = np.abs(self.values.imag) > self.tolerances
        self.clusters = self._clustered()
        self.exact = self._view([self._exact], None)

    def _run_lapack(self, count: int) -> Samples[Solved]:
        """The first two runs have the Jacobian as it is."""
        roundoff, matrices = self.setting.roundoff, moved(self.J, self._error, count, count)
        matrices[:2] = self.J
        in_norm = moved(self.J, self.backward_error, count + 1, min(count // 2, 16))
        return Samples(*(solved(M, self.values, roundoff, count) for M in (matrices, in_norm)))

    def _errors_of_the_eigenvalues(self) -> Array:
        truth = Truth(Solved(self.values[None], self.J, self.J), [partial(self._lapack, FEW)])
        sizes = np.abs(self.values)
        errors: Array = (
            next(truth.worst_errors(lambda runs: runs.values, sizes)) + self.setting.slack * sizes
        )
        return errors

    def _clustered(self) -> list[Cluster]:
        upper, sizes = self.values.real + 1j * np.abs(self.values.imag), np.abs(self.values)
        meet = np.abs(upper[:, None] - upper) <= self.tolerances[:, None] + self.tolerances
        slowest = sizes[sizes > self.tolerances].min(initial=sizes.max())

        def cluster(members: list[int]) -> Cluster:
            is_a_pair = len(members) == 2 and self.is_complex[members].all()
            scale = max(float(sizes[members].max()), float(slowest))
            is_simple = len(members) == 1 or is_a_pair
            return Cluster(np.array(members), self.values[members], is_simple, scale, self._still)

        return list(map(cluster, clusters(len(upper), lambda i, j: meet[i, j])))

    def _view(self, runs: Sequence[ExactModes | EstimatedModes], seed: int | None) -> Modes:
        values = np.empty((len(runs), len(self.J)), complex)
        A, B, blocks = np.zeros((3, len(runs), *self.J.shape), complex)
        for k, run in enumerate(runs):
            [places] = matched(self.values, run.values[None])
            values[k] = run.values[places]
            for cluster in self.clusters:
                members = cluster.members
                found = run.factors(places[members].tolist(), self.case.scales, cluster.is_simple)
                A[k][:, members], B[k][members], blocks[k][np.ix_(members, members)] = found
        if seed is not None:
            A, B = self._rounded_in_norm(A, B, seed)
        return self._modes(values, A, B, blocks, seed)

    def _rounded_in_norm(self, A: Array, B: Array, seed: int) -> tuple[Array, Array]:
        """Schur vectors are rounded against their largest entry, in the balanced units."""
        scales, u = self.case.scales, self.setting.roundoff
        of_A = scales[:, None] * np.abs(A / scales[:, None]).max(axis=1, keepdims=True)
        of_B = np.abs(B * scales).max(axis=2, keepdims=True) / scales
        return A + u * of_A * noise(seed, *A.shape), B + u * of_B * noise(seed + 1, *B.shape)

    def _modes(
        self, values: Array, A: Array, B: Array, blocks: Array | None, seed: int | None
    ) -> Modes:
        modes = Modes(self.case, self.setting, values, A, B, blocks, seed)
        return self.case.as_seen(modes) if isinstance(self.case, SeenOtherwise) else modes

    @cached_property
    def dependence(self) -> float:
        """The worst condition number of the eigenvectors in one cluster. A coupling that is no more
        than the error of the Jacobian does not count."""
        worst = 1.0
        for members in (cluster.members for cluster in self.clusters if not cluster.is_simple):
            block = self.exact.Lambda[0][np.ix_(members, members)]
            block = block - self.values[members].mean() * np.eye(len(members))
            A, B = np.abs(self.exact.A[0][:, members]), np.abs(self.exact.B[0][members])
            if np.abs(block).max() > THRESHOLD * (B @ self.backward_error @ A).max():
                worst = max(worst, np.linalg.cond(np.linalg.eig(block)[1]))
        return worst

    @cached_property
    def truth(self) -> Truth[Modes]:
        if self.dependence > JORDAN:
            return Truth(self.exact, [cache(partial(self._by_the_reference, n)) for n in (2, FEW)])
        return Truth(self.exact, [cache(partial(self._by_lapack, n)) for n in self._counts])

    @property
    def _counts(self) -> list[int]:
        """Of the runs in each round."""
        counts = [FEW, MANY]
        if not all(cluster.is_simple for cluster in self.clusters):
            counts.append(max(MANY + 1, min(MOST, MOST_ENTRIES // self.J.size)))
        return sorted({min(count, max(FEW, ENTRIES_AT_ONCE // self.J.size)) for count in counts})

    def _condition(self, A: Array, B: Array) -> Array:
        """The largest |a||b| of any mode, in each run."""
        a, b = np.abs(A) / self.case.scales[:, None], np.abs(B) * self.case.scales
        worst: Array = (a.max(axis=1) * b.max(axis=2)).max(axis=1)
        return worst

    def _has_collapsed(self, runs: Solved) -> Array:
        """For each run, whether it gave a repeated eigenvalue vectors that are parallel."""
        if all(cluster.is_simple for cluster in self.clusters):
            return np.zeros(len(runs.A), dtype=bool)
        return ~(
            self._condition(runs.A, runs.B) < JORDAN * self._condition(self.exact.A, self.exact.B)
        )

    @cached_property
    def can_collapse(self) -> bool:
        if self.dependence > JORDAN or all(cluster.is_simple for cluster in self.clusters):
            return False
        return any(self._has_collapsed(self._all_runs(count)).any() for count in self._counts)

    def _all_runs(self, count: int) -> Solved:
        runs = self._lapack(count).runs
        both = two_sided(runs, [cluster.members for cluster in self.clusters])
        return Solved(*map(np.concatenate, zip(runs, both, strict=True)))

    def _by_lapack(self, count: int) -> Samples[Modes]:
        """A collapse is no rounding error. It has its own exemption, and stays out of the estimate."""
        runs, in_norm = self._all_runs(count), self._lapack(count).in_norm
        assert in_norm
        sound, collapsed = runs, None
        if (has_collapsed := self._has_collapsed(runs)).any():
            sound, others = (Solved(*(a[k] for a in runs)) for k in (~has_collapsed, has_collapsed))
            collapsed = self._modes(*others, None, count + 4)
        sampled = self._modes(*sound, None, count + 2) if len(sound.A) else self.exact
        A, B = self._rounded_in_norm(in_norm.A, in_norm.B, count + 5)
        return Samples(sampled, self._modes(in_norm.values, A, B, None, count + 3), collapsed)

    def _by_the_reference(self, count: int) -> Samples[Modes]:
        """A Jordan block has no basis of eigenvectors, so the reference stands in for a Schur form."""
        with Balls(bits=BITS) as numbers:
            matrices = moved(self.J, self.backward_error, count, count)
            runs = [ExactModes(numbers.matrix(M.tolist())) for M in matrices]
        return Samples(self._view(runs, count + 2))

    @property
    def most_conserved(self) -> int:
        """The modes that a code may take for zero. A gas has one more, that of the energy."""
        case, is_still = self.case, np.abs(self.values) <= self.tolerances + self._still
        still = max(case.laws, int(is_still.sum()))
        may_be_a_gas = case.is_a_gas or (isinstance(case, JacobianCase) and not case.system)
        return still + (may_be_a_gas and still > 0)

    def cluster_of(self, mode: int) -> Cluster:
        return next(cluster for cluster in self.clusters if mode in cluster.members)

    def ranked(self, setting: Setting) -> list[Cluster]:
        """Fastest first, in the ordering of the setting."""
        speeds = setting.speeds(self.values)
        return sorted(self.clusters, key=lambda cluster: -speeds[cluster.members].max())

    def order(self, setting: Setting) -> Array:
        """The modes, fastest first."""
        speeds = setting.speeds(self.values)
        clusters = (cluster.members for cluster in self.ranked(setting))
        return np.concatenate([m[np.argsort(-speeds[m], kind="stable")] for m in clusters])

    def cuts(self, setting: Setting) -> list[int]:
        """The counts of modes after which all are clearly slower, with 0 and the size."""
        order = self.order(setting)
        speeds = setting.speeds(self.values)[order]
        margins = self.tolerances[order] + float(TIE) * np.abs(speeds)
        slowest_before = np.minimum.accumulate(speeds - margins)
        fastest_after = np.maximum.accumulate((speeds + margins)[::-1])[::-1]
        *ends, size = accumulate(len(cluster.members) for cluster in self.ranked(setting))
        return [0, *(k for k in ends if slowest_before[k - 1] > fastest_after[k]), size]

    def exhausted(self, setting: Setting) -> int:
        """The count that `modes` gives, or the nearest below it at which the spectrum has a gap."""
        tolerances = setting.tolerances or (RTOL, ATOL)
        count = self._exact.exhausted(self.case.x, self.exact.g[:, 0], tolerances)
        return split_at(count, self.cuts(setting))

    def sides(self, setting: Setting) -> tuple[Array, Array]:
        """The fast modes and the slow ones."""
        order, n_fast = self.order(setting), self.case.n_fast
        # Only a faulty code, as a diagnosis supposes it, takes every mode as fast.
        has_a_slow_mode = n_fast < self.case.size or isinstance(self.case, SeenOtherwise)
        if n_fast not in self.cuts(setting) or not has_a_slow_mode:
            raise Undecided(Reason.NO_GAP, "no spectral gap; on a model, try another --fast-modes")
        return order[:n_fast], order[n_fast:]


@lru_cache(maxsize=4)
def _exact_modes(case: Case) -> ExactModes | EstimatedModes:
    if (
        case.size > limits.LARGE
        and np.isfinite((found := EstimatedModes(case.jacobian.values)).errors).all()
    ):
        return found
    with Balls(bits=BITS) as numbers:
        return ExactModes(case.exact_jacobian(numbers))


_spectrum = lru_cache(maxsize=8)(Spectrum)  # the quantities of one case share it


def spectrum_of(case: Case, setting: Setting = FLOAT64) -> Spectrum:
    try:
        with np.errstate(all="ignore"):
            return _spectrum(case, setting.for_modes)
    except (NoAnswer, np.linalg.LinAlgError):
        raise Inconclusive("the reference cannot tell the modes apart") from None
