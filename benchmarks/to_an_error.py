"""The chemist's jobs on GRI-Mech 3.0, in CPU time: python benchmarks/to_an_error.py

The reduction is set beside the ignitions of its starts in Cantera, and the analysis of a flame beside
the solution of that flame.
"""

import os
import tempfile
from contextlib import chdir
from pathlib import Path
from time import process_time

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import cantera
import numpy as np

from csp_oracle import modes, simplify

STARTS = Path(__file__).absolute().parent.parent / "examples" / "methane-starts.csv"


def timed(work, *arguments):
    start = process_time()
    return work(*arguments), process_time() - start


def delays(mechanism):
    """The times at which each start has warmed by 400 K."""
    gas, found = cantera.Solution(mechanism), []
    for T, P, *X in np.loadtxt(STARTS, delimiter=",", skiprows=1):
        gas.TPX = T, P, dict(zip(["CH4", "O2", "N2"], X, strict=True))
        reactor = cantera.IdealGasConstPressureReactor(gas, clone=True)
        network = cantera.ReactorNet([reactor])
        while reactor.T < T + 400:
            network.step()
        found.append(network.time)
    return np.array(found)


def reduced():
    result = simplify("gri30.yaml", "CH4,O2", starts=STARTS, max_error=0.05)
    result.save("small.yaml")
    return result


def flame_of(mechanism):
    gas = cantera.Solution(mechanism)
    gas.TPX = 300, cantera.one_atm, "CH4:1, O2:2, N2:7.52"
    flame = cantera.FreeFlame(gas, width=0.03)
    flame.set_refine_criteria(ratio=3, slope=0.055, curve=0.11)
    flame.solve(loglevel=0, auto=True)
    return flame


def drawn():
    options = {"diffusion": True, "engine": "float64", "output": "flame.csv"}
    modes("gri30.yaml", "exhausted", at="flame.yaml", **options).save("flame.png")


def main():
    (result, ours), (full, theirs) = timed(reduced), timed(delays, "gri30.yaml")
    error = abs(delays("small.yaml") / full - 1).max()
    print(
        f"{len(result.species)} species, {error:.1%} off: {ours:.3g} s / {theirs:.3g} s = {ours / theirs:.0f}"
    )
    flame, theirs = timed(flame_of, "gri30.yaml")
    flame.save("flame.yaml")
    print(
        f"flame speed: {flame.velocity[0]:.3f} m/s, reduced {flame_of('small.yaml').velocity[0]:.3f} m/s"
    )
    _, ours = timed(drawn)
    print(
        f"{len(flame.grid)} points to a plot: {ours:.3g} s / {theirs:.3g} s = {ours / theirs:.2f}"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        main()
