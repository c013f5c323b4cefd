"""Later states of a gas, from Cantera's reactors."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from csp_oracle.models.gas.mechanism_file import cause_of, solution_of
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model
from csp_oracle.support import limits
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, extra
from csp_reference import Doubles
from csp_reference.systems.expressions import ZERO

RTOLS = 1e-10, 1e-11, 1e-12, 1e-13  # as far as float64 goes
LOOSE_RTOLS = 1e-7, 1e-8, 1e-9  # to begin with on a large mechanism, whose steps are dear
LEAST_SIZE = 1e-20  # Cantera has one absolute tolerance, so it is set below any radical that counts
LEAST_RADICAL = 1e-10  # the same, in a history of which only the ignition is wanted
LEAST_SEED = 1e-30  # the same in such a history, until the gas has warmed by 1 K
# With this mass in a reactor of moles, its tolerance in kmol is near one in mass fractions.
KILOGRAMS = 100
AT_REST = 1e-6  # the share of the temperature by which a history may stop short of equilibrium
MOST_STEPS = 200_000
HORIZON = 1e4  # in seconds; what has not happened by then is no combustion
_shared = lru_cache(maxsize=1)(solution_of)  # by the rows of a table, one after the other


def solution_with_parameters(model: Model, gas: Gas) -> Any:
    """A Cantera `Solution` with the rate parameters that were set. If none were, it is shared."""
    if not (changed := model.overrides.keys() - {gas.held}):
        return _shared(model.text, gas.phase)
    fresh, constants = solution_of(model.text, gas.phase), model.system.over(Doubles()).constants
    return _with_parameters(extra("cantera", "cantera"), fresh, constants, changed)


class _Run:
    """A reactor at the model's start, with the model's parameters or with another `solution`."""

    def __init__(
        self, model: Model, gas: Gas, rtol: float, atol: float, solution: Any = None
    ) -> None:
        cantera, constants = extra("cantera", "cantera"), model.system.over(Doubles()).constants
        self.variables = model.system.variables
        self.solution = solution or solution_with_parameters(model, gas)
        self.solution.set_unnormalized_mass_fractions(
            [constants[model.start.get(name, ZERO)] for name in self.solution.species_names]
        )
        state = constants[model.start["T"]], constants[gas.held]
        # A reactor in moles has a sparse solver. It scales the mass fractions to the sum 1, which
        # changes nothing but the density.
        is_sparse = self.solution.n_species + 1 > limits.LARGE
        self.mass_sum = self.solution.Y.sum() if is_sparse else 1
        self.solution.set_unnormalized_mass_fractions(self.solution.Y / self.mass_sum)
        if gas.hold == "pressure":
            self.solution.TP = state
            dense, sparse = (
                cantera.IdealGasConstPressureReactor,
                cantera.IdealGasConstPressureMoleReactor,
            )
        else:
            self.solution.TD = state[0], state[1] * self.mass_sum
            dense, sparse = cantera.IdealGasReactor, cantera.IdealGasMoleReactor
        self.reactor = (sparse if is_sparse else dense)(self.solution, clone=False)
        self.network = cantera.ReactorNet([self.reactor])
        if is_sparse:
            self.reactor.volume = KILOGRAMS / self.solution.density
            self.network.preconditioner = cantera.AdaptivePreconditioner()
            self.network.derivative_settings = {"skip-third-bodies": True, "skip-falloff": True}
        self.network.rtol, self.network.atol, self.network.max_steps = rtol, atol, MOST_STEPS

    def resolve_the_first_radicals(self) -> None:
        """An integrator that cannot see what forms in the first microsecond may step over the
        explosion that it seeds."""
        phase, network = self.solution, self.network
        rates = np.abs(phase.molecular_weights * phase.net_production_rates) / phase.density
        network.atol = min(network.atol, network.rtol * max(1e-6 * rates.max(), 1e-100))

    def state(self) -> list[float]:
        phase = self.reactor.phase
        values = dict(
            zip(phase.species_names, (self.mass_sum * phase.Y).tolist(), strict=True), T=phase.T
        )
        return [values[name] for name in self.variables]


def heating_rate(phase: Any, hold: str) -> float:
    """dT/dt at the present state of a Cantera `Solution`."""
    if hold == "pressure":
        energies, capacity = phase.partial_molar_enthalpies, phase.cp_mass
    else:
        energies, capacity = phase.partial_molar_int_energies, phase.cv_mass
    return float(-energies @ phase.net_production_rates / (phase.density * capacity))


def _with_parameters(cantera: Any, solution: Any, constants: Any, changed: set[str]) -> Any:
    """The gas, changed to the Arrhenius numbers that the user may have set."""
    for index, reaction in enumerate(solution.reactions(), 1):
        names = [f"{letter}_{index}" for letter in ("A", "b", "Ea")]
        if changed.isdisjoint(names):
            continue
        law, numbers = reaction.rate, [constants[name] for name in names]
        if law.type == "Arrhenius":
            reaction.rate = cantera.ArrheniusRate(*numbers)
            reaction.rate.allow_negative_pre_exponential_factor = True
        elif law.chemically_activated:
            law.low_rate = cantera.ArrheniusRate(*numbers)
        else:
            law.high_rate = cantera.ArrheniusRate(*numbers)
        # Cantera cannot modify every kind of reaction, so a copy takes its place.
        solution.add_reaction(reaction)
        solution.set_multiplier(solution.multiplier(index - 1), solution.n_reactions - 1)
        solution.set_multiplier(0, index - 1)
    return solution


@contextmanager
def _failing_plainly(model: Model) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise Inconclusive(f"{model.source}: the integration failed: {cause_of(error)}") from None


@dataclass(eq=False)
class Reactor:
    """An integration by Cantera, in float64."""

    model: Model
    gas: Gas
    rtol: float
    times: Sequence[Fraction] = ()

    def __post_init__(self) -> None:
        self._states = cache(self._integrated)

    def at(self, times: Sequence[Fraction]) -> Array:
        return self._states(tuple(times))

    def _integrated(self, times: Sequence[Fraction]) -> Array:
        with _failing_plainly(self.model):
            run, states = _Run(self.model, self.gas, self.rtol, self.rtol * LEAST_SIZE), []
            run.resolve_the_first_radicals()
            for time in times:
                if time:
                    run.network.advance(float(time))
                states.append(run.state())
        return np.array(states)

    def tolerances(self, states: Array) -> Array:
        """A hundred times those asked, as a method of low order adds up the errors of many steps."""
        found: Array = 100 * self.rtol * (np.abs(states) + LEAST_SIZE)
        return found


def runs(model: Model, gas: Gas, times: Sequence[Fraction]) -> Iterator[Sequence[Reactor]]:
    """Three at a time: their tolerances are close, so one alone may meet the best by chance."""
    reactors = [Reactor(model, gas, rtol) for rtol in (*LOOSE_RTOLS, *RTOLS)]
    groups = [reactors[k : k + 3] for k in range(len(reactors) - 2)]
    if len(model.start) > limits.LARGE:
        return iter(groups)
    loose, fine = groups[: len(LOOSE_RTOLS)], groups[len(LOOSE_RTOLS) :]
    try:
        fine[0][-1].at(times)
    except Inconclusive:  # so fine a tolerance can stall on the rounding of a trace species
        return iter(loose)
    return iter(fine)


def steps(model: Model, gas: Gas) -> list[tuple[float, list[float]]]:
    """Times and states at the steps of a loose integration, up to `HORIZON` or a failure."""
    found = list[tuple[float, list[float]]]()
    with suppress(RuntimeError):
        run = _Run(model, gas, rtol=1e-5, atol=1e-14)
        while len(found) < MOST_STEPS // 10 and (time := run.network.step()) < HORIZON:
            found.append((time, run.state()))
    return found


class History(NamedTuple):
    """It has a row for each of the integrator's own steps."""

    times: Array
    heating: Array  # dT/dt
    states: Array  # the mass fractions, then T
    species: Sequence[str]
    at_equilibrium: float  # the temperature that the start would reach, or NaN


def history(model: Model, gas: Gas, end: float, rtol: float, solution: Any = None) -> History:
    """From the model's start up to `end`. A `solution` takes the place of the model's mechanism."""
    with _failing_plainly(model):
        run = _Run(model, gas, rtol, rtol * LEAST_RADICAL, solution)
        network, phase = run.network, run.reactor.phase
        place, at_rest = run.reactor.component_index("temperature"), max(10 * rtol, AT_REST)
        rows = [(0.0, heating_rate(phase, gas.hold), phase.Y, phase.T)]
        final, usual_atol = _equilibrium(phase, gas.hold), network.atol
        network.atol = rtol * LEAST_SEED
        run.resolve_the_first_radicals()
        for _ in range(MOST_STEPS // 4):
            time, phase = network.step(), run.reactor.phase
            if time == rows[-1][0]:  # a step may be too short to change the time
                continue
            rows.append((time, heating := network.get_derivative(1)[place], phase.Y, phase.T))
            if network.atol < usual_atol and abs(phase.T - rows[0][-1]) > 1:
                network.atol = usual_atol  # or the rounding of trace species would stall it
            # The huge steps that would follow equilibrium let the energy drift.
            if time < end and abs(phase.T - final) + abs(heating) * time < at_rest * final:
                rows.append((end, 0.0, phase.Y, phase.T))
            if rows[-1][0] >= end:
                break
        else:
            raise Inconclusive(f"{model.source}: it needs more than {MOST_STEPS // 4:,} steps")
    found = np.column_stack([np.array(column) for column in zip(*rows, strict=True)])
    before, beyond = found[-2:]
    found[-1] = before + (beyond - before) * (end - before[0]) / (beyond[0] - before[0])
    return History(found[:, 0], found[:, 1], found[:, 2:], phase.species_names, final)


def _equilibrium(phase: Any, hold: str) -> float:
    before = phase.state
    try:
        with warnings.catch_warnings(action="ignore"):
            phase.TPY = phase.TPY  # which clips what is negative, or Cantera would print of it
            phase.equilibrate("HP" if hold == "pressure" else "UV")
        return float(phase.T)
    except RuntimeError:
        return np.nan
    finally:
        phase.state = before


def energy(model: Model, gas: Gas) -> tuple[float, float]:
    """What the reactor conserves, h or u in J/kg, and cp T as a measure of its size."""
    with _failing_plainly(model):
        phase = _Run(model, gas, rtol=1e-9, atol=1e-15).solution
        conserved = phase.enthalpy_mass if gas.hold == "pressure" else phase.int_energy_mass
        return conserved, phase.cp_mass * phase.T
