"""How time and memory grow: python benchmarks/growth.py [variables|order|digits|everything]"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from math import log

from csp_reference import Balls, csp_basis, csp_manifold
from systems import sized_case

USUAL = {"variables": 10, "order": 3, "digits": 50}
STEPS = {"variables": (24, 50), "order": (15, 30), "digits": (250, 500)}


def measured(variables, order, digits):
    """Seconds for the bases, and the most memory in MiB (on Linux)."""
    case, times = sized_case(variables), []
    with Balls(digits) as numbers:  # far from the manifold, high orders diverge
        y, guess = numbers.vector(case.y), numbers.vector(case.z)
        x = [*case.y, *map(numbers.fraction, csp_manifold(case.system.over(numbers), y, guess, 4))]
    while sum(times) < 1:
        start = time.perf_counter()
        with Balls(digits) as numbers:
            csp_basis(case.system.over(numbers), numbers.vector(x), order)
        times.append(time.perf_counter() - start)
    return min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def afresh(sizes):
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(measured, **sizes).result()


if __name__ == "__main__":
    for name in sys.argv[1:] or STEPS:
        if name == "everything":
            print(name, afresh({key: steps[1] for key, steps in STEPS.items()}))
            continue
        (a, _), (b, memory) = (afresh({**USUAL, name: size}) for size in STEPS[name])
        exponent = log(b / a) / log(STEPS[name][1] / STEPS[name][0])
        print(f"{name} {STEPS[name]}: {a:.3g} s, {b:.3g} s, exponent {exponent:.1f}, {memory} MiB")
