"""The equations of a closed adiabatic reactor, in the mass fractions and T."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from csp_oracle.models.gas import rate_laws
from csp_oracle.models.gas.mass_action import mass_action
from csp_oracle.models.gas.terms import LOG_T, OVER_T, R, T, combination, exp, log, number
from csp_oracle.models.gas.thermo import Thermo, thermo_of
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Reaction
from csp_oracle.support.errors import InputError, located, quoted
from csp_reference import System
from csp_reference.systems.expressions import (
    ONE,
    ZERO,
    Constant,
    Defined,
    Expression,
    Symbol,
    total,
)


def equations(solution: Any, gas: Gas) -> tuple[System, tuple[Reaction, ...]]:
    """Of a Cantera `Solution`, whose present state gives the held value."""
    mixture = _Mixture(solution, gas)
    held = solution.P if gas.hold == "pressure" else solution.density
    parameters = {gas.held: number(Fraction(repr(held)))}
    produced: dict[str, list[tuple[Fraction, Expression]]] = {name: [] for name in gas.weights}
    reactions, seen = [], Counter[str]()
    for index, given in enumerate(solution.reactions(), 1):
        name = given.equation
        seen[name] += 1
        if seen[name] > 1:
            name += f" ({seen[name]})"
        with located(f"reaction {index}, {quoted(name, 200)}"):
            step = _Step(given, name, index, mixture)
            rate = step.rate(solution.multiplier(index - 1))
        parameters |= step.parameters
        spectators = mixture.changes(step.spectators) if step.spectators else {}
        reactions.append(
            Reaction(name, mixture.changes(step.net), rate, spectators, step.colliders)
        )
        for species, count in step.net.items():
            produced[species].append((count, rate))
    if taken := gas.weights.keys() & {"T", *parameters}:
        raise InputError(
            f"the species {quoted(min(taken))} has the name of the temperature or of a parameter; rename it"
        )
    rates = mixture.rates(
        {
            name: Defined(f"the production of `{name}`", combination(terms), "production")
            for name, terms in produced.items()
            if terms
        }
    )
    variables = (*gas.weights, "T")
    rhs = tuple(rates.get(name, ZERO) for name in variables)
    return System(variables, rhs, len(variables), parameters), tuple(reactions)


def _spelled(solution: Any, name: str) -> str:
    """As the phase spells it. Cantera takes `Ar` for `AR`, and may skip a collider that it lacks."""
    try:
        return str(solution.species_name(solution.species_index(name)))
    except (RuntimeError, ValueError):
        return name


def _by_species(solution: Any, numbers: Mapping[str, float]) -> dict[str, float]:
    return {_spelled(solution, name): value for name, value in numbers.items()}


def _sides(solution: Any, reaction: Any) -> list[dict[str, float]]:
    sides: list[dict[str, float]] = [{}, {}]
    for side, given in zip(sides, (reaction.reactants, reaction.products), strict=True):
        for written, count in given.items():
            name = _spelled(solution, written)
            side[name] = side.get(name, 0) + count
    return sides


def net_counts(solution: Any, reaction: Any) -> dict[str, Fraction]:
    left, right = _sides(solution, reaction)
    net = {s: Fraction(right.get(s, 0)) - Fraction(left.get(s, 0)) for s in left | right}
    return {species: count for species, count in net.items() if count}


class _Mixture:
    """The quantities that all reactions share."""

    def __init__(self, solution: Any, gas: Gas) -> None:
        self.solution, self.gas = solution, gas
        self.weights = {name: number(weight) for name, weight in gas.weights.items()}
        moles = {name: Symbol(name) / weight for name, weight in self.weights.items()}  # in a kg
        held = Symbol(gas.held)
        density: Expression = held
        if gas.hold == "pressure":
            density = Defined("the density", held / (R * T * total(moles.values())), "density")
        self.concentrations = {
            name: Defined(f"the concentration of `{name}`", density * amount, "concentration")
            for name, amount in moles.items()
        }
        self.total = Defined(
            "the total concentration", total(self.concentrations.values()), "total concentration"
        )
        self.pressure: Expression = held
        if gas.hold == "volume":
            self.pressure = Defined("the pressure", R * T * self.total, "pressure")

        standard = log(number(solution.reference_pressure) / R) - LOG_T  # log of p°/RT
        self.potentials, self.energies, capacities = {}, {}, []
        for species in solution.species():
            name = species.name
            with located(f"species {quoted(name)}"):
                thermo = thermo_of(species)
            self.potentials[name] = Defined(
                f"the standard potential of `{name}`",
                thermo.enthalpy * OVER_T - thermo.entropy - standard,
                "standard potential",
            )
            capacity, self.energies[name] = _caloric(name, thermo, gas.hold)
            capacities.append(capacity * moles[name])
        heat_capacity = Defined("the heat capacity", R * total(capacities), "heat capacity")
        self.volume = ONE / density  # of a kg
        self.warming = -self.volume / heat_capacity

    def rates(self, production: Mapping[str, Expression]) -> dict[str, Expression]:
        """The rates of the variables, when species are produced at these rates in kmol/m³/s."""
        rates = {name: self.weights[name] * w * self.volume for name, w in production.items()}
        heat = total(self.energies[name] * w for name, w in production.items())
        return {**rates, "T": heat * self.warming}

    def changes(self, net: Mapping[str, Fraction]) -> dict[str, Expression]:
        return self.rates({name: number(count) for name, count in net.items()})


def _caloric(name: str, thermo: Thermo, hold: str) -> tuple[Expression, Expression]:
    """cp/R and h at constant pressure, or cv/R and u at constant volume."""
    capacity, energy, word = thermo.heat_capacity, thermo.enthalpy, "enthalpy"
    if hold == "volume":
        capacity, energy, word = capacity - ONE, energy - T, "internal energy"
    return capacity, Defined(f"the {word} of `{name}`", R * energy, "enthalpy")


class _Step:
    """One of Cantera's reactions, on its way to a rate of progress."""

    def __init__(self, given: Any, name: str, index: int, mixture: _Mixture) -> None:
        self.given, self.name, self.index, self.mixture = given, name, index, mixture
        self.parameters: dict[str, Expression] = {}
        left, right = self.sides = _sides(mixture.solution, given)
        self.net = mixture.gas.stoichiometry[index - 1]
        self.spectators = {s: Fraction(min(left[s], right[s])) for s in left if s in right}
        named = [*given.orders, *([given.third_body.name] if given.third_body else [])]
        spelled = (_spelled(mixture.solution, name) for name in named if name != "M")
        self.colliders = [name for name in spelled if name in mixture.weights]

    def rate(self, multiplier: float) -> Expression:
        given, k = self.given, number(multiplier) * self._coefficient()
        (left, right), concentrations = self.sides, self.mixture.concentrations
        if given.third_body and given.third_body.mass_action:
            k *= self._third_body()
        forward = mass_action(
            k, concentrations, left, _by_species(self.mixture.solution, given.orders)
        )
        rate = self._defined("forward rate", forward)
        if given.reversible:
            reverse = mass_action(k, concentrations, right, {}) / self._equilibrium_constant()
            rate -= self._defined("reverse rate", reverse)
        return self._defined("rate", rate)

    def _defined(self, kind: str, formula: Expression) -> Expression:
        return Defined(f"the {kind} of `{self.name}`", formula, kind)

    def _coefficient(self) -> Expression:
        law = self.given.rate
        if law.type == "Arrhenius":
            return self._adjustable(law)
        if law.type in rate_laws.OF_PRESSURE:
            k = rate_laws.OF_PRESSURE[law.type](law, self.mixture.pressure)
            return self._defined("rate constant", k)
        if law.sub_type in rate_laws.BROADENING:
            return self._with_falloff(law)
        raise InputError(f"the rate law {quoted(law.sub_type or law.type)} is not supported")

    def _adjustable(self, law: Any) -> Expression:
        """The reaction's main rate constant, whose numbers are parameters."""
        names = [f"{letter}_{self.index}" for letter in ("A", "b", "Ea")]
        self.parameters = dict(zip(names, rate_laws.arrhenius_numbers(law), strict=True))
        return self._defined("rate constant", rate_laws.arrhenius(*map(Symbol, names)))

    def _with_falloff(self, law: Any) -> Expression:
        if law.chemically_activated:
            main = low = self._adjustable(law.low_rate)
            high = rate_laws.arrhenius(*rate_laws.arrhenius_numbers(law.high_rate))
        else:
            main = high = self._adjustable(law.high_rate)
            low = rate_laws.arrhenius(*rate_laws.arrhenius_numbers(law.low_rate))
        # As in Cantera, a reaction that is switched off by A = 0 divides by no zero.
        reduced = low * self._third_body() / (high + Constant(rate_laws.SMALL))
        factor = rate_laws.falloff(law, self._defined("reduced pressure", reduced))
        return main * self._defined("falloff", factor)

    def _third_body(self) -> Expression:
        body, concentrations = self.given.third_body, self.mixture.concentrations
        usual = Fraction(body.default_efficiency)
        extras = [
            (Fraction(efficiency) - usual, concentrations[name])
            for name, efficiency in _by_species(self.mixture.solution, body.efficiencies).items()
            if name in concentrations
        ]
        return self._defined("third body", combination([(usual, self.mixture.total), *extras]))

    def _equilibrium_constant(self) -> Expression:
        potentials = self.mixture.potentials
        drop = combination((-count, potentials[name]) for name, count in self.net.items())
        return self._defined("equilibrium constant", exp(drop))
