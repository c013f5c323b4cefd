"""Whether a default run catches each fault of scale: python benchmarks/catch.py SEEDS [FILE.py…]

It asks the swept cases of the realistic families, and stops at the first failure, so it is quick.
"""

import os
import sys
import warnings
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from csp_oracle.candidates.opening import introduce
from csp_oracle.candidates.python import PythonCandidate
from csp_oracle.cases.setting import Setting
from csp_oracle.judging.asking import examine
from csp_oracle.runs.check import EXAMPLES
from csp_oracle.runs.plan import default_method, plan_for
from csp_oracle.runs.shards import SHARD, STEERED
from csp_properties import REALISTIC
from mutants import loaded
from mutants_of_scale import FAULTS_OF_SCALE

warnings.simplefilter("ignore")


def is_caught(candidate, method, only, seed):
    provides, declared = introduce(candidate)
    order = 2 if declared.max_order is None else min(2, declared.max_order)
    setting = Setting(method or default_method(provides, declared), order, declared)
    plan = plan_for(candidate.name, setting, provides, seed, only)
    for first in range(0, EXAMPLES, SHARD):
        for family, drawn in plan.cases(first, SHARD - SHARD // STEERED):
            if family in REALISTIC:
                tally = plan.tally()
                findings = examine(candidate, drawn.case, plan.quantities, setting)
                tally.record(drawn.case, findings, setting)
                if tally.failed:
                    return True
    return False


subjects = {
    file: (PythonCandidate(file, loaded(Path(file).read_text())), None, []) for file in sys.argv[2:]
} or {name: (a.candidate(), a.method, a.quantity.split()) for name, a in FAULTS_OF_SCALE.items()}
for name, subject in subjects.items():
    missed = [seed for seed in range(int(sys.argv[1])) if not is_caught(*subject, seed)]
    print(f"{name}: missed on the seeds {missed}" if missed else f"{name}: caught", flush=True)
