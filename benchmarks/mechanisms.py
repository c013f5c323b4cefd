"""Real mechanisms beside PyCSP, in CPU time: python benchmarks/mechanisms.py [SBML FILE...]

The figures use BIOMD0000000019 and BIOMD0000000175, from https://www.ebi.ac.uk/biomodels.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from random import Random

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import cantera
import numpy as np
from PyCSP.Functions import CanteraCSP

import csp_oracle
from everyday import everyday

TEMPERATURES = 1410, 1600, 1800, 2000, 2200, 2400  # along a methane ignition


def ignition():
    gas = cantera.Solution("gri30.yaml")
    gas.TPX = 1400, cantera.one_atm, "CH4:1, O2:2, N2:7.52"
    reactor = cantera.IdealGasConstPressureReactor(gas, clone=True)
    network, states = cantera.ReactorNet([reactor]), cantera.SolutionArray(gas)
    for temperature in TEMPERATURES:
        while reactor.T < temperature:
            network.step()
        states.append(reactor.phase.state)
    return states


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def command(*arguments):
    """The JSON, the CPU seconds and the peak GiB of a whole command."""
    words = [sys.executable, "-m", "csp_oracle", *map(str, arguments), "--json"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        result = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    return result, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20


def pycsp_state(states, mechanism="gri30.yaml"):
    """Its everyday job."""
    gas, rows = CanteraCSP(mechanism), [state.TPY for state in states]
    return min(seconds(lambda: everyday(gas, rows)) for _ in range(5)) / len(states)


def modes_state(states, folder):
    """A table of states, with all that is done once for it but the reading of the mechanism."""
    table, model = folder / "states.csv", csp_oracle.load_model("gri30.yaml")
    states.save(str(table), overwrite=True)
    start = time.process_time()
    result = csp_oracle.modes(model, digits=30, at=table)
    assert all(state["digits"] == "proved" for state in result.states)
    return (time.process_time() - start) / len(states)


def hydrogen_table(folder):
    """100 states of an ignition, with all indices."""
    gas = CanteraCSP("h2o2.yaml")
    gas.TPX = 1000, cantera.one_atm, "H2:2, O2:1, N2:3.76"
    reactor = cantera.IdealGasConstPressureReactor(gas, clone=True)
    network, states = cantera.ReactorNet([reactor]), cantera.SolutionArray(gas)
    for moment in np.linspace(1e-5, 6e-4, 100):
        network.advance(moment)
        states.append(reactor.phase.state)
    states.save(str(table := folder / "hydrogen.csv"), overwrite=True)
    ours = seconds(lambda: csp_oracle.modes("h2o2.yaml", "exhausted", 8, at=table))
    show("100 hydrogen states", ours, 100 * pycsp_state(states, "h2o2.yaml"))


def audit_state(states, folder):
    """PyCSP's Jacobians, modes and amplitudes at constant volume, against the mechanism."""
    gas, found = CanteraCSP("gri30.yaml"), []
    for state in states:
        gas.TPY = state.TPY
        gas.constRho = gas.density
        values, A, B, f = gas.get_kernel()
        found.append((gas.stateYT(), gas.density, gas.jac, values, A, B, f))
    names = "state", "density", "jacobian", "eigenvalues", "A", "B", "amplitudes"
    np.savez(folder / "results.npz", **dict(zip(names, zip(*found, strict=True), strict=True)))
    model = csp_oracle.load_model("gri30.yaml", hold="volume")
    start = time.process_time()
    result = csp_oracle.audit(
        folder / "results.npz", model=model, rows=True, conserved=5, accuracy=1e-4
    )
    assert result.verdict == "pass"
    return (time.process_time() - start) / len(states)


def network(size):
    """Mass action, with three reactions for each species and rate constants over eight decades."""
    random, rates = Random(size), {f"x{i}": [] for i in range(size)}
    for k in range(3 * size):
        a = f"x{k % size}"
        b, c, d = random.sample([name for name in rates if name != a], 3)
        rate = f"{10 ** random.uniform(0, 8):.3g}*{a}*{b}"
        for name, sign in zip((a, b, c, d), "--++", strict=True):
            rates[name].append(f"{sign} {rate}")
    lines = ["[ode]", *(f'{name} = "0 {" ".join(terms)}"' for name, terms in rates.items())]
    return "\n".join([*lines, "[start]", *(f"{x} = {random.uniform(0.1, 1):.3f}" for x in rates)])


def growth(folder):
    sizes, times = (20, 50, 100, 200), []
    for size in sizes:
        file = folder / f"network{size}.toml"
        file.write_text(network(size))
        times.append(seconds(lambda file=file: csp_oracle.modes(file)))
    result, _, memory = command("modes", file)
    print(", ".join(f"{n} variables: {t:.3g} s" for n, t in zip(sizes, times, strict=True)))
    power = np.log(times[-1] / times[0]) / np.log(sizes[-1] / sizes[0])
    print(f"time grows as N^{power:.2f} (goal 3)")
    print(f"200 variables, digits {result['digits']}: {memory:.2f} GiB (goal 2)")


def show(what, ours, theirs, goal=None):
    aim = f" (goal {goal})" if goal else ""
    print(f"{what}: {ours:.3g} s / {theirs:.3g} s = {ours / theirs:.2f}{aim}", flush=True)


def main(folder):
    states = ignition()
    peer = pycsp_state(states)
    show("a GRI-Mech state in modes, 30 digits", modes_state(states, folder), peer)
    hydrogen_table(folder)
    show("a GRI-Mech state in audit --model", audit_state(states, folder), peer)
    for file in sys.argv[1:]:
        result, time_taken, _ = command("modes", file)
        show(f"modes {Path(file).name}, digits {result['digits']}", time_taken, peer)
    growth(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
