"""Many states, one line for each: as text and as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from decimal import Decimal

from csp_oracle.support.stored import Message
from csp_oracle.support.text import printable


def next_time_scale(state: Message) -> str | None:
    """That of the fastest mode that is not exhausted."""
    scales = [mode["time_scale"] for mode in state["modes"] for _ in mode["modes"]]
    moving: list[str] = sorted(filter(None, scales), key=Decimal)
    return next(iter(moving[state["exhausted_modes"] :]), None)


def leading_reaction(state: Message) -> str | None:
    """In the explosive mode."""
    shares: dict[str, str] = state["explosion_participation"] or {}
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


def _as_text_cell(name: str | None) -> str | None:
    """A spreadsheet takes what begins with a sign for a formula, and 1-2 or 2E1 for a number."""
    if name is None:
        return None
    name = printable(name).replace("\n", " ")
    is_plain = name[:1].isalpha() or (name[:1].isdigit() and "=>" in name.replace("->", "=>"))
    return name if is_plain else f"'{name}"


def as_csv(states: Sequence[Message]) -> str:
    rows = []
    for state in states:
        row = overview(state)
        row["leading_reaction"] = _as_text_cell(row["leading_reaction"])
        for k, value in enumerate(state["eigenvalues"], 1):
            row |= {f"eigenvalue_{k}": value["re"], f"eigenvalue_{k}_imag": value["im"]}
        rows.append(row)
    text = io.StringIO()
    header = [key for key in rows[0] if key not in ("time", "T") or rows[0][key] is not None]
    writer = csv.DictWriter(text, header, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
