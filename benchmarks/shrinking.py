"""How `assert_right` fares under Hypothesis: python benchmarks/shrinking.py [SEEDS]."""

import runpy
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from hypothesis import given, seed, settings

import csp_oracle
from csp_properties import float64_cases, realistic_cases

EXAMPLE = runpy.run_path(str(Path(__file__).parent.parent / "examples" / "numpy_csp.py"))
ANY, REALISTIC = float64_cases(), realistic_cases()


def spectrum(change):
    return lambda p: {"eigenvalues": change(np.linalg.eigvals(p.jacobian(p.x)))}


def basis(less):
    return lambda p: {"basis": EXAMPLE["basis"](p, p.x, p.order - less(p))}


# The sound code first, and then its faults.
CODES = {
    "eigenvalues": (
        ANY,
        spectrum(lambda values: values),
        spectrum(np.real),
        spectrum(np.complex64),
        spectrum(lambda values: values if len(values) < 6 else -np.abs(values)),
    ),
    "basis": (ANY, basis(lambda p: 0), basis(lambda p: 1), basis(lambda p: p.n_fast > 2)),
    "eigenvalues of realistic systems": (
        REALISTIC,
        spectrum(lambda values: values),
        spectrum(np.real),
        spectrum(lambda values: values if len(values) < 20 else -values),
    ),
    "basis of realistic systems": (REALISTIC, basis(lambda p: 0), basis(lambda p: p.n_fast > 8)),
}


def run(strategy, code, number):
    """Its time, the size of the last case, and how many were right of those that were drawn."""
    sizes, right = [], []

    @seed(number)
    @settings(database=None, deadline=None)
    @given(strategy)
    def test(case):
        problem = csp_oracle.problem(case)
        sizes.append(len(problem.x))
        csp_oracle.assert_right(problem, **code(problem))
        right.append(True)

    begun = time.perf_counter()
    try:
        test()
    except AssertionError:
        return time.perf_counter() - begun, sizes[-1], None
    return time.perf_counter() - begun, None, len(right) / len(sizes)


def main(seeds):
    warnings.simplefilter("ignore", csp_oracle.UndecidedWarning)
    for name, (strategy, sound, *faults) in CODES.items():
        times, failures, shares = zip(*(run(strategy, sound, k) for k in seeds), strict=True)
        assert not any(failures), name
        usual = np.median(times)
        print(f"{name}: a pass takes {usual:.1f} s, and {np.mean(shares):.0%} of the cases decide")
        for number, fault in enumerate(faults, 1):
            times, sizes, _ = zip(*(run(strategy, fault, k) for k in seeds), strict=True)
            longest = f"at most {max(times):.1f} s, {max(times) / usual:.1f} times a pass"
            print(f"  fault {number}: {longest}; variables left: {sizes}", flush=True)


if __name__ == "__main__":
    main(range(int(sys.argv[1]) if sys.argv[1:] else 5))
