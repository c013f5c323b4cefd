"""The outcome of `modes`, for a chemist and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from csp_oracle.text import printable, table

SHOWN, LEAST_SHOWN = 3, Decimal("0.05")  # of the pointers and indices in a cell


def _short(number: str | None, digits: int = 4) -> str:
    if number is None:
        return "-"
    return (
        f"{float(number):.{digits}g}"
        if digits < 16 and 1e-300 < abs(float(number)) < 1e300
        else f"{Decimal(number):.{digits}g}"
    )


def _leading(shares: dict[str, str]) -> str:
    ranked = sorted(
        ((Decimal(v), name) for name, v in shares.items()), key=lambda item: -abs(item[0])
    )
    return (
        ", ".join(
            f"{name} {_short(str(v), 2)}" for v, name in ranked[:SHOWN] if abs(v) >= LEAST_SHOWN
        )
        or "-"
    )


def _label(mode: dict[str, Any]) -> str:
    first, *more = mode["modes"]
    return f"{first}-{more[-1]}" if more else str(first)


@dataclass(frozen=True)
class ModesResult:
    """`states` holds one table of diagnostics for each state, as in the JSON."""

    name: str
    ordering: str
    states: list[dict[str, Any]]
    conservation_laws: list[dict[str, str]]
    notes: list[str]

    def to_json(self) -> dict[str, Any]:
        common = {
            "ordering": self.ordering,
            "conservation_laws": self.conservation_laws,
            "notes": self.notes,
        }
        return {
            "version": 1,
            **self.states[0],
            **common,
            **({"states": self.states} if self.states[1:] else {}),
        }

    def text(self, digits: int = 6) -> str:
        lines = [self.name]
        for number, state in enumerate(self.states, 1):
            lines += ["", f"State {number}"] * (len(self.states) > 1) + list(_state(state, digits))
        for law in self.conservation_laws:
            terms = (
                f"{_short(weight, 6)} {name}".removeprefix("1 ") for name, weight in law.items()
            )
            lines.append(
                "Conserved: " + " + ".join(terms).replace("+ -1 ", "- ").replace("+ -", "- ")
            )
        return printable("\n".join(lines + self.notes))

    def __str__(self) -> str:
        return self.text()


def _state(state: dict[str, Any], digits: int) -> Iterator[str]:
    rows = [
        [
            _label(mode),
            _short(mode["re"], digits)
            + (f" ± {_short(mode['im'], digits)}i" if Decimal(mode["im"]) else ""),
            _short(mode["time_scale"]),
            _short(mode["amplitude"]),
            ("fast" if mode["fast"] else "slow")
            + f", {mode['kind']}" * (mode["kind"] != "decaying"),
            _leading(mode["pointers"]),
        ]
        for mode in state["modes"]
    ]
    yield from (
        "",
        table(["mode", "eigenvalue", "time scale", "amplitude", "kind", "points to"], rows),
        "",
    )
    if "importance" in state:
        keys = "timescale_participation", "amplitude_participation"
        rows = [[_label(mode), *(_leading(mode[key]) for key in keys)] for mode in state["modes"]]
        yield from (
            table(["mode", "reactions that set its time scale", "and its amplitude"], rows),
            "",
        )
        sides = state["importance"]
        rows = [
            [name, *(_leading(side[name]) for side in sides.values())] for name in state["state"]
        ]
        yield from (table(["variable", *(f"{side} importance" for side in sides)], rows), "")
    valid = ", ".join(map(str, state["valid_fast_modes"])) or "none"
    yield f"Fast modes: {state['fast_modes']} (valid counts: {valid}). Exhausted: {state['exhausted_modes']}."
    yield f"Tangential stretching rate: {_short(state['stretching_rate'])}."
