"""Five methods on 100 points beside one `manifold` command: python benchmarks/comparison.py

Both are whole commands, in CPU time, and each is the median of five runs taken in turn.
"""

import os
import resource
import subprocess
import sys
from statistics import median

METHODS = ["qssa", "ildm", "csp:3", "zero-derivative:1", "fraser-roussel:2"]


def seconds(*words):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "csp_oracle", *words], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    options = "--span", "0.1", "2", "--points", "100"
    commands = ("manifold", "mmh"), ("compare", "mmh", *METHODS, *options)
    runs = [[seconds(*words) for words in commands] for _ in range(5)]
    one, five = map(median, zip(*runs, strict=True))
    print(f"manifold {one:.2f} s, compare {five:.2f} s: {five / one:.1f} times, for a goal of 5")
