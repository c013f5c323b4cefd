"""Mistakes in the chemistry and the thermodynamics of a gas. Each is an edit of the true formulas."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from math import log as ln
from typing import NamedTuple, TypeAlias

from csp_oracle.cases.model_case import ModelCase
from csp_oracle.diagnosis.fitting import told_from
from csp_oracle.diagnosis.hypotheses.derivatives import MOST_REACTIONS
from csp_oracle.diagnosis.hypotheses.deviations import (
    NUMBER,
    Edit,
    Formulas,
    edited,
    edited_as,
    in_place_of,
)
from csp_oracle.diagnosis.hypotheses.model import OwnModel
from csp_oracle.diagnosis.trial import Hypothesis, Trial
from csp_oracle.models.gas.rate_laws import MINUS_OVER_RT
from csp_oracle.models.gas.terms import GAS_CONSTANT, LOG_10, LOG_T, R, T, combination, log, number
from csp_oracle.models.loading import from_origin
from csp_oracle.models.model import Model
from csp_oracle.support.errors import quoted
from csp_reference import Doubles
from csp_reference.systems.expressions import (
    ONE,
    ZERO,
    Call,
    Choice,
    Defined,
    Expression,
    Point,
    Power,
    Product,
    Sum,
    Symbol,
    definitions_in,
    nodes_in,
    total,
)

ATMOSPHERE = 101325
_ENERGIES_TIMES = {
    "have the wrong sign": -1,
    "are in calories, and R in joules": 1 / 4.184,
    "are in joules, and R in calories": 4.184,
    "are 1000 times too small for R": 1e-3,
    "are 1000 times too large for R": 1e3,
    "are in cal/mol, and R in J/kmol": 1 / 4184,
}


def _inputs(formula: Expression) -> list[Defined]:
    """The definitions that it names itself."""
    nodes = nodes_in([formula], lambda node: () if isinstance(node, Defined) else node.parts)
    return [node for node in nodes if isinstance(node, Defined)]


def _of_kind(kind: str, change: Callable[[Defined], Expression]) -> Edit:
    def edit(node: Expression) -> Expression:
        if isinstance(node, Defined) and node.kind == kind and (other := change(node)) is not node:
            return Defined(node.name, other, kind)
        return node

    return edit


def _in_the_rate_constants(edit: Edit) -> Edit:
    """The other limit of a falloff is part of its reduced pressure."""

    def changed(node: Expression) -> Expression:
        is_it = isinstance(node, Defined) and node.kind in ("rate constant", "reduced pressure")
        return edited(node, edit) if is_it else node

    return changed


def _both(first: Edit, second: Edit) -> Edit:
    return lambda node: second(first(node))


class _ThirdBody(NamedTuple):
    default: float
    efficiencies: Mapping[Defined, float]  # by concentration

    @staticmethod
    def of(body: Defined) -> _ThirdBody:
        """Its formula is linear, so each coefficient is its value with one input at 1."""
        inputs, shares = _inputs(body.formula), {}
        for chosen in inputs:
            point = Point(Doubles(), {}, {})
            point.update({each: float(each is chosen) for each in inputs})
            shares[chosen] = point[body.formula]
        default = sum(shares.pop(d) for d in inputs if d.kind == "total concentration")
        return _ThirdBody(default, {c: share + default for c, share in shares.items()})

    @property
    def is_named(self) -> bool:
        return not self.default and [*self.efficiencies.values()] == [1]


Mixing: TypeAlias = Callable[[_ThirdBody], _ThirdBody]


def _of_m(change: Mixing) -> Mixing:
    """A named collider stays as it is."""
    return lambda body: body if body.is_named else change(body)


_OF_THE_THIRD_BODIES: dict[str, tuple[str, Mixing]] = {
    "collider-as-m": (
        "a named collider is taken as M",
        lambda b: _ThirdBody(1, {}) if b.is_named else b,
    ),
    "default-efficiency-ignored": (
        "the default efficiency is ignored, and taken as 1",
        _of_m(lambda b: b._replace(default=1)),
    ),
    "efficiencies-ignored": (
        "the third-body efficiencies are ignored",
        _of_m(lambda b: _ThirdBody(1, {})),
    ),
    "unlisted-species-ignored": (
        "species with no listed efficiency are left out of M",
        _of_m(lambda b: b._replace(default=0)),
    ),
    "efficiencies-added": (
        "each listed efficiency is added to the default, not put in its place",
        _of_m(
            lambda b: b._replace(efficiencies={c: e + b.default for c, e in b.efficiencies.items()})
        ),
    ),
    "zero-efficiency-ignored": (
        "an efficiency of 0 is taken as the default",
        _of_m(lambda b: b._replace(efficiencies={c: e for c, e in b.efficiencies.items() if e})),
    ),
}


def _reduced_pressure(falloff: Defined) -> Defined:
    return next(d for d in _inputs(falloff.formula) if d.kind == "reduced pressure")


def _lindemann(falloff: Defined) -> Expression:
    return _reduced_pressure(falloff) / (ONE + _reduced_pressure(falloff))


def _with_third_body_again(falloff: Defined) -> Expression:
    [body] = (d for d in _inputs(_reduced_pressure(falloff).formula) if d.kind == "third body")
    return falloff * body


def _without_the_last_term(node: Expression) -> Expression:
    """Troe's centre is the one sum in T alone that ends with an exponential which has no weight."""
    is_it = isinstance(node, Sum) and node.names == T.names and isinstance(node.parts[-1], Choice)
    return total(node.parts[:-1]) if is_it else node


def _with_temperatures_exchanged(node: Expression) -> Expression:
    """Troe's centre begins with two weighted exponentials."""
    terms = node.parts[:2] if isinstance(node, Sum) and node.names == T.names else ()
    weighted = [t.parts for t in terms if isinstance(t, Product) and isinstance(t.parts[1], Choice)]
    if len(weighted) < 2:
        return node
    (a, first), (b, second) = weighted
    return total([a * second, b * first, *node.parts[2:]])


def _times_its_third_body(power: int, rate: Defined) -> Expression:
    bodies = [d for d in _inputs(rate.formula) if d.kind == "third body"]
    return rate * Power(bodies[0], number(power)) if bodies else rate


def _with_ln_of_the_reduced_pressure(node: Expression) -> Expression:
    is_a_log10 = isinstance(node, Product) and node.parts[1].parts[:1] == (LOG_10,)
    return node.parts[0] if is_a_log10 and node.names != T.names else node


def _of_first_order(node: Expression) -> Expression:
    """A product of concentrations, without the last if that repeats the one before."""
    if isinstance(node, Product) and getattr(node.parts[1], "kind", "") == "concentration":
        others, last = node.parts
        if last is others or (isinstance(others, Product) and last is others.parts[1]):
            return others
    return node


def _with_ranges(below: int, above: int) -> Edit:
    """These pieces of each thermodynamic polynomial on the two sides of its switch, where 1 is the
    first piece and 3 the last. A switch has one formula twice."""

    def edit(node: Expression) -> Expression:
        is_a_switch = isinstance(node, Choice) and node.parts[1] is node.parts[2]
        # The floor under a logarithm is a switch too.
        is_of_thermo = is_a_switch and not isinstance(node.parts[3], Call)
        if not (is_of_thermo and node.parts[0].names == T.names):
            return node
        return Choice(node.parts[0], node.parts[below], node.parts[below], node.parts[above])

    return edit


class GasMistakes:
    def __init__(self, own: OwnModel) -> None:
        self.own, self.model = own, own.case.model
        assert self.model.gas
        self.gas, self.whole = self.model.gas, Formulas.of(self.model)
        self._first = {d.kind: d for d in reversed(definitions_in(self.model.system.rhs))}
        self.density: Expression = self._first.get("density", Symbol("density"))
        # In a mechanism with no M, no formula has the total concentration.
        self.total = self._first.get("total concentration", Symbol("pressure") / (R * T))

    def _mixed(self, change: Mixing) -> Edit:
        def changed(node: Defined) -> Expression:
            if (body := change(true := _ThirdBody.of(node))) == true:
                return node
            extras = [(e - body.default, c) for c, e in body.efficiencies.items()]
            return combination([(body.default, self.total), *extras])

        return _of_kind("third body", changed)

    def _of_the_rates(self) -> Iterator[tuple[str, str, Edit]]:
        """Mistakes that a code may make in one reaction, or in all."""
        for cause_id, (text, change) in _OF_THE_THIRD_BODIES.items():
            yield cause_id, text, self._mixed(change)
        for cause_id, text, kind, formula in _OF_DEFINITIONS:
            yield cause_id, text, _of_kind(kind, formula)
        yield "reaction-orders", "a species that reacts twice enters the rate once", _of_first_order
        for reference in 298, 298.15, 300:
            text = f"the rate constants have (T/{reference})ᵇ in place of Tᵇ"
            shifted = in_place_of(LOG_T, log(T / number(reference)))
            yield "temperature-exponents", text, _in_the_rate_constants(shifted)
        yield (
            "temperature-exponents",
            "the factor Tᵇ is left out",
            _in_the_rate_constants(in_place_of(LOG_T, ZERO)),
        )
        for text, factor in _ENERGIES_TIMES.items():
            edit = in_place_of(MINUS_OVER_RT, number(factor) * MINUS_OVER_RT)
            yield "activation-energies", f"the activation energies {text}", edit
        # Each K has the standard concentration p°/RT to the power Δn.
        standard = number(ln(ATMOSPHERE / GAS_CONSTANT)) - LOG_T
        for text, shift in {
            "Kp is taken for Kc: the factor (p°/RT)^Δn is left out": standard,
            "the factor (p°/RT)^Δn of Kc has the wrong sign in its exponent": standard + standard,
            "Kc is formed with a standard pressure of 1 bar, not 1 atm": number(
                ln(ATMOSPHERE / 1e5)
            ),
            "Kc is formed with the actual pressure, not the standard one": standard
            - log(self.total),
        }.items():
            yield "equilibrium-constant", text, _of_kind("standard potential", shift.__add__)

    def _of_the_mixture(self) -> Iterator[tuple[str, str, Edit]]:
        moles, is_isobaric = self.total / self.density, self.gas.hold == "pressure"
        sign, words = (-ONE, ("cv", "cp")) if is_isobaric else (ONE, ("cp", "cv"))
        capacity = _of_kind("heat capacity", lambda c: c + sign * R * moles)
        yield "heat-capacity", "{} stands in for {}".format(*words), capacity
        energies = ("internal energies", "enthalpies")[:: 1 if is_isobaric else -1]
        energy = _of_kind("enthalpy", lambda h: h + sign * R * T)
        yield "heat-release", "the {} stand in for the {}".format(*energies), energy
        text = "the equation of T is that of the other reactor, with {} and the {}"
        yield "heat-release", text.format(words[0], energies[0]), _both(capacity, energy)
        text = "the heat capacity is that of a kmol, not of a kg"
        yield "heat-capacity", text, _of_kind("heat capacity", lambda c: c / moles)
        for branch, which in (1, "lowest"), (3, "highest"):
            text = f"the thermodynamic polynomials of the {which} range are used at every T"
            yield "thermo-range", text, _with_ranges(branch, branch)
        text = "the two ranges of the thermodynamic polynomials are exchanged"
        yield "thermo-range", text, _with_ranges(3, 1)
        weights = {name: number(weight) for name, weight in self.gas.weights.items()}
        if {*weights} <= {*self.model.system.variables}:
            mean = total(Symbol(name) * weight for name, weight in weights.items())
            text = "the mean molecular weight is taken as Σ Y·W, not 1/Σ (Y/W)"
            yield (
                "mean-weight",
                text,
                _of_kind("density", lambda _: Symbol("pressure") * mean / (R * T)),
            )

    def _of_the_equations(self) -> Iterator[tuple[str, Formulas]]:
        """A factor that is missing from the equations of the species, or from that of T."""
        pairs, weights = (
            list(zip(self.model.system.variables, self.model.system.rhs, strict=True)),
            self.gas.weights,
        )
        for which, is_meant in ("the species", weights.__contains__), ("T", "T".__eq__):
            rates = [g * self.density if is_meant(v) else g for v, g in pairs]
            yield f"the division by the density is left out for {which}", self.whole.like(rates)
        rates = [g / number(weights.get(v, 1)) for v, g in pairs]
        yield (
            "the production rates are not multiplied by the molecular weights",
            self.whole.like(rates),
        )

    @cached_property
    def _scopes(self) -> dict[str, Formulas]:
        """Each reaction along which the errors lie, and then the whole mechanism."""
        along = self.own.place.along if self.own.place else []
        few = along if len(along) <= MOST_REACTIONS else []
        return {
            **{f"in {self.own.called(k)}, ": Formulas.of(self.model, k) for k in few},
            "": self.whole,
        }

    def mistakes(self) -> Iterator[Hypothesis]:
        if not self.own.takes_numbers or self.own.has_lost_a_reaction:
            return
        for cause_id, text, edit in self._of_the_rates():
            for where, formulas in self._scopes.items():
                if changed := formulas.edited(edit):
                    change = partial(edited_as, formulas, changed, 0)
                    yield self.own.hypothesis(
                        cause_id, where + text, change, topic=_SAME_AS.get(cause_id, text)
                    )
        for cause_id, text, edit in self._of_the_mixture():
            if changed := self.whole.edited(edit):
                yield self.own.hypothesis(
                    cause_id, text, partial(edited_as, self.whole, changed, 0)
                )
        for text, changed in self._of_the_equations():
            yield self.own.hypothesis(
                "factor-left-out", text, partial(edited_as, self.whole, changed, 0)
            )
        if len(self.model.system.variables) == len(self.gas.weights) + 1:
            other = "volume" if self.gas.hold == "pressure" else "pressure"
            text = (
                f"it is that of the reactor at constant {other}, not {self.gas.hold} (see --hold)"
            )
            yield Hypothesis("other-reactor", text, _in_the_other_reactor)

    def _numbers(self) -> Iterator[tuple[str, str, Formulas, Edit, float]]:
        """Each number that a code may have wrong: its name, its scope, its edit and its true value."""
        constants = self.own.case.field(Doubles()).constants
        for where, formulas in list(self._scopes.items())[:-1]:
            for name in sorted(
                formulas.system.rhs[self.own.place.rows.argmax()].names if self.own.place else ()
            ):
                if name.startswith(("b_", "Ea_")) and name in self.model.system.parameters:
                    edit: Edit = partial(_for_the_symbol, name)
                    yield (
                        "one-parameter",
                        f"{where}as if {quoted(name)}",
                        formulas,
                        edit,
                        constants[name],
                    )
            for body in (d for d in definitions_in(formulas.system.rhs) if d.kind == "third body"):
                true = _ThirdBody.of(body)
                for c, efficiency in () if true.is_named else true.efficiencies.items():
                    edit = in_place_of(body, body + (NUMBER - number(efficiency)) * c)
                    text = f"{where}as if {c.name.replace('concentration', 'efficiency')}"
                    yield "one-efficiency", text, formulas, edit, efficiency
        text = "as if the factor 1/R in every exp(−Ea/RT)"
        yield (
            "activation-energies",
            text,
            self.whole,
            in_place_of(MINUS_OVER_RT, -NUMBER / T),
            1 / GAS_CONSTANT,
        )
        text, edit = (
            "as if the standard pressure of Kc, in Pa,",
            _of_kind("standard potential", lambda mu: mu - log(NUMBER / number(ATMOSPHERE))),
        )
        yield "equilibrium-constant", text, self.whole, edit, ATMOSPHERE

    def parameters(self) -> Iterator[Hypothesis]:
        for cause_id, subject, formulas, edit, true in (
            self._numbers() if self.own.takes_numbers else ()
        ):
            if changed := formulas.edited(edit):
                family = partial(edited_as, formulas, changed)
                if (value := self.own.fit.value(family, true)) is not None:
                    text = "{} were {} and not {}".format(subject, *told_from(value, true))
                    yield self.own.hypothesis(cause_id, text, partial(family, value))


# The `cause_id`, what to say, the kind of definition, and what stands in for it.
_OF_DEFINITIONS: list[tuple[str, str, str, Callable[[Defined], Expression]]] = [
    ("third-body-left-out", "the third body is left out", "third body", lambda _: ONE),
    (
        "third-body-twice",
        "a falloff rate is multiplied by its third body again",
        "falloff",
        _with_third_body_again,
    ),
    (
        "falloff",
        "the broadening factor of the falloff is left out, as in Lindemann's form",
        "falloff",
        _lindemann,
    ),
    (
        "falloff",
        "the falloff is left out, which leaves the high-pressure limit",
        "falloff",
        lambda _: ONE,
    ),
    (
        "falloff",
        "the falloff is left out, which leaves the low-pressure limit",
        "falloff",
        _reduced_pressure,
    ),
    (
        "falloff",
        "the falloff has 1/(1 + Pr) in place of Pr/(1 + Pr)",
        "falloff",
        lambda f: f / _reduced_pressure(f),
    ),
    (
        "falloff",
        "the falloff has natural logarithms in place of log₁₀",
        "falloff",
        lambda f: edited(f, in_place_of(LOG_10, ONE)),
    ),
    (
        "falloff",
        "the falloff has ln Pr in place of log₁₀ Pr",
        "falloff",
        partial(edited, edit=_with_ln_of_the_reduced_pressure),
    ),
    (
        "falloff",
        "the term exp(−T₂/T) of Troe's form is left out",
        "falloff",
        partial(edited, edit=_without_the_last_term),
    ),
    (
        "falloff",
        "the temperatures T₁ and T₃ of Troe's form are exchanged, or their weights α and 1 − α",
        "falloff",
        partial(edited, edit=_with_temperatures_exchanged),
    ),
    (
        "third-body-left-out",
        "the third body is left out of the reverse rate",
        "reverse rate",
        partial(_times_its_third_body, -1),
    ),
    (
        "third-body-twice",
        "the reverse rate is multiplied by its third body twice",
        "reverse rate",
        partial(_times_its_third_body, 1),
    ),
    ("reverse-rates-left-out", "the reverse rate is left out", "reverse rate", lambda _: ZERO),
    (
        "equilibrium-constant",
        "the equilibrium constant is inverted",
        "equilibrium constant",
        ONE.__truediv__,
    ),
]
# Topics of the mistakes that may restate each other.
_SAME_AS = dict.fromkeys(
    ("default-efficiency-ignored", "efficiencies-ignored", "zero-efficiency-ignored"),
    "efficiencies",
)


def _for_the_symbol(name: str, node: Expression) -> Expression:
    return NUMBER if isinstance(node, Symbol) and node.name == name else node


@lru_cache(maxsize=1)
def _other_reactor(model: Model) -> Model:
    assert model.gas
    hold = "volume" if model.gas.hold == "pressure" else "pressure"
    kept = {name: text for name, text in model.overrides.items() if name != model.gas.held}
    return from_origin({**model.origin, "hold": hold, "parameters": kept})


def _in_the_other_reactor(trial: Trial) -> Trial:
    """The same gas at the same state, with the volume held in place of the pressure or the reverse."""
    case = trial.case
    assert isinstance(case, ModelCase)
    gas = case.model.gas
    assert gas
    state = dict(zip(case.names, case.x.tolist(), strict=True))
    moles = sum(state[name] / weight for name, weight in gas.weights.items())
    per_density = GAS_CONSTANT * state["T"] * moles
    if gas.hold == "pressure":
        values = {"density": case.values["pressure"] / per_density}
    else:
        values = {"pressure": case.values["density"] * per_density}
    return trial._replace(case=replace(case, model=_other_reactor(case.model), values=values))
