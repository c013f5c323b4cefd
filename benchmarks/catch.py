"""Whether a default run catches each mutant: python catch.py SEEDS [NAME…]

It asks the independent cases of the run, and stops at the first failure, so it is quick.
"""

import os
import sys
import warnings

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from catalogue import MUTANTS
from csp_oracle import check
from csp_oracle.candidates.opening import introduce
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.runs.check import EXAMPLES
from csp_oracle.commands.runs.plan import plan_for
from csp_oracle.commands.runs.shards import STEERED
from csp_oracle.judging.asking import examine

warnings.simplefilter("ignore")


def is_caught(mutant, seed):
    candidate, only = mutant.candidate(), mutant.quantity.split()
    provides, declared = introduce(candidate)
    setting = Setting(mutant.method, mutant.order, declared)
    plan = plan_for(candidate.name, setting, provides, seed, only)
    tally = plan.tally()
    for _, drawn in plan.cases(0, EXAMPLES - EXAMPLES // STEERED):
        findings = examine(candidate, drawn.case, plan.quantities, setting)
        tally.record(drawn.case, findings, setting)
        if tally.failed:
            return True
    # Priming calls and steered cases are in the whole run only.
    options = {"seed": seed, "only": only, "failures": None, "shrink": False}
    return check(candidate, mutant.method, mutant.order, **options).verdict == "fail"


for name in sys.argv[2:] or MUTANTS:
    missed = [seed for seed in range(int(sys.argv[1])) if not is_caught(MUTANTS[name], seed)]
    print(f"{name}: missed on the seeds {missed}" if missed else f"{name}: caught", flush=True)
