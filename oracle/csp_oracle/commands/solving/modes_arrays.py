"""What `modes` reports of one state, as arrays that have the same shape at every state.

docs/reference/float64.md lists them. NaN stands for what a state does not have, or has no digit of.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message
from csp_oracle.truth.float64.digits import Entries, Rows, has_digits
from csp_reference.numbers.bounded import Bounded, joined

INDICES = "amplitude_participation", "timescale_participation"
OF_THE_EXPLOSION = "explosion_participation", "explosion_amplitude_participation"


def arrays_of(state: Message, names: Mapping[str, Sequence[str]]) -> dict[str, Array]:
    """`names` has those of the variables and of the reactions."""
    variables, reactions = names["variables"], names["reactions"]
    # One for each eigenvalue, with its number within its mode.
    members = [(mode, k) for mode in state["modes"] for k in range(len(mode["modes"]))]
    modes = [mode for mode, _ in members]
    ranks = np.array([len(mode["modes"]) for mode in modes])
    found: dict[str, Any] = {
        "row": state.get("row", 1),
        "time": _real(state.get("time")),
        "position": _real(state.get("position")),
        "is_proved": state["digits"] == "proved",
        "fast_modes": state["fast_modes"],
        "exhausted_modes": state["exhausted_modes"],
        "conserved_modes": state["conserved_modes"],
        "eigenvalues": [_complex(mode, (-1) ** k) for mode, k in members],
        "modes": [mode["modes"][0] for mode in modes],
        "time_scales": [_real(mode["time_scale"] or "inf") for mode in modes],
        "amplitudes": [_real(mode["amplitude"]) for mode in modes],
        "stretching_rate": _real(state["stretching_rate"]),
        "explosive_eigenvalue": _complex(state["explosive_eigenvalue"]),
        "second_explosive_eigenvalue": _complex(state["second_explosive_eigenvalue"]),
    }
    tables = {key: _row(state[key], variables) for key in ("state", "rhs", "explosion_index")}
    tables["jacobian"] = _matrix(state["jacobian"])
    tables["fast_pointers"] = _row(state.get("fast_pointers", {}), variables)
    pointers = _rows([mode["pointers"] for mode in modes], variables)
    tables["pointers"] = pointers.arranged(lambda array: array / ranks[:, None])
    tables |= {
        key: _row(state[key], variables) for key in ("transport", "fast_rhs") if key in state
    }
    if "importance" in state:
        tables |= {key: _row(state[key], reactions) for key in OF_THE_EXPLOSION}
        tables |= {key: _rows([mode[key] for mode in modes], reactions) for key in INDICES}
        for side in "fast", "slow":
            rows = state["importance"].get(side, {})
            tables[f"{side}_importance"] = _rows([rows.get(v, {}) for v in variables], reactions)
    for key in {"right_vectors", "left_vectors"} & modes[0].keys():
        tables[key] = _rows([next(iter(mode[key][k:]), None) for mode, k in members], variables)
    for key, table in tables.items():
        error = np.fmax.reduce(table.error, axis=-1)
        is_known = has_digits(error, np.fmax.reduce(abs(table.value), axis=-1), 1)
        found[key], found[f"{key}_error"] = (
            np.where(is_known[..., None], table.value, np.nan),
            error,
        )
    return {key: np.asarray(value) for key, value in found.items()}


def _real(text: str | float | None) -> float:
    return np.nan if text is None else float(text)


def _complex(value: Message | None, sign: int = 1) -> complex:
    return (
        complex(_real(value["re"]), sign * _real(value["im"])) if value else complex(np.nan, np.nan)
    )


def _read(texts: Sequence[str]) -> Bounded:
    """A decimal may be off by 1 in its last digit. An entry that is not among the leading is NaN."""
    units = [
        0.0 if text in ("0", "nan") else float(f"1e{Decimal(text).as_tuple().exponent}")
        for text in texts
    ]
    return Bounded.rounded(np.array(texts, dtype=float), np.array(units))


def _row(entries: Mapping[str, str] | None, names: Sequence[str]) -> Bounded:
    """An empty table is one of zeros."""
    if isinstance(entries, Entries):
        return entries.numbers
    if not entries:
        return Bounded.of(np.full(len(names), np.nan if entries is None else 0.0))
    return _read([entries.get(name, "nan") for name in names])


def _rows(tables: Sequence[Mapping[str, str] | None], names: Sequence[str]) -> Bounded:
    return joined(np.array, [_row(entries, names) for entries in tables])


def _matrix(rows: Sequence[Sequence[str]]) -> Bounded:
    return rows.numbers if isinstance(rows, Rows) else joined(np.array, list(map(_read, rows)))
