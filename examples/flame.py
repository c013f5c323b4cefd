"""Solves a hydrogen flame, and saves it in two forms.

flame.yaml is as Cantera saves it, for `modes --diffusion`. flame.csv shows how to give transport terms
of your own. In a steady flame ρu dY/dz = −dj/dz + W ω, and likewise for T. The transport is
−dj/dz over ρ: what diffusion does to a parcel of gas. The convection on the left is no part of it.
"""

import csv

import cantera
import numpy as np

gas = cantera.Solution("h2o2.yaml")
gas.TPX = 300, cantera.one_atm, "H2:2, O2:1, N2:3.76"
flame = cantera.FreeFlame(gas, width=0.02)
flame.set_refine_criteria(ratio=3, slope=0.2, curve=0.3)
flame.solve(loglevel=0, auto=True)
flame.save("flame.yaml", overwrite=True)


def slope(values):
    return np.gradient(values, flame.grid, axis=-1)


W, density, heat_capacity = gas.molecular_weights[:, None], flame.density, flame.cp_mass
fluxes = -density * W / flame.mean_molecular_weight * flame.mix_diff_coeffs * slope(flame.X)
fluxes -= flame.Y * fluxes.sum(axis=0)  # so that no mass diffuses
of_species = -slope(fluxes) / density
conduction = slope(flame.thermal_conductivity * slope(flame.T))
carried = (flame.partial_molar_cp / W * fluxes).sum(axis=0) * slope(flame.T)
of_temperature = (conduction - carried) / density / heat_capacity

columns = {"z": flame.grid, "T": flame.T, "P": np.full(len(flame.T), flame.P)}
columns |= {
    f"Y_{name}": Y for name, Y in zip(gas.species_names, np.maximum(flame.Y, 0), strict=True)
}
columns |= {f"transport_{name}": L for name, L in zip(gas.species_names, of_species, strict=True)}
columns["transport_T"] = of_temperature
rows = np.transpose(list(columns.values()))[(flame.T > 600) & (flame.T < 2000)]
with open("flame.csv", "w", newline="") as file:
    csv.writer(file).writerows([columns, *rows.tolist()])
