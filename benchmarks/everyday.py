"""PyCSP's everyday job on a table of states: python everyday.py MECHANISM TABLE

That is the Jacobian, modes, count, stretching rate, participation and importance, at constant pressure.
"""

import sys
import warnings

import cantera
from PyCSP.Functions import CanteraCSP


def everyday(gas, states):
    gas.constP = cantera.one_atm
    with warnings.catch_warnings(action="ignore"):
        for state in states:
            gas.TPY = state
            gas.update_kernel()
            gas.calc_exhausted_modes()
            gas.calc_TSR()
            gas.calc_CSPindices(API=True, Impo=True, species_type=False, TPI=False)


if __name__ == "__main__":
    table = cantera.SolutionArray(cantera.Solution(sys.argv[1], transport_model=None))
    table.read_csv(sys.argv[2])
    everyday(CanteraCSP(sys.argv[1]), zip(table.T, table.P, table.Y, strict=True))
