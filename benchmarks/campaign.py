"""A long check of a sound candidate, watching memory: python benchmarks/campaign.py [CASES] [WORKERS]"""

import sys
import tempfile
import time
from pathlib import Path
from threading import Thread

import psutil

from csp_oracle import check
from mutants import SOUND


def watch(samples):
    while True:
        time.sleep(5)
        processes = [psutil.Process(), *psutil.Process().children()]
        samples.append(sum(process.memory_info().rss for process in processes) // 2**20)


if __name__ == "__main__":
    cases, workers = map(int, [*sys.argv[1:], *["100000", "0"][len(sys.argv) - 1 :]])
    samples, start = [], time.perf_counter()
    Thread(target=watch, args=(samples,), daemon=True).start()
    with tempfile.TemporaryDirectory() as folder:
        candidate = Path(folder, "sound.py")
        candidate.write_text(SOUND["plain"].source)
        print(check(candidate, "csp", 3, examples=cases, seed=1, only=["basis"], workers=workers))
    print(
        f"{time.perf_counter() - start:.0f} s; MiB along the way: {samples[:: len(samples) // 10 + 1]}"
    )
