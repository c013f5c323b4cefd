"""Measures the oracle on the zoo: python benchmarks/run_mutants.py faulty|scales|sound|plain SEEDS [NAME…]

`plain` is seven sound codes of the kinds that most users have.
"""

import os
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from csp_oracle import check
from mutants import FAULTY, SOUND, Code
from mutants_of_scale import FAULTS_OF_SCALE
from mutants_of_variants import KNOWN_FAULTS, SOUND_VARIANTS, UNDECLARED

warnings.simplefilter("ignore")
VERDICTS = Path(__file__).parent.parent / "tests" / "verdicts"
PLAIN = {
    **{
        name: Code(
            (),
            declared="DECLARATION",
            method="eigen",
            quantity="",
            base=(VERDICTS / name).read_text(),
        )
        for name in ("eigenvectors.py", "balanced_schur.py", "time_scales.py")
    },
    **{name: SOUND[name] for name in ("all diagnostics", "left vectors", "plain", "complex step")},
}
CODES = {
    "faulty": FAULTY | KNOWN_FAULTS | UNDECLARED,
    "scales": FAULTS_OF_SCALE,
    "sound": SOUND | SOUND_VARIANTS,
    "plain": PLAIN,
}[sys.argv[1]]


def run(job):
    name, seed = job
    mutant = CODES[name]
    options = {"only": mutant.quantity.split(), "failures": None, "shrink": False}
    result = check(mutant.candidate(), mutant.method, mutant.order, seed=seed, **options)
    counts, excused = Counter(runs=1), result.plan.setting.declaration.expected_failures
    if mutant.named:
        is_right = mutant.named in (result.diagnosis or "")
        counts.update(caught=result.verdict == "fail", named=is_right)
    else:
        is_right = result.verdict == "pass"
        counts.update(passed=is_right)
        for verdict in "pass", "fail", "inconclusive":
            counts[f"cases: {verdict}"] = result.tally.total("verdict", None, None, verdict)
        for family, row in result.to_json()["families"].items():
            counts[f"{family}: judged"] = row["pass"] + row["inconclusive"]
            counts[f"{family}: inconclusive"] = row["inconclusive"]
    if not is_right:
        print(
            f"seed {seed}, {name}: {result.verdict}: {result.diagnosis or result.doubt}", flush=True
        )
    ratios = [
        o.finding.ratio for o in result.tally.observations("worst") if o.family not in excused
    ]
    return counts, (max(ratios, default=0), name, seed)


if __name__ == "__main__":
    jobs = [(name, seed) for seed in range(int(sys.argv[2])) for name in sys.argv[3:] or CODES]
    with ProcessPoolExecutor(int(os.environ.get("WORKERS", 0)) or None) as pool:
        counts, worst = zip(*pool.map(run, jobs), strict=True)
    print(dict(sorted(sum(counts, Counter()).items())))
    if sys.argv[1] in ("sound", "plain"):
        print("worst ratios:", [(round(r), *where) for r, *where in sorted(worst)[:-6:-1]])
