"""A plain eigenvector code that offers every quantity, on real models.

python real_models.py SEEDS [ACCURACY] [MODEL…]

With an accuracy, its Jacobian is a central difference. FIRST is the first seed.
"""

import os
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from csp_oracle import check
from mutants import Code
from mutants_of_variants import REDUCING

warnings.simplefilter("ignore")
ROOT = Path(__file__).parent.parent
MODELS = {
    "enzyme": {"model": ROOT / "examples" / "enzyme.xml"},
    "inhibited": {"model": ROOT / "tests" / "oracle" / "inhibited_enzyme.toml"},
    "robertson": {"model": "robertson"},
    "pollu": {"model": ROOT / "examples" / "pollu.toml"},
    "hydrogen": {
        "model": "h2o2.yaml",
        "at": ROOT / "tests" / "verdicts" / "faults" / "induction.csv",
        "fast_modes": 2,
    },
    "gri": {"model": "gri30.yaml", "at": ROOT / "tests" / "gas" / "gri30-pressure.csv"},
}
DIFFERENCES = (
    "    J = problem.jacobian(x)\n",
    "    h = 1e-5 * np.maximum(abs(x), 1e-3 * abs(x[x < 200]).max() or 1e-9)\n"
    "    J = np.array([problem.rhs(x + e) - problem.rhs(x - e) for e in np.diag(h)]).T / (2 * h)\n",
)


def eigenvector_code(accuracy=0.0, edits=()):
    declared = {"methods": ["eigen"], "ordering": "modulus", "accuracy": accuracy}
    edits = (*DIFFERENCES, *edits) if accuracy else edits
    return Code(edits, declared=str(declared), method="eigen", quantity="", base=REDUCING)


def run(job):
    name, seed, accuracy = job
    result = check(
        eigenvector_code(accuracy).candidate(),
        seed=seed,
        failures=None,
        shrink=False,
        **MODELS[name],
    )
    if result.verdict != "pass":
        print(
            f"seed {seed}, {name}: {result.verdict}: {result.diagnosis or result.doubt}", flush=True
        )
    decided = {q: result.tally.total("verdict", q, None, "pass") for q in result.plan.quantities}
    worst = result.to_json()["worst"]
    counts = Counter(runs=1, passed=result.verdict == "pass", cases=result.tally.cases, **decided)
    return name, counts, (round(worst["ratio"]), seed, worst["quantity"])


if __name__ == "__main__":
    seeds, accuracy, *names = [*sys.argv[1:], "0"][: max(2, len(sys.argv) - 1)]
    first = int(os.environ.get("FIRST", 0))
    with ProcessPoolExecutor() as pool:
        for name in names or MODELS:
            jobs = [(name, seed, float(accuracy)) for seed in range(first, first + int(seeds))]
            _, counts, worst = zip(*pool.map(run, jobs), strict=True)
            print(
                name,
                "worst",
                sorted(worst)[:-4:-1],
                "decided",
                dict(sum(counts, Counter())),
                flush=True,
            )
