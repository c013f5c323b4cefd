"""Integrates a hydrogen ignition with PyCSP's solver, and writes every step to a table.

python examples/pycsp_solver.py steps.csv
csp-oracle compare h2o2.yaml --trajectory steps.csv
"""

import sys

import cantera
import numpy as np
from PyCSP.Functions import CanteraCSP
from PyCSP.Solver import CSPsolver

gas = CanteraCSP("h2o2.yaml")
gas.TPX = 1200, cantera.one_atm, "H2:2, O2:1, N2:3.76"
gas.constP = cantera.one_atm
solver = CSPsolver(gas)
solver.set_integrator(cspRtol=1e-2, cspAtol=1e-8, factor=0.2)
solver.set_initial_value(gas.stateYT(), 0.0)
rows = [[solver.t, cantera.one_atm, *solver.y]]
while solver.t < 1e-4:
    solver.integrate()
    rows.append([solver.t, cantera.one_atm, *solver.y])
header = ",".join(["t", "P", *gas.species_names, "T"])
np.savetxt(sys.argv[1], rows, delimiter=",", header=header, comments="")
