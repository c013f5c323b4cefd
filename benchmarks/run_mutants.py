"""Whole default runs of the mutants or of the sound codes.

python run_mutants.py mutants|sound|plain SEEDS [NAME…]

`plain` is seven sound codes of the kinds that most users have. FIRST is the first seed.
"""

import os
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from catalogue import MUTANTS, PLAIN, SOUND_CODES
from csp_oracle import check

warnings.simplefilter("ignore")
CODES = {"mutants": MUTANTS, "sound": SOUND_CODES, "plain": PLAIN}[sys.argv[1]]


def run(job):
    name, seed = job
    code = CODES[name]
    options = {"only": code.quantity.split(), "failures": None, "shrink": False}
    result = check(code.candidate(), code.method, code.order, seed=seed, **options)
    found, counts = result.to_json(), Counter(runs=1)
    if CODES is MUTANTS:
        is_right = code.cause in [cause["cause_id"] for cause in found["causes"]]
        counts.update(caught=result.verdict == "fail", named=is_right)
    else:
        is_right = result.verdict == "pass"
        counts.update(passed=is_right)
        for family, row in found["families"].items():
            counts[f"{family}: judged"] = row["pass"] + row["inconclusive"]
            counts[f"{family}: inconclusive"] = row["inconclusive"]
    if not is_right:
        print(
            f"seed {seed}, {name}: {result.verdict}: {result.diagnosis or result.doubt}", flush=True
        )
    excused = result.plan.setting.declaration.expected_failures
    kept = [seen for seen in result.tally.observations("worst") if seen.family not in excused]
    ratios = [(round(o.finding.ratio), name, seed, o.quantity, o.family) for o in kept]
    return counts, max(ratios, default=(0, name, seed, "", ""))


if __name__ == "__main__":
    first = int(os.environ.get("FIRST", 0))
    seeds = range(first, first + int(sys.argv[2]))
    jobs = [(name, seed) for seed in seeds for name in sys.argv[3:] or CODES]
    with ProcessPoolExecutor(int(os.environ.get("WORKERS", 0)) or None) as pool:
        counts, worst = zip(*pool.map(run, jobs), strict=True)
    print(dict(sorted(sum(counts, Counter()).items())))
    if CODES is not MUTANTS:
        print("worst ratios:", *sorted(worst)[:-9:-1], sep="\n  ")
