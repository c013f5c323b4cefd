"""The law "true cause": a fault from outside the list of hypotheses gets no cause, and one from the
list gets its own. The faults are planted in plain NumPy, apart from the diagnosis.

python true_cause.py EXAMPLES [SEED] [FAULT…]
"""

import sys
import warnings
from collections import Counter
from copy import copy
from functools import partial
from types import SimpleNamespace

import hypothesis
import numpy as np
from hypothesis import strategies as st

from csp_oracle import check
from sound_code import SoundCode

OF_THE_VECTORS = (
    "pointers",
    "fast_pointers",
    "amplitudes",
    "timescale_participation",
    "importance",
    "reduced_rhs",
    "radical_correction",
    "explosion_index",
)
OF_THE_SPECTRUM = ("eigenvalues", "time_scales", "explosive_eigenvalue", "stretching_rate")
OF_THE_MODEL = ("rhs", "jacobian")


def unrelated(shape, phase):
    """Numbers between −1 and 1 with no pattern that a slip would give."""
    return np.random.default_rng(phase).uniform(-1, 1, shape)


@st.composite
def networks(draw):
    """A model of first and second order, whose rate constants spread over four decades."""
    names, reactions = "abcd"[: draw(st.integers(3, 4))], []
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    for k, name in enumerate(names):
        after, other = names[(k + 1) % len(names)], names[random.integers(len(names))]
        reactions += [f"{name} -> {after}", f"{name} + {other} -> {names[k - 1]}"]
    constants = 10 ** random.uniform(0, 4, len(reactions))
    return {
        "reactions": [
            {"equation": r, "k": f"{k:.3g}"} for r, k in zip(reactions, constants, strict=True)
        ],
        "start": {name: round(random.uniform(0.2, 1), 2) for name in names},
    }


def with_problem(**changes):
    """A code that sees these attributes of the problem changed. Each change takes the true one."""

    def faulty(sound, problem, x, *rest):
        seen = copy(problem)
        for name, change in changes.items():
            setattr(seen, name, change(getattr(problem, name)))
        return sound(seen, x, *rest)

    return faulty


def with_result(change):
    def faulty(sound, problem, x, *rest):
        result = sound(problem, x, *rest)
        is_several = isinstance(result, tuple | list)
        return [*result[:-1], change(result[-1])] if is_several else change(result)

    return faulty


def then(change):
    """For `with_problem`: the function with its value changed."""
    return lambda function: lambda x: change(function(x))


def verdict_and_causes(quantity, fault, model, seed, code=None):
    code = code or SoundCode()

    def function(problem, x, *rest):
        return fault(getattr(code, quantity), problem, x, *rest)

    functions = {quantity: function, "DECLARATION": code.DECLARATION}
    only = [] if model else ["real", "complex", "units"]
    options = {"examples": 12, "seed": seed, "shrink": False, "failures": None, "only": only}
    result = check(functions, "eigen", model=model, **options)
    causes = {cause.cause_id for cause in result.causes} - {"raised", "not-finite"}
    return result.verdict, causes, result.diagnosis


def _mixed_rows(size, phase, J):
    return J + size * unrelated(J.shape, phase) @ J


def _bent(size, phase, values):
    shape = np.shape(values)
    return values * (1 + size * unrelated(shape, phase) + size * np.sin(np.abs(values).sum()))


OUTSIDE = {
    "entries of J": lambda size, phase: with_problem(
        jacobian=then(lambda J: J * (1 + size * unrelated(J.shape, phase)))
    ),
    "rows of J": lambda size, phase: with_problem(jacobian=then(partial(_mixed_rows, size, phase))),
    "another state": lambda size, phase: (
        lambda sound, problem, x: sound(problem, x * (1 + size * unrelated(x.shape, phase)))
    ),
    "entries of the answer": lambda size, phase: with_result(partial(_bent, size, phase)),
}


def outside(name, draw):
    """No cause is named."""
    model = draw(st.none() | networks())
    quantity = draw(
        st.sampled_from([*OF_THE_VECTORS, *OF_THE_SPECTRUM, *OF_THE_MODEL * bool(model)])
    )
    size, seed = draw(st.sampled_from([0.3, 0.02, 1e-5])), draw(st.integers(0, 999))
    # An amplitude is one number for each mode, and a factor for each mode is on the list.
    hypothesis.assume((name, quantity) != ("entries of the answer", "amplitudes"))
    verdict, causes, said = verdict_and_causes(quantity, OUTSIDE[name](size, seed), model, seed)
    assert causes <= {None}, f"{name} in {quantity}: {said}"
    return verdict


class RightForLeft(SoundCode):
    def _modes(self, problem, x):
        values, A, _ = super()._modes(problem, x)
        return values, A, A.conj().T


def _as_it_is(sound, *given):
    return sound(*given)


def _one_rate_times(factor, k, rates):
    scaled = rates.copy()
    scaled[k % len(rates)] *= factor
    return scaled


def _one_reaction(factor, k):
    def faulty(sound, problem, x):
        S, own = problem.stoichiometry, partial(_one_rate_times, factor, k)
        changes = {
            "rhs": lambda _: lambda x: S @ own(problem.rates(x)),
            "jacobian": lambda _: lambda x: S @ own(problem.rate_jacobian(x)),
        }
        return with_problem(**changes)(sound, problem, x)

    return faulty


def _with_unit_coefficients(sound, problem, x):
    names = "rhs", "jacobian", "rates", "rate_jacobian", "n_fast", "pressure", "transport"
    seen = {name: getattr(problem, name) for name in names}
    return sound(SimpleNamespace(**seen, stoichiometry=np.sign(problem.stoichiometry)), x)


def _one_more_fast_mode(sound, problem, x):
    speeds = [*np.sort(abs(np.linalg.eigvals(problem.jacobian(x))))[::-1], -1]
    if speeds[problem.n_fast] - speeds[problem.n_fast + 1] < 1e-6 * speeds[0]:
        raise NotImplementedError("within a pair or a cluster, that split has no meaning")
    return with_problem(n_fast=lambda n: n + 1)(sound, problem, x)


# By `cause_id`: the quantities on which it is planted, and the fault for a whole number.
INSIDE = {
    "sign": (("eigenvalues", "amplitudes", "reduced_rhs"), lambda k: with_result(np.negative)),
    "constant-factor": (
        ("eigenvalues", "pointers", "stretching_rate", "radical_correction"),
        lambda k: with_result(lambda values: values * (2 + k / 7)),
    ),
    "constant-offset": (
        ("time_scales",),
        lambda k: with_result(lambda times: 1 / (1 / times + 10.0 ** -(3 + k % 5))),
    ),
    "unit-coefficients": (
        ("timescale_participation", "importance"),
        lambda k: _with_unit_coefficients,
    ),
    "transposed": (("pointers", "jacobian"), lambda k: with_result(np.transpose)),
    "vectors-exchanged": (
        ("importance", "timescale_participation"),
        lambda k: with_problem(jacobian=then(np.transpose)),
    ),
    "diagonal-only": (
        ("eigenvalues", "time_scales"),
        lambda k: with_problem(jacobian=then(lambda J: np.diag(J.diagonal()))),
    ),
    "jacobian-float32": (
        ("eigenvalues", "pointers"),
        lambda k: with_problem(jacobian=then(lambda J: J.astype("f").astype("d"))),
    ),
    "other-split": (("fast_pointers", "importance", "reduced_rhs"), lambda k: _one_more_fast_mode),
    "right-for-left-vectors": (("amplitudes", "reduced_rhs"), lambda k: _as_it_is),
    "one-reaction": (
        ("rhs", "jacobian", "eigenvalues"),
        lambda k: _one_reaction((0, -1, 2, 1000, 1.37)[k % 5], k // 5),
    ),
}


def inside(cause, draw):
    """Its own cause is named, and no other. On some models a rival gives the very same answers."""
    quantities, fault = INSIDE[cause]
    quantity, seed = draw(st.sampled_from(quantities)), draw(st.integers(0, 999))
    needs_a_model = cause == "one-reaction" or quantity in OF_THE_MODEL
    model = draw(networks() if needs_a_model else st.none() | networks())
    code = RightForLeft() if cause == "right-for-left-vectors" else SoundCode()
    verdict, causes, said = verdict_and_causes(quantity, fault(seed), model, seed, code)
    if causes == {None} and "several give these same answers" in said:
        return "tie"
    if (cause, quantity, causes) == ("other-split", "reduced_rhs", {"mode-left-out"}):
        causes = {cause}  # one more fast mode is one slow mode fewer
    assert verdict != "fail" or causes == {cause}, f"{cause} in {quantity}: {said}"
    return verdict


LAWS = {**dict.fromkeys(OUTSIDE, outside), **dict.fromkeys(INSIDE, inside)}


def tried(fault, examples, seed):
    """The number of each verdict. Raises `AssertionError` where the law is broken."""
    counts = Counter()

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(st.data())
    def holds(data):
        counts[LAWS[fault](fault, data.draw)] += 1

    holds()
    return counts


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for fault in sys.argv[3:] or LAWS:
        print(fault, dict(tried(fault, int(sys.argv[1]), int([*sys.argv, 0][2]))), flush=True)
