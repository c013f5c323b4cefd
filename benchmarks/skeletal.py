"""`simplify` on GRI-Mech 3.0 beside PyCSP, in CPU time: python benchmarks/skeletal.py [STATES]

Both start from the mechanism's file and the states of a methane ignition at constant volume.
"""

import io
import os
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path
from time import process_time

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import cantera
import numpy as np
from PyCSP.Functions import CanteraCSP
from PyCSP.Simplify import CSPsimplify

from csp_oracle import simplify

TARGETS, THRESHOLD = ["CH4", "O2", "N2"], 0.3


def ignition(count):
    gas = cantera.Solution("gri30.yaml")
    gas.TPX = 1400, cantera.one_atm, "CH4:1, O2:2, N2:7.52"
    reactor = cantera.IdealGasReactor(gas, clone=True)
    network, states = cantera.ReactorNet([reactor]), cantera.SolutionArray(gas)
    for temperature in np.linspace(1405, 2850, count):
        while reactor.T < temperature:
            network.step()
        states.append(reactor.phase.state)
    return states


def main(count, table):
    states = ignition(count)
    states.save(str(table))
    start = process_time()
    ours = simplify("gri30.yaml", TARGETS, threshold=THRESHOLD, at=table, hold="volume")
    middle = process_time()
    peer = CSPsimplify(CanteraCSP("gri30.yaml"), np.column_stack([states.Y, states.T, states.P]))
    peer.problemtype, peer.targetset = "constRho", set(TARGETS)
    with redirect_stdout(io.StringIO()):
        peer.process_dataset()
        species, _ = peer.simplify_mechanism(THRESHOLD)
    mine, theirs = middle - start, process_time() - middle
    in_balls = sum(state["arithmetic"] == "balls" for state in ours.states)
    print(f"{count} states, {in_balls} in balls: {len(ours.species)} species; PyCSP {len(species)}")
    print(f"{mine:.3g} s / {theirs:.3g} s = {mine / theirs:.2f} (goal 1)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 500, Path(scratch, "states.csv"))
