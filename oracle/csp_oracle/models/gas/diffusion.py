"""What diffusion and conduction do to each parcel of gas in a flame along one axis.

The fluxes lie midway between the points, as in Cantera, so a flame that it solved balances with them.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from csp_oracle.models.gas.flow import heating_rate
from csp_oracle.support.arrays import Array

SIGNIFICANT = 0.01  # of a variable's largest term, for a point to count in the balance
TRACE = 1e-6  # a mass fraction


class FluxLaw(NamedTuple):
    model: str  # Cantera's name of a transport model
    has_soret: bool = False
    has_mass_gradients: bool = False  # to drive the diffusion, in place of those of mole fractions

    def __str__(self) -> str:
        extras = " with the Soret effect" * self.has_soret
        return self.model + extras + " by gradients of mass fractions" * self.has_mass_gradients


class Flame(NamedTuple):
    """The arrays have a row for each point."""

    z: Array
    states: Array  # the mass fractions, then T
    pressures: Array
    velocities: Array | None
    solution: Any  # of Cantera, with transport data

    def gas_at(self, *points: int) -> Any:
        """The gas in the mean state of these points."""
        *Y, T = self.states[list(points)].mean(axis=0)
        self.solution.set_unnormalized_mass_fractions(Y)
        self.solution.TP = T, self.pressures[list(points)].mean()
        return self.solution


def _fluxes(flame: Flame, law: FluxLaw, j: int) -> Array:
    """Those of each species' mass and of heat, between the points j and j + 1."""
    gas, step = flame.gas_at(j, j + 1), flame.z[j + 1] - flame.z[j]
    Y, T = flame.states[j : j + 2, :-1], flame.states[j : j + 2, -1]
    W, mean_W = gas.molecular_weights, gas.mean_molecular_weight
    X = Y / W / (Y / W).sum(axis=1, keepdims=True)
    dY, dX, dT = ((ends[1] - ends[0]) / step for ends in (Y, X, T))
    if law.model.startswith("multicomponent"):
        mass = gas.density * W / mean_W**2 * (gas.multi_diff_coeffs @ (W * dX))
    else:
        if law.has_mass_gradients:
            mass = -gas.density * gas.mix_diff_coeffs_mass * dY
        else:
            mass = -gas.density * W / mean_W * gas.mix_diff_coeffs * dX
        mass -= Y[0 if step > 0 else 1] * mass.sum()  # so that no mass diffuses in all
    if law.has_soret:
        mass -= gas.thermal_diff_coeffs * dT / gas.T
    return np.append(mass, -gas.thermal_conductivity * dT)


def diffusion(flame: Flame, law: FluxLaw) -> Array:
    """The rate L of each variable at each point. The two ends take that of their neighbour."""
    flame.solution.transport_model = law.model
    fluxes, rates = [_fluxes(flame, law, j) for j in range(len(flame.z) - 1)], []
    for j in range(1, len(flame.z) - 1):
        gas, width = flame.gas_at(j), (flame.z[j + 1] - flame.z[j - 1]) / 2
        rate = (fluxes[j - 1] - fluxes[j]) / width / gas.density
        dT = (flame.states[j + 1, -1] - flame.states[j - 1, -1]) / (2 * width)
        mass = (fluxes[j - 1] + fluxes[j])[:-1] / 2
        carried = mass @ (gas.partial_molar_cp / gas.molecular_weights) * dT / gas.density
        rates.append([*rate[:-1], (rate[-1] - carried) / gas.cp_mass])
    return np.array([rates[0], *rates, rates[-1]])


def _chemistry(flame: Flame, j: int) -> Array:
    gas = flame.gas_at(j)
    of_species = gas.molecular_weights * gas.net_production_rates / gas.density
    return np.append(of_species, heating_rate(gas, "pressure"))


def imbalances(flame: Flame, L: Array) -> dict[str, float]:
    """For each variable, the median share of the largest term by which g + L misses u dx/dz.

    That is 0 in a steady flame. The gradient is taken upwind, as flame codes do.
    """
    assert flame.velocities is not None
    slopes = np.diff(flame.states, axis=0) / np.diff(flame.z)[:, None]
    u = flame.velocities[1:-1, None]
    flows_onward = u * (flame.z[1] - flame.z[0]) > 0
    convection = u * np.where(flows_onward, slopes[:-1], slopes[1:])
    g = np.array([_chemistry(flame, j) for j in range(1, len(flame.z) - 1)])
    sizes = np.abs([g, L[1:-1], convection]).max(axis=0)
    counts = sizes > SIGNIFICANT * sizes.max(axis=0)
    misses = np.abs(g + L[1:-1] - convection) / sizes
    # The solver leaves a trace species with no right digit, and an inert one takes up all errors.
    matters = g.any(axis=0) & (flame.states.max(axis=0) > TRACE)
    names = [*flame.solution.species_names, "T"]
    return {names[i]: float(np.median(misses[counts[:, i], i])) for i in np.flatnonzero(matters)}
