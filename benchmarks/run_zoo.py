"""Measures the oracle on the zoo: python benchmarks/run_zoo.py faulty|sound [SEEDS]"""

import os
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from csp_oracle import check
from csp_oracle.judging import judge, truth
from zoo import FAULTY, SOUND

warnings.simplefilter("ignore")
# Every animal meets the same swept cases under one seed, so their truth is computed once.
remembered = lru_cache(maxsize=3000)
truth.estimate = remembered(truth.estimate)
judge.float64_condition = remembered(judge.float64_condition)


def judged(animal, seed, **options):
    settings = {"only": [animal.quantity], "failures": None, "shrink": False, **options}
    return check(animal.candidate(), animal.method, animal.order, seed=seed, **settings)


def faulty(seed):
    counts = Counter()
    for name, animal in FAULTY.items():
        result = judged(animal, seed)
        named = animal.named in (result.diagnosis or "")
        counts.update(runs=1, caught=result.verdict == "fail", named=named)
        if not named:
            print(f"seed {seed}, {name}: {result.verdict}: {result.diagnosis}", flush=True)
    print(f"seed {seed}: {dict(counts)}", flush=True)
    return counts


def sound(seed):
    counts = Counter()
    for name, animal in SOUND.items():
        result = judged(animal, seed)
        for verdict in "pass", "fail", "inconclusive":
            counts[verdict] += result.tally.total("verdict", None, None, verdict)
        ratio = result.to_json()["worst"]["ratio"]
        counts[f"runs with a worst ratio below 1e{len(str(int(ratio)))}"] += 1
        if not result:
            print(f"seed {seed}, {name}: {result.verdict}: {result.diagnosis}", flush=True)
    return counts


if __name__ == "__main__":
    work = {"faulty": faulty, "sound": sound}[sys.argv[1]]
    seeds = range(int(sys.argv[2]) if sys.argv[2:] else 20 if work is faulty else 5)
    with ProcessPoolExecutor(int(os.environ.get("WORKERS", 0)) or None) as pool:
        print(dict(sum(pool.map(work, seeds), Counter())))
