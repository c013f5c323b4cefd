"""The law "honest": python honest.py EXAMPLES SEED [FAMILY…]

On a system with a closed form, the true value lies within the stated uncertainty, or the answer
is declined. EXAMPLES cases are drawn from each family of closed_forms.py.
"""

import os
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from hypothesis import strategies as st
from sympy import Rational

from closed_forms import FLOWS, MANIFOLDS, manifolds, trajectories
from csp_oracle import Inconclusive, InputError, load_model, manifold
from csp_oracle.truth.trajectory import USUAL, true_trajectory
from judge_laws import for_all

SMALL = Rational(1, 100)


def _loaded(text):
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "model.toml").write_text(text)
        return load_model(file)


def of_a_manifold(posed, digits, counts):
    size = "small eps" if posed.eps <= SMALL else "large eps"
    model, named = _loaded(posed.text), [] if posed.is_marked else list(posed.true)
    counts[f"{size}: tried"] += 1
    try:
        found = manifold(model, "exact", digits=digits, solve_for=named)
    except (Inconclusive, InputError):
        counts[f"{size}: declined"] += 1
        return
    for name, true in posed.true.items():
        value, uncertainty = (Rational(str(table[name])) for table in (found.z, found.uncertainty))
        assert abs(value - true) <= uncertainty, f"{found}\nbut it is {true:.30}\n{posed.text}"
    doubts = (Rational(str(found.uncertainty[k])) / (abs(v) or 1) for k, v in posed.true.items())
    counts[f"{size}: under 6 digits"] += bool(max(doubts) > 1e-5)


def of_a_trajectory(posed, counts):
    text, times, states = posed
    counts["tried"] += 1
    try:
        found = true_trajectory(_loaded(text), times)
    except Inconclusive:
        counts["declined"] += 1
        return
    counts["declined"] += found.relative_uncertainty > USUAL
    for time, *rows in zip(times, states, found.states, found.uncertainty, strict=True):
        for true, value, uncertainty in zip(*rows, strict=True):
            is_within = abs(Rational(value) - true) <= Rational(uncertainty)
            assert is_within, f"{value} ± {uncertainty} at t = {time}, but it is {true}\n{text}"


LAWS = {
    **{f.__name__: (of_a_manifold, manifolds(f), st.sampled_from([16, 8, 25])) for f in MANIFOLDS},
    **{f.__name__: (of_a_trajectory, trajectories(f)) for f in FLOWS},
}


def tried(family, examples, number):
    """What the law counted on so many cases. It raises on the first that breaks it."""
    (law, *strategies), counts = LAWS[family], Counter()
    for_all(partial(law, counts=counts), strategies, examples, f"honest/{family}/{number}", False)
    return +counts


def _reported(family, examples, number):
    try:
        counts = tried(family, examples, number)
    except AssertionError as error:
        print(f"BROKEN: {family}: {error}", flush=True)
        return Counter(broken=1)
    print(f"{family}: {dict(sorted(counts.items()))}", flush=True)
    return counts


if __name__ == "__main__":
    examples, number, *chosen = sys.argv[1:]
    with ProcessPoolExecutor() as pool:
        run = partial(_reported, examples=int(examples), number=int(number))
        print(f"all: {dict(sorted(sum(pool.map(run, chosen or LAWS), Counter()).items()))}")
