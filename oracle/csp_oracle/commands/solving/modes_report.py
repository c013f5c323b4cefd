"""The outcome of `modes`, for a chemist and as JSON."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from itertools import chain, zip_longest
from textwrap import fill
from typing import Any

import numpy as np

from csp_oracle.commands.solving.modes_arrays import OF_THE_EXPLOSION, arrays_of
from csp_oracle.commands.solving.modes_figure import Labels, draw
from csp_oracle.commands.solving.modes_files import FILES
from csp_oracle.commands.solving.modes_table import Headings, overview
from csp_oracle.reports.document import Block, Table
from csp_oracle.reports.figure_files import Drawing
from csp_oracle.reports.terminal import joined
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, InputError, Setback
from csp_oracle.support.files import Content
from csp_oracle.support.text import SEE_VERBOSE, counted, table, with_notes
from csp_oracle.truth.float64.digits import Estimated, by_itself, largest_of, written_out
from csp_oracle.verdicts.result import Formats, LostRow, Result

SHOWN, LEAST_SHOWN = 3, 0.05  # of the pointers and indices in a cell
WIDTH = 120
MOST_TERMS = 12  # of all conservation laws together, unless all is asked for
_SPLIT_MATTERS = "the split is not the exhausted count, and the indices depend on it: see --fast-modes exhausted."


def _short(number: str | None, digits: int = 4) -> str:
    if number is None:
        return "-"
    if isinstance(number, Estimated):
        if not (value := Decimal(number)):
            return f"<{number.replace('0', '1', 1)}"
        if (own := len(value.as_tuple().digits)) < digits:
            return f"{float(number):#.{own}g}".replace(".e", "e").removesuffix(".")
    if not Decimal(number):
        return "0"
    return (
        f"{float(number):.{digits}g}"
        if digits < 16 and 1e-300 < abs(float(number)) < 1e300
        else f"{Decimal(number):.{digits}g}"
    )


def _leading(shares: Mapping[str, str], shown: int = SHOWN) -> list[str]:
    ranked = largest_of(shares, shown).items()
    if ranked and all(isinstance(v, Estimated) and not float(v) for _, v in ranked):
        return ["?"]
    return [f"{name} {_short(v, 2)}" for name, v in ranked if abs(float(v)) >= LEAST_SHOWN] or ["-"]


def _indices(headings: list[str], found: dict[str, list[dict[str, str]]]) -> Table:
    """The leading indices in each cell; one below the other where a line would be too long."""
    cells = {label: [_leading(shares) for shares in row] for label, row in found.items()}
    rows = [[label, *map(", ".join, row)] for label, row in cells.items()]
    if max(map(len, table(headings, rows).splitlines())) <= WIDTH:
        return Table(headings, rows)
    lines = [zip_longest([label], *row, fillvalue="") for label, row in cells.items()]
    return Table(headings, [list(line) for line in chain(*lines)])


def _law(weights: dict[str, str]) -> str:
    terms = (f"{_short(weight, 6)} {name}".removeprefix("1 ") for name, weight in weights.items())
    text = " + ".join(terms).replace("+ -1 ", "- ").replace("+ -", "- ")
    return _wrapped(f"Conserved: {text}")


def _wrapped(text: str) -> str:
    return fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)


def _label(mode: dict[str, Any]) -> str:
    first, *more = mode["modes"]
    return f"{first}-{more[-1]}" if more else str(first)


def summary(state: dict[str, Any]) -> dict[str, Any]:
    """Without the tables that grow with the square of the model."""
    kept = {key: value for key, value in state.items() if key not in ("jacobian", "importance")}
    modes = [{key: mode[key] for key in ("modes", "kind", "time_scale")} for mode in state["modes"]]
    kept |= {"modes": modes} | {key: largest_of(state[key] or {}, 10) for key in OF_THE_EXPLOSION}
    return {key: by_itself(value) for key, value in kept.items()}


@dataclass(frozen=True, repr=False)
class ModesResult(Result):
    """`states` holds one table of diagnostics for each state, as in the JSON."""

    name: str
    ordering: str
    states: list[dict[str, Any]]
    conservation_laws: list[dict[str, str]]
    notes: list[str]
    times: Sequence[float] = ()  # of the states, if their table has a time column
    is_table: bool = False  # even if it has one row
    lost: Sequence[LostRow] = ()
    names: Mapping[str, Sequence[str]] = field(default_factory=dict)  # of variables and reactions
    stopped: Setback | None = None  # what ended the table early, or its file
    is_summary: bool = False  # then its states lack the large tables
    is_thinned: bool = False  # then they are only some of a long table, evenly spaced
    headings: Headings = field(default_factory=Headings)
    labels: Labels = field(default_factory=Labels)

    @property
    def setback(self) -> Setback | None:
        errors = [error for error in (super().setback, self.stopped) if error]
        if not errors:
            return None
        is_bad_input = any(isinstance(error, InputError) for error in errors)
        setback = (InputError if is_bad_input else Inconclusive)("\n".join(map(str, errors)))
        setback.result = self
        return setback

    def to_json(self) -> dict[str, Any]:
        common = {
            "ordering": self.ordering,
            "conservation_laws": self.conservation_laws,
            "notes": self.notes,
        }
        states = written_out(self.states)
        return {
            "version": 1,
            **states[0],
            **common,
            **({"states": states} if self.is_table or self.states[1:] else {}),
            **self._lost_json(),
        }

    def text(self, digits: int = 6, jacobian: bool = False, verbose: bool = False) -> str:
        """Many states get a line each, unless more is asked for."""
        return joined(self._blocks(verbose, digits, jacobian))

    def _blocks(self, verbose: bool, digits: int = 6, jacobian: bool = False) -> list[Block]:
        blocks: list[Block] = [self.name]
        if self.is_summary or (self.states[1:] and not (jacobian or verbose)):
            overview = Overview(digits)
            for state in self.states:
                overview.add(state)
            blocks += [overview.table(), *overview.remarks()]
        else:
            for state in self.states:
                blocks += state_blocks(state, digits, jacobian)
        return with_notes([*blocks, *self.law_lines(verbose)], self.notes, verbose)

    def law_lines(self, verbose: bool = True) -> list[str]:
        laws = self.conservation_laws
        if verbose or sum(map(len, laws)) <= MOST_TERMS:
            return list(map(_law, laws))
        return [f"It has {counted(len(laws), 'conservation law')} {SEE_VERBOSE}."]

    @property
    def _gist(self) -> str:
        return counted(len(self.states), "state")

    def to_arrays(self) -> dict[str, Array]:
        """The arrays of its .npz file, each with a row for each state."""
        if self.is_summary:
            raise InputError("this result has only a summary of its states; leave `output` out")
        each = [arrays_of(state, self.names) for state in self.states]
        arrays = {key: np.array([state[key] for state in each]) for key in each[0]}
        return {key: np.array(names, dtype=str) for key, names in self.names.items()} | arrays

    def _file(self, suffix: str) -> Content:
        if self.is_summary and (suffix == ".npz" or self.is_thinned):
            raise InputError(
                f"this result has only a summary of its states; give `output` a {suffix} file"
            )
        file = FILES[suffix](self.names, self.headings)
        for state in self.states:
            file.add(state)
        return partial(file.write, has_gaps=bool(self.lost))

    def _formats(self) -> Formats:
        return {suffix: partial(self._file, suffix) for suffix in FILES} | {**super()._formats()}

    def _drawing(self) -> Drawing:
        return Drawing(
            partial(draw, states=self.states, times=self.times, labels=self.labels),
            self.name,
            (9, 11),
        )

    @property
    def _command(self) -> str:
        return f"modes {self.name}"


class Overview:
    """A line for each state, and what there is to say of them all."""

    def __init__(self, digits: int) -> None:
        self.digits, self.rows = digits, list[dict[str, Any]]()
        self._count = self._split_elsewhere = self._estimated = 0
        self._reason: str | None = None

    def add(self, state: dict[str, Any]) -> None:
        found, explosive, digits = overview(state), state["explosive_eigenvalue"], self.digits
        self.rows.append(
            {
                "row": state.get("row", 1),
                "time": None if found["time"] is None else f"{found['time']:.{digits}g}",
                "position": f"{state['position']:.{digits}g}" if "position" in state else None,
                "T": found["T"] and _short(found["T"], digits),
                "exhausted": found["exhausted_modes"],
                "next time scale": _short(found["next_time_scale"]),
                "explosive λ": _eigenvalue(explosive, 4) if explosive else "-",
                "stretching rate": _short(found["stretching_rate"]),
                "leading reaction": found["leading_reaction"],
            }
        )
        self._count += 1
        self._split_elsewhere += _is_split_elsewhere(state)
        self._estimated += bool(state["digits_reason"])
        self._reason = self._reason or state["digits_reason"]

    def table(self) -> Table:
        """The lines of the states that were added since the last call."""
        rows, self.rows = self.rows, []
        header = [key for key in rows[0] if any(row[key] is not None for row in rows)]
        cells = [["-" if row[key] is None else row[key] for key in header] for row in rows]
        return Table(header, cells)

    def remarks(self) -> Iterator[str]:
        if self._split_elsewhere:
            yield _wrapped(f"At {self._split_elsewhere} of {self._count} states {_SPLIT_MATTERS}")
        if self._estimated:
            yield _wrapped(
                f"At {self._estimated} of the states the digits are estimated: {self._reason}."
            )
        else:
            yield "The digits are proved."


def _is_split_elsewhere(state: dict[str, Any]) -> bool:
    return bool(
        state["fast_modes_from"] == "widest gap" and state["fast_modes"] != state["exhausted_modes"]
    )


def state_blocks(state: dict[str, Any], digits: int, jacobian: bool) -> list[Block]:
    blocks: list[Block] = ["", f"State {state['row']}"] if "row" in state else [""]
    blocks += [*_findings(state, digits), *_tables(state, digits)]
    if "right_vectors" in state["modes"][0]:
        blocks += [_vectors(state, "right", digits), _vectors(state, "left", digits)]
    if jacobian:
        blocks.append(_field(state, digits))
    if state["digits"] == "proved":
        return [*blocks, "The digits are proved."]
    return [*blocks, _wrapped(f"The digits are estimated: {state['digits_reason']}.")]


def _vectors(state: dict[str, Any], side: str, digits: int) -> Table:
    rows = [
        [_label(mode), *(_short(value, digits) for value in vector.values())]
        for mode in state["modes"]
        for vector in mode[f"{side}_vectors"]
    ]
    return Table([f"{side} vector", *state["state"]], rows)


def _eigenvalue(value: dict[str, Any], digits: int) -> str:
    real = _short(value["re"], digits)
    return f"{real} ± {_short(value['im'], digits)}i" if Decimal(value["im"]) else real


def _kind(mode: dict[str, Any]) -> str:
    speed = "fast" if mode["fast"] else "slow"
    return speed if mode["kind"] == "decaying" else f"{speed}, {mode['kind']}"


def _field(state: dict[str, Any], digits: int) -> Table:
    rows = [
        [f"{name}′", *(_short(value, digits) for value in (rate, *slopes))]
        for (name, rate), slopes in zip(state["rhs"].items(), state["jacobian"], strict=True)
    ]
    return Table(["rate", "value", *(f"∂/∂{name}" for name in state["rhs"])], rows)


def _tables(state: dict[str, Any], digits: int) -> Iterator[Table]:
    rows = [
        [
            _label(mode),
            _eigenvalue(mode, digits),
            _short(mode["time_scale"]),
            _short(mode["amplitude"]),
            _kind(mode),
            ", ".join(_leading(mode["pointers"])),
        ]
        for mode in state["modes"]
    ]
    yield Table(["mode", "eigenvalue", "time scale", "amplitude", "kind", "points to"], rows)
    if "importance" in state:
        keys = "timescale_participation", "amplitude_participation"
        by_mode = {_label(mode): [mode[key] for key in keys] for mode in state["modes"]}
        yield _indices(["mode", "reactions that set its time scale", "and its amplitude"], by_mode)
        sides = state["importance"]
        by_name = {name: [side[name] for side in sides.values()] for name in state["state"]}
        yield _indices(["variable", *(f"{side} importance" for side in sides)], by_name)


def _findings(state: dict[str, Any], digits: int) -> Iterator[str]:
    yield _wrapped(_counts(state))
    if _is_split_elsewhere(state):
        yield f"Here {_SPLIT_MATTERS}"
    if "order" in state:
        yield _wrapped(
            f"Refined to order {state['order']} from the start {state['start']}, the fast modes "
            f"point to {', '.join(_leading(state['fast_pointers'], 2 * state['fast_modes']))}."
        )
        yield f"Left of g in the fast modes: |A₁B¹g| = {_short(state['fast_amplitude'], digits)}."
    yield f"Tangential stretching rate: {_short(state['stretching_rate'])}."
    yield from map(_wrapped, _explosion(state, digits))


def _explosion(state: dict[str, Any], digits: int) -> Iterator[str]:
    first, second = state["explosive_eigenvalue"], state["second_explosive_eigenvalue"]
    if first:
        remark = "" if Decimal(first["re"]) > 0 else " (no mode grows)"
        following = f" Second: {_eigenvalue(second, digits)}." if second else ""
        yield f"Explosive eigenvalue: {_eigenvalue(first, digits)}{remark}.{following}"
    if reason := state["explosion_undefined"]:
        yield f"The explosion indices are not defined: {reason}."
    for key in "index", "participation":
        if shares := state[f"explosion_{key}"]:
            yield f"Explosion {key}: {', '.join(_leading(shares))}."


def _counts(state: dict[str, Any]) -> str:
    fast = state["fast_modes"]
    exhausted = state["exhausted_modes"]
    valid = state["valid_fast_modes"]
    if len(valid) > 3 and valid == list(range(valid[0], valid[-1] + 1)):
        counts = f"{valid[0]} to {valid[-1]}"
    else:
        counts = ", ".join(map(str, valid)) or "none"
    return f"Fast modes: {fast} (valid counts: {counts}). Exhausted: {exhausted}."
