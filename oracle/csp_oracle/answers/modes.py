"""`modes`: time scales, pointers and indices of a model at a state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import Any, cast

from csp_oracle import limits
from csp_oracle.answers.conservation import conservation_laws
from csp_oracle.answers.digits import as_text, settled
from csp_oracle.answers.modes_report import ModesResult
from csp_oracle.answers.spectrum import Spectrum
from csp_oracle.errors import Inconclusive, InputError, require_choice, require_range
from csp_oracle.models.loading import Source, States, load_states
from csp_oracle.models.model import Model, Values, located
from csp_oracle.progress import progress_bar
from csp_reference import Balls, NoAnswer
from csp_reference.equations import diagnostics as d
from csp_reference.equations.eigenspaces import Ordering, pivots
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.systems.expressions import ZERO, Symbol


class _State:
    """All diagnostics at one working precision, as fractions."""

    def __init__(self, spectrum: Spectrum, numbers: Balls, digits: int) -> None:
        model, self.numbers = spectrum.model, numbers
        self.names, self.reactions = model.system.variables, [r.name for r in model.reactions]
        values = partial(spectrum.values, bits=numbers.bits)
        self.x, self.g = values([[Symbol(name) for name in self.names], model.system.rhs])
        self.modes = spectrum.modes(numbers, digits)
        self.noise = numbers.noise(0.3)  # an eigensystem is good to a third of the bits
        if model.reactions:
            self.S = numbers.matrix(
                values([[r.changes.get(v, ZERO) for r in model.reactions] for v in self.names])
            )
            [self.rates] = values([[r.rate for r in model.reactions]])
            terms = [[r.changes.get(v, ZERO) * r.rate for v in self.names] for r in model.reactions]
            self.jacobians = [
                numbers.matrix(values([[g.derivative(v) for v in self.names] for g in term]))
                for term in terms
            ]

    def named(self, names: Sequence[str], values: Vector) -> dict[str, Fraction]:
        return dict(zip(names, map(self.numbers.fraction, values), strict=True))

    def shares(self, parts: Vector, scale: Number) -> dict[str, Fraction]:
        """Scaled so that the absolute values sum to 1; empty if all are zero."""
        whole = sum(map(self.numbers.size, parts))
        return (
            self.named(self.reactions, [p / whole for p in parts])
            if whole > self.noise * scale
            else {}
        )

    def is_idle(self, mode: d.Mode) -> bool:
        return not d.amplitude(mode, self.g) > self.noise * self.numbers.norm(self.g)

    def mode(self, mode: d.Mode, end: int, fast: int) -> dict[str, Any]:
        fraction, norm = self.numbers.fraction, self.numbers.norm
        found: dict[str, Any] = {
            "modes": list(range(end - mode.rank + 1, end + 1)),
            "re": fraction(mode.re),
            "im": fraction(mode.im),
            "kind": "explosive"
            if mode.re > 0
            else "decaying"
            if mode.re < 0
            else "neutral"
            if mode.im > 0
            else "zero",
            "fast": end <= fast,
            "time_scale": fraction(d.time_scale(mode)) if mode.modulus > 0 else None,
            "amplitude": Fraction(0) if self.is_idle(mode) else fraction(d.amplitude(mode, self.g)),
            "pointers": self.named(self.names, d.pointers(mode.projector)),
        }
        if self.reactions:
            scale = norm(entry for J in self.jacobians for entry in J.entries)
            found["timescale_participation"] = self.shares(
                d.timescale_participation(mode.projector, self.jacobians), scale
            )
            found["amplitude_participation"] = (
                {}
                if self.is_idle(mode)
                else self.shares(d.amplitude_participation(mode, self.S, self.rates), 0)
            )
        return found

    def report(self, fast: int, rtol: float, atol: float) -> dict[str, Any]:
        numbers, fraction = self.numbers, self.numbers.fraction
        ends = list(accumulate(mode.rank for mode in self.modes))
        cut = sum(end <= fast for end in ends)
        sides = {"fast": self.modes[:cut], "slow": self.modes[cut:]}
        active = [mode for mode in sides["slow"] if mode.modulus > 0 and not self.is_idle(mode)]
        by_modulus = sorted(self.modes, key=lambda mode: -float(mode.modulus))
        tolerance = [numbers.number(rtol) * abs(v) + numbers.number(atol) for v in self.x]
        found: dict[str, Any] = {
            "eigenvalues": [
                {"re": fraction(mode.re), "im": fraction(mode.im) * (-1) ** k}
                for mode in by_modulus
                for k in range(mode.rank)
            ],
            "state": self.named(self.names, self.x),
            "fast_modes": fast,
            "exhausted_modes": d.exhausted_modes(by_modulus, self.g, tolerance),
            "stretching_rate": fraction(d.stretching_rate(active, self.g)) if active else None,
            "modes": [
                self.mode(mode, end, fast) for mode, end in zip(self.modes, ends, strict=True)
            ],
        }
        if fast:
            found["fast_pointers"] = self.named(self.names, d.pointers(d.projector(sides["fast"])))
        if self.reactions:
            scale = numbers.norm(self.rates) * numbers.norm(self.S.entries)
            found["importance"] = {
                side: {
                    name: self.shares(row, scale)
                    for name, row in zip(
                        self.names,
                        d.importance(d.projector(onto), self.S, self.rates).rows,
                        strict=True,
                    )
                }
                for side, onto in sides.items()
                if onto
            }
        return found


def _first_bits(digits: int) -> int:
    return max(320, 7 * digits)


def _diagnostics(
    model: Model, asked: int | None, ordering: Ordering, digits: int, rtol: float, atol: float
) -> dict[str, Any]:
    spectrum = Spectrum(model, ordering)

    def compute(bits: int) -> dict[str, Any]:
        with Balls(bits=3 * bits) as numbers:
            state = _State(spectrum, numbers, max(digits, 15))
            report = state.report(spectrum.fast_modes(state.modes, asked), rtol, atol)
            return {**report, "valid_fast_modes": list(spectrum.gaps(state.modes))}

    try:
        return settled(compute, digits, _first_bits(digits))
    except (NoAnswer, Inconclusive) as error:
        raise Inconclusive(f"{model.source}: {error}") from None


def with_fast_variables(
    model: Model, asked: int | None, named: Sequence[str], ordering: Ordering
) -> Model:
    """The model with one variable last for each fast mode: those named, or those pointed to."""
    if model.marked:
        if named or asked not in (None, model.system.n_fast):
            raise InputError(
                f"{model.source}: its [fast] table already says which variables are fast"
            )
        return model
    with located(model.source):
        for name in named:
            require_choice("variable", name, model.system.variables)
        if len(set(named)) < len(named) or (named and asked not in (None, len(named))):
            raise InputError("name one variable to solve for, once, for each fast mode")
    spectrum = Spectrum(model, ordering)
    with Balls(bits=1500) as numbers:
        found = spectrum.modes(numbers, 15)
        if not (fast := spectrum.fast_modes(found, len(named) or asked)):
            raise Inconclusive("no spectral gap: no count of fast modes is valid here")
        taken = found[: sum(end <= fast for end in accumulate(mode.rank for mode in found))]
        names = named or [model.system.variables[i] for i in pivots(d.projector(taken), fast)]
        growing = ["A fast mode is explosive, so the manifold repels."] * any(
            m.re > 0 for m in taken
        )
    return replace(model.autonomous().solving_for(names), notes=(*model.notes, *growing))


def modes(
    model: Source,
    fast_modes: int | None = None,
    digits: int = 20,
    *,
    ordering: str = "modulus",
    rtol: float = 1e-3,
    atol: float = 1e-10,
    at: States | None = None,
    parameters: Values | None = None,
    time: float = 0,
) -> ModesResult:
    """The diagnostics at the model's start, or at each state of the table `at`."""
    require_choice("ordering", ordering, ("modulus", "real-part"))
    require_range("the number of digits", digits, 1, limits.MODES_DIGITS)
    require_range("rtol", rtol, 0, 1e100)
    require_range("atol", atol, 0, 1e100)
    states, reports = load_states(model, at, parameters, time), []
    with progress_bar("Computing modes", len(states) if states[1:] else None) as advance:
        for state in states:
            reports.append(
                as_text(
                    _diagnostics(state, fast_modes, cast(Ordering, ordering), digits, rtol, atol),
                    digits,
                )
            )
            advance(1)
    laws = as_text(conservation_laws(states[0]), min(digits, 50))
    return ModesResult(states[0].name, ordering, reports, laws, list(states[0].notes))
