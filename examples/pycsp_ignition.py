"""Stores what PyCSP computes along a methane ignition with GRI-Mech 3.0, for an audit.

python examples/pycsp_ignition.py ignition.npz
csp-oracle audit ignition.npz --rows --conserved 5 --rtol 1e-2 --atol 1e-8
csp-oracle audit ignition.npz --rows --conserved 5 --model gri30.yaml --accuracy 1e-4
"""

import sys

import cantera
import numpy as np
from PyCSP.Functions import CanteraCSP, CSP_pointers

gas = CanteraCSP("gri30.yaml")
gas.TPX = 1400, cantera.one_atm, "CH4:1, O2:2, N2:7.52"
gas.constP = cantera.one_atm
reactor = cantera.IdealGasConstPressureReactor(gas, clone=True)
network, states = cantera.ReactorNet([reactor]), []
for temperature in (1410, 1600, 2200):  # before, at the onset of, and during ignition
    while reactor.T < temperature:
        network.step()
    gas.TPY = reactor.phase.TPY
    gas.update_kernel()
    values, right, left, amplitudes = gas.get_kernel()
    state = {
        "jacobian": gas.jac,
        "rhs": gas.rhs,
        "state": gas.stateYT(),
        "pressure": gas.P,
        "eigenvalues": values,
        "time_scales": gas.tau,
        "A": right,
        "B": left,
        "amplitudes": amplitudes,
        "pointers": CSP_pointers(right, left),
        "counts": gas.calc_exhausted_modes(rtol=1e-2, atol=1e-8),
    }
    states.append(state)
np.savez(sys.argv[1], **{key: [state[key] for state in states] for key in states[0]})
