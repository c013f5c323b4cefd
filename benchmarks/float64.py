"""The float64 engine beside PyCSP's everyday job: python float64.py [NAME...], out of `NAMES`.

Each side is a whole process that reads the same table. The times are CPU times, the best of `RUNS`.
"""

import csv
import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process would compile its imports anew

import cantera
import numpy as np

from large_mechanism import write_mechanism
from mechanisms import show

NAMES = "methane", "hydrogen", "arrays", "long", "large", "counts"
RUNS = 2
IGNITIONS = {
    "gri30.yaml": (1400, "CH4:1, O2:2, N2:7.52", 0.02),
    "h2o2.yaml": (1000, "H2:2, O2:1, N2:3.76", 0.002),
}
HERE = Path(__file__).absolute().parent


@cache
def ignition(mechanism, count):
    """A table of states, spaced as the integrator's steps are, from the start to equilibrium."""
    temperature, mixture, end = IGNITIONS[mechanism]
    gas = cantera.Solution(mechanism)

    def started():
        gas.TPX = temperature, cantera.one_atm, mixture
        reactor = cantera.IdealGasConstPressureReactor(gas, clone=True)
        return reactor, cantera.ReactorNet([reactor])

    (_, network), steps, rows = started(), [], []
    while network.time < end:
        steps.append(network.step())
    reactor, network = started()
    for time in np.interp(np.linspace(0, len(steps) - 1, count), range(len(steps)), steps):
        network.advance(time)
        rows.append([reactor.T, reactor.phase.density, *reactor.phase.Y])
    header = ",".join(["T", "D", *(f"Y_{name}" for name in gas.species_names)])
    np.savetxt(file := f"{mechanism}-{count}.csv", rows, "%.9g", ",", header=header, comments="")
    return file


def process(*words, runs=RUNS):
    """The CPU seconds and the peak GiB."""
    usages = []
    for _ in range(runs):
        with subprocess.Popen(
            [sys.executable, *map(str, words)], stdout=subprocess.DEVNULL
        ) as child:
            _, status, usage = os.wait4(child.pid, 0)
        assert status == 0
        usages.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20))
    return min(usages)


def ours(mechanism, count, output="modes.csv", engine="float64", runs=RUNS):
    options = "--at", ignition(mechanism, count), "--engine", engine, "-o", output
    return process("-m", "csp_oracle", "modes", mechanism, *options, runs=runs)


@cache
def theirs(mechanism):
    return process(HERE / "everyday.py", mechanism, ignition(mechanism, 1000))[0]


def methane():
    show("1,000 GRI-Mech states to CSV", ours("gri30.yaml", 1000)[0], theirs("gri30.yaml"), 1)


def hydrogen():
    show("1,000 hydrogen states to CSV", ours("h2o2.yaml", 1000)[0], theirs("h2o2.yaml"), 1)


def arrays():
    seconds, _ = ours("gri30.yaml", 1000, "modes.npz", runs=1)
    show("1,000 GRI-Mech states with every array", seconds, theirs("gri30.yaml"))


def long():
    (short, little), (seconds, memory) = (ours("h2o2.yaml", n, runs=1) for n in (10_000, 100_000))
    show("100,000 hydrogen states over 10,000", seconds, short, 10)
    print(f"{memory:.2f} GiB / {little:.2f} GiB")


def large():
    reactions = write_mechanism(631, Path())
    start = "--at", "T=1200,P=1e6,X_NC6H14=1,X_O2=9.5,X_N2=35.7", "--time", 3e-4
    words = "-m", "csp_oracle", "modes", "large.yaml", *start, "--engine", "float64"
    seconds, memory = process(*words, runs=1)
    show(f"631 species, {reactions} reactions, {memory:.2f} GiB", seconds, theirs("gri30.yaml"), 6)


def counts():
    """It takes seven minutes to prove them."""
    tables = []
    for engine in "float64", "flint":
        ours("gri30.yaml", 1000, engine=engine, runs=1)
        with open("modes.csv") as file:
            keys = "fast_modes", "exhausted_modes", "leading_reaction"
            tables.append([[row[key] for key in keys] for row in csv.DictReader(file)])
    print(f"the counts are the proved ones at {sum(map(list.__eq__, *tables))} of 1,000 states")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in sys.argv[1:] or NAMES:
            globals()[name]()
