"""A plain eigenvector code that offers every quantity, on real models.

python real_models.py SEEDS [ACCURACY] [MODEL…]

With an accuracy, its Jacobian is a central difference. FIRST is the first seed, and EXAMPLES the
number of cases in a run.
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
DIFFERENCES = """
def slopes(f, x):
    h = 1e-5 * np.maximum(abs(x), 1e-3 * abs(x[x < 200]).max() or 1e-9)
    return np.stack([f(x + e) - f(x - e) for e in np.diag(h)], axis=-1) / (2 * h)
"""
# In a gas S_k depends on the state, so the whole of S_k r_k is differentiated.
OF_A_GAS = """
import cantera, functools

solution = functools.cache(cantera.Solution)

def gas_parts(problem, x):
    gas = solution(problem.mechanism)
    gas.set_unnormalized_mass_fractions(x[:-1])
    gas.TP = x[-1], problem.pressure
    w = (gas.product_stoich_coeffs - gas.reactant_stoich_coeffs) * gas.net_rates_of_progress
    heating = -gas.partial_molar_enthalpies @ w / (gas.partial_molar_cp @ gas.concentrations)
    return np.vstack([gas.molecular_weights[:, None] * w / gas.density, heating])

def timescale_participation(problem, x):
    w, A, B = kernel(problem, x)
    return np.einsum("mi,ikj,jm->mk", B, slopes(lambda x: gas_parts(problem, x), x), A, optimize=True)
"""


def eigenvector_code(accuracy=0.0, is_gas=False):
    declared = {"methods": ["eigen"], "ordering": "modulus", "accuracy": accuracy}
    edits = ("J = problem.jacobian(x)", "J = slopes(problem.rhs, x)") if accuracy else ()
    source = REDUCING + DIFFERENCES
    if is_gas:
        source += OF_A_GAS if accuracy else "del timescale_participation"
    return Code(edits, declared=str(declared), method="eigen", quantity="", base=source)


def run(job):
    name, seed, accuracy = job
    result = check(
        eigenvector_code(accuracy, name in ("hydrogen", "gri")).candidate(),
        seed=seed,
        failures=None,
        shrink=False,
        examples=int(os.environ.get("EXAMPLES", 0)) or None,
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
