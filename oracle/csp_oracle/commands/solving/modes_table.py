"""Many states, one line for each: as text and as CSV."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple

from csp_oracle.models.loading import headings_of
from csp_oracle.models.model import Model
from csp_oracle.reports.spreadsheet import name_cell
from csp_oracle.support.stored import Message
from csp_oracle.truth.float64.digits import Entries, largest_of, written_out

LEADING_INDICES = "explosion_index", "explosion_participation", "explosion_amplitude_participation"
IN_A_ROW = 3  # of each


class Headings(NamedTuple):
    """What a table of states of the model would read."""

    variables: Sequence[str] = ()
    parameters: Collection[str] = ()  # in lower case, and without the time

    @staticmethod
    def of(model: Model) -> Headings:
        parameters = model.system.parameters.keys() - set(model.clocks)
        return Headings(headings_of(model), {name.lower() for name in parameters})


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


def csv_row(state: Message, headings: Headings) -> Message:
    """The results, and then the state under the `headings` by which a table of states names it."""
    row = {"row": state.get("row", 1)}
    row |= {k: v for k, v in overview(state).items() if v is not None or k not in ("time", "T")}
    row["leading_reaction"] = name_cell(row["leading_reaction"] or "")
    for k, value in enumerate(state["eigenvalues"], 1):
        row |= {f"eigenvalue_{k}": value["re"], f"eigenvalue_{k}_imag": value["im"]}
    for key in LEADING_INDICES:
        ranked = largest_of(state[key] or {}, IN_A_ROW).items()
        for k, entry in zip_longest(range(1, IN_A_ROW + 1), ranked):
            name, share = entry or ("", None)
            row |= {f"{key}_{k}_name": name_cell(name), f"{key}_{k}": share}
    if "position" in state:
        row["position"] = state["position"]
    given: Message = state["parameters"] | dict(
        zip(headings.variables, written_out(state["state"]).values(), strict=True)
    )
    given |= {f"transport_{k}": v for k, v in written_out(state.get("transport", {})).items()}
    # A model's own name keeps its meaning, or the row would read back as another state.
    taken = {k for k in row if k != "T" and (k in given or k in headings.parameters)}
    return {f"{k}_" if k in taken else k: v for k, v in row.items()} | given
