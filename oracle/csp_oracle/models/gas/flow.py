"""Later states of a gas, from Cantera's reactors."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

import numpy as np

from csp_oracle.models.gas.mechanism_file import cause_of, solution_of
from csp_oracle.models.model import Gas, Model
from csp_oracle.support.errors import Inconclusive, extra
from csp_reference import Doubles

MOST_STEPS = 200_000
HORIZON = 1e4  # in seconds; what has not happened by then is no combustion
_shared = lru_cache(maxsize=1)(solution_of)  # by the rows of a table, one after the other


class _Run:
    """A reactor at the model's start, with the model's parameters."""

    def __init__(self, model: Model, gas: Gas, rtol: float, atol: float) -> None:
        cantera, constants = extra("cantera", "cantera"), model.system.over(Doubles()).constants
        self.variables, self.solution = model.system.variables, _shared(model.text, gas.phase)
        if model.overrides.keys() - {gas.held}:
            self.solution = _with_parameters(cantera, solution_of(model.text, gas.phase), constants)
        self.solution.set_unnormalized_mass_fractions(
            [constants[model.start[name]] for name in gas.weights]
        )
        state = constants[model.start["T"]], constants[gas.held]
        if gas.hold == "pressure":
            self.solution.TP = state
            self.reactor = cantera.IdealGasConstPressureReactor(self.solution, clone=False)
        else:
            self.solution.TD = state
            self.reactor = cantera.IdealGasReactor(self.solution, clone=False)
        self.network = cantera.ReactorNet([self.reactor])
        self.network.rtol, self.network.atol, self.network.max_steps = rtol, atol, MOST_STEPS

    def state(self) -> list[float]:
        phase = self.reactor.phase
        values = dict(zip(phase.species_names, phase.Y.tolist(), strict=True), T=phase.T)
        return [values[name] for name in self.variables]


def _with_parameters(cantera: Any, solution: Any, constants: Any) -> Any:
    """The same gas, with the Arrhenius numbers that the user may have set."""
    reactions = solution.reactions()
    for index, reaction in enumerate(reactions, 1):
        if f"A_{index}" not in constants.defined:
            continue
        law, numbers = reaction.rate, [constants[f"{x}_{index}"] for x in ("A", "b", "Ea")]
        if law.type == "Arrhenius":
            reaction.rate = cantera.ArrheniusRate(*numbers)
            reaction.rate.allow_negative_pre_exponential_factor = True
        elif law.chemically_activated:
            law.low_rate = cantera.ArrheniusRate(*numbers)
        else:
            law.high_rate = cantera.ArrheniusRate(*numbers)
    with warnings.catch_warnings(action="ignore"):
        return cantera.Solution(
            thermo="ideal-gas", kinetics="gas", species=solution.species(), reactions=reactions
        )


@contextmanager
def _failing_plainly(model: Model) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise Inconclusive(f"{model.source}: the integration failed: {cause_of(error)}") from None


def trajectory(model: Model, gas: Gas, times: Any, rtol: float) -> Any:
    with _failing_plainly(model):
        run, states = _Run(model, gas, rtol, atol=rtol * 1e-10), []
        for time in times:
            if time:
                run.network.advance(time)
            states.append(run.state())
    return np.array(states)


def steps(model: Model, gas: Gas) -> list[tuple[float, list[float]]]:
    """Times and states at the steps of a loose integration, up to `HORIZON` or a failure."""
    found = list[tuple[float, list[float]]]()
    with suppress(RuntimeError):
        run = _Run(model, gas, rtol=1e-5, atol=1e-14)
        while len(found) < MOST_STEPS // 10 and (time := run.network.step()) < HORIZON:
            found.append((time, run.state()))
    return found
