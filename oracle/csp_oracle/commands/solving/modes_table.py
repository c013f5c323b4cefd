"""Many states, one line for each: as text and as CSV."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal

from csp_oracle.reports.spreadsheet import name_cell
from csp_oracle.support.stored import Message
from csp_oracle.truth.float64.digits import Entries, largest_of


def next_time_scale(state: Message) -> str | None:
    """That of the fastest mode that is not exhausted."""
    scales = [mode["time_scale"] for mode in state["modes"] for _ in mode["modes"]]
    moving: list[str] = sorted(filter(None, scales), key=Decimal)
    return next(iter(moving[state["exhausted_modes"] :]), None)


def leading_reaction(state: Message) -> str | None:
    """In the explosive mode."""
    shares: Mapping[str, str] = state["explosion_participation"] or {}
    if isinstance(shares, Entries):
        return next(iter(largest_of(shares, 1)))
    return max(shares, key=lambda name: Decimal(shares[name]), default=None)


def overview(state: Message) -> Message:
    explosive = state["explosive_eigenvalue"] or {}
    return {
        "time": state.get("time"),
        "T": state["state"].get("T"),
        "fast_modes": state["fast_modes"],
        "exhausted_modes": state["exhausted_modes"],
        "next_time_scale": next_time_scale(state),
        "explosive_eigenvalue": explosive.get("re"),
        "explosive_eigenvalue_imag": explosive.get("im"),
        "stretching_rate": state["stretching_rate"],
        "leading_reaction": leading_reaction(state),
    }


def csv_row(state: Message) -> Message:
    row = {"row": state.get("row", 1)}
    row |= {k: v for k, v in overview(state).items() if v is not None or k not in ("time", "T")}
    row["leading_reaction"] = name_cell(row["leading_reaction"] or "")
    for k, value in enumerate(state["eigenvalues"], 1):
        row |= {f"eigenvalue_{k}": value["re"], f"eigenvalue_{k}_imag": value["im"]}
    return row
