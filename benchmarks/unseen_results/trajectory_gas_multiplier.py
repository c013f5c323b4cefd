"""A hydrogen ignition in which one chain-breaking reaction was left with a multiplier of 0.9."""

import cantera
import numpy as np
from common import table

gas = cantera.Solution("h2o2.yaml")
gas.TPX = 1150, cantera.one_atm, "H2:2, O2:1, N2:3.76"
gas.set_multiplier(0.9, gas.reaction_equations().index("H + O2 + N2 <=> HO2 + N2"))
reactor = cantera.IdealGasConstPressureReactor(gas, clone=False)
network = cantera.ReactorNet([reactor])
network.rtol, network.atol = 1e-11, 1e-20
rows = [[0, gas.T, gas.P, *gas.Y]]
for t in np.linspace(0, 1.5e-4, 31)[1:]:
    network.advance(t)
    rows.append([t, gas.T, cantera.one_atm, *gas.Y])
table("steps.csv", ",".join(["t", "T", "P", *(f"Y_{s}" for s in gas.species_names)]), rows)
