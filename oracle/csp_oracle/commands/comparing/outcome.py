"""All that was measured of one approximation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import median_high
from typing import Any

from csp_oracle.commands.comparing.errors import Sample
from csp_oracle.commands.comparing.orders import Order, Rung
from csp_oracle.support.errors import quoted
from csp_oracle.truth.digits import decimal

LARGEST = Fraction(10**308)
STEADY_STATE = Fraction(1, 10)  # the relative gap up to which a species counts as steady


def number(value: Fraction | None) -> float | None:
    """For JSON, which has no infinity."""
    return None if value is None else float(max(-LARGEST, min(value, LARGEST)))


def text(value: Fraction | None, digits: int = 4) -> str | None:
    if value is None:
        return None
    return f"{decimal(value, digits):.{digits - 1}e}" if value else "0"


@dataclass(frozen=True, repr=False)
class Outcome:
    name: str
    kind: str
    states: Sequence[dict[str, Fraction]]
    times: Sequence[float | None]
    samples: Sequence[Sample]
    found_order: Order
    rungs: Sequence[Rung]
    has_own_states: bool = False  # their fast variables are data, and no mere guesses

    def __repr__(self) -> str:
        worst = max(filter(None, self.max_error.values()), default=0)
        return f"<Outcome: {quoted(self.name)}, largest error {worst:.3g}, order {self.order}>"

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(sample.variable for sample in self.samples))

    def measured(self, variable: str) -> list[Sample]:
        return [s for s in self.samples if s.variable == variable and s.error is not None]

    def worst(self, variable: str) -> Sample | None:
        return max(self.measured(variable), key=lambda s: s.error or 0, default=None)

    def typical(self, variable: str) -> Sample | None:
        """That with the median error."""
        ranked = sorted(self.measured(variable), key=lambda s: s.error or 0)
        return ranked[median_high(range(len(ranked)))] if ranked else None

    def defect(self, variable: str) -> Fraction | None:
        found = (s.defect for s in self.samples if s.variable == variable)
        return max((defect for defect in found if defect is not None), default=None)

    @property
    def missing(self) -> list[Sample]:
        """One for each state that has no error."""
        return list({s.state: s for s in self.samples if s.error is None}.values())

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to hold its values against, at any state."""
        if self.has_own_states:
            return all(sample.value is None for sample in self.samples)
        return all(sample.error is None for sample in self.samples)

    @property
    def order(self) -> int | None:
        return self.found_order.power

    @property
    def max_error(self) -> dict[str, float | None]:
        worst = {name: self.worst(name) for name in self.variables}
        return {name: number(sample.error) if sample else None for name, sample in worst.items()}

    def close_states(self, variable: str) -> list[int]:
        """Those whose own value the approximation meets."""
        return [
            s.state
            for s in self.samples
            if s.variable == variable and s.value is not None
            if abs(s.value - (own := self.states[s.state - 1][variable])) <= STEADY_STATE * abs(own)
        ]

    def to_json(self) -> dict[str, Any]:
        names, order, term = self.variables, self.found_order, self.found_order.term
        worst = {name: sample for name in names if (sample := self.worst(name))}
        typical = {name: sample for name in names if (sample := self.typical(name))}
        return {
            "name": self.name,
            "kind": self.kind,
            "max_error": self.max_error,
            "typical_error": {name: number(s.error) for name, s in typical.items()},
            "uncertainty": {name: number(s.uncertainty) for name, s in worst.items()},
            "within_uncertainty": {name: s.status != "ok" for name, s in worst.items()},
            "largest_at": {name: {"state": s.state, **self.slow(s)} for name, s in worst.items()},
            "invariance_defect": {name: number(self.defect(name)) for name in names},
            "order": order.power,
            "order_at_least": order.at_least,
            "slope": order.slope,
            "first_wrong_term": term
            and term._asdict() | {"value": text(term.value, 17), "true": text(term.true, 17)},
            "close_states": {n: self.close_states(n) for n in names if self.has_own_states},
            "against_eps": [
                {key: text(value, 6) for key, value in rung._asdict().items()}
                for rung in self.rungs
            ],
            "points": [self.row(sample) for sample in self.samples],
        }

    def slow(self, sample: Sample) -> dict[str, float | None]:
        state, fast = self.states[sample.state - 1], self.variables
        return {name: number(value) for name, value in state.items() if name not in fast}

    def row(self, sample: Sample) -> dict[str, Any]:
        """Decimal strings, since an error can be smaller than any double."""
        first = next(iter(self.states[sample.state - 1].values()))
        return {
            "state": sample.state,
            "time": self.times[sample.state - 1],
            "y": number(first),
            "variable": sample.variable,
            "value": text(sample.value, 17),
            "true": text(sample.true, 17),
            "error": text(sample.error, 6),
            "uncertainty": None if sample.error is None else text(sample.uncertainty, 2),
            "defect": text(sample.defect),
            "status": sample.status,
        }
