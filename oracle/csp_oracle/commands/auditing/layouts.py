"""The ways in which stored arrays may hold their states, as far as the shapes tell."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product
from math import prod
from typing import NamedTuple

import numpy as np

from csp_oracle.candidates.answer import Reading, without_empty_rows
from csp_oracle.commands.auditing.axis_orders import ON_ONE_LINE, SIDE_BY_SIDE, Way, orders
from csp_oracle.commands.auditing.stored_arrays import MOST_KEYS, Stored, is_key
from csp_oracle.commands.auditing.stored_results import AXES
from csp_oracle.support import limits
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError
from csp_oracle.tables.headers import is_time

MOST_LAYOUTS = 32
_COMPLEX = ("eigenvalues", "A", "B", "pointers", "amplitudes")
_SHARED = ("pressure", "density", "temperature")  # one number may serve all states


class Sizes(NamedTuple):
    states: int
    N: int
    M: int = 0  # 0 if it is not known
    R: int = 0


class Layout(NamedTuple):
    sizes: Sizes
    ways: Mapping[str, Way]

    @property
    def matrices(self) -> set[str]:
        return {way.matrices for way in self.ways.values() if way.matrices}

    def arrays(self, given: Sequence[str] = ("jacobian", "rhs", "state")) -> dict[str, Reading]:
        """What is `given` sets the question. A NaN in any other array is a wrong answer."""
        found = {name: way.reading for name, way in self.ways.items()}
        for name, stored in found.items():
            if name in given:
                _require_real(stored)
                found[name] = replace(stored, values=stored.values.real)
            if "R" in AXES[name]:
                values = without_empty_rows(stored.values)
                found[name] = Reading(values, np.nan_to_num(stored.rounding), stored.source)
        if (imag := found.pop("eigenvalues_imag", None)) and (real := found.get("eigenvalues")):
            values = real.values + 1j * imag.values
            found["eigenvalues"] = Reading(values, real.rounding + imag.rounding, real.source)
        return found


def _require_real(stored: Reading) -> None:
    values = stored.values
    for index in np.argwhere(~np.isfinite(values) | (values.imag != 0))[:1]:
        axes = ("state", "row", "column") if values.ndim == 3 else ("state", "entry")
        place = ", ".join(f"{axis} {i + 1}" for axis, i in zip(axes, index, strict=True))
        value = values[tuple(index)]
        raise InputError(f"{stored.source}: {place}: {value} is not a finite real number")


def jacobian_sizes(J: Stored) -> list[Sizes]:
    width = J.cells.shape[-1] if J.cells.ndim else 1
    if width > limits.VARIABLES and J.cells.ndim > 1 and J.cells.shape[-2] % width == 0:
        raise InputError(f"{J.source}: more than the limit of {limits.VARIABLES} variables")
    return sizes_of(J, range(1 if width == 1 else 2, limits.VARIABLES + 1), 2)


def sizes_of(stored: Stored, choices: Sequence[int], axes: int) -> list[Sizes]:
    totals = dict.fromkeys(part.cells.size for _, part in _trimmed(stored))
    return [Sizes(n // N**axes, N) for n in totals for N in choices if n and n % N**axes == 0]


def layouts(
    found: Mapping[str, Stored], choices: Sequence[Sizes], matrices: str | None
) -> list[Layout]:
    """Those that fit every array, the most usual first. The first array is the one that gave the sizes."""
    parts = {name: list(_trimmed(stored)) for name, stored in found.items()}
    fitting, misfits = list[Layout](), list[tuple[float, str, Sizes]]()
    for sizes in choices:
        options: list[list[Way]] = []
        for name in found:
            ways = [
                way._replace(oddness=_oddness(way, matrices) + oddness, is_trimmed=part.trimmed)
                for oddness, part in parts[name]
                for way in _ways(
                    name, part, sizes, "eigenvalues_imag" not in found or name != "eigenvalues"
                )
                if way.matrices in (None, matrices or way.matrices)
            ]
            if not ways:
                misfits.append((options[0][0].oddness if options else np.inf, name, sizes))
                break
            options.append(sorted(ways, key=lambda way: way.oddness))
        else:
            # Arrays of one code mostly run alike, so those choices are never cut off.
            alike = [tuple(ways[min(k, len(ways) - 1)] for ways in options) for k in range(4)]
            chosen = {
                tuple(map(id, ways)): ways for ways in [*alike, *islice(product(*options), 256)]
            }
            fitting += [
                Layout(sizes, dict(zip(found, ways, strict=True))) for ways in chosen.values()
            ]
    if fitting := [layout for layout in fitting if len(layout.matrices) < 2]:
        fitting.sort(key=lambda layout: sum(way.oddness for way in layout.ways.values()))
        return fitting[:MOST_LAYOUTS]
    _, name, sizes = min(misfits)
    stored = found[name]
    shape = (sizes.states, *(getattr(sizes, axis) or axis for axis in AXES[name]))
    raise Misfit(
        f"{stored.source}: {stored.cells.size} numbers in the shape {stored.cells.shape},"
        f" but the states call for {' × '.join(map(str, shape))}"
        + (f" (read with {', '.join(stored.how)})" if stored.how else "")
    )


def _oddness(way: Way, matrices: str | None) -> float:
    """A matrix on one line is not odd if the user has said how it runs."""
    return way.oddness - ON_ONE_LINE if matrices and way.matrices else way.oddness


class Misfit(InputError):
    pass


def _trimmed(stored: Stored) -> Iterator[tuple[float, Stored]]:
    """The array as it is, and without what may be numbers of columns, times or indices."""
    yield 0, stored
    if stored.cells.ndim != 2 or not stored.cells.size:
        return
    bodies, header = [(0.0, stored)], stored.header
    every = range(stored.cells.shape[1])
    if stored.table and stored.table.numbered:
        bodies.append((1, stored.part(1, every, "not the first row, which numbers the columns")))
        yield bodies[-1]
    for oddness, body in bodies:
        keys = [i for i, heading in enumerate(header) if is_time(heading) or heading == "dt"]
        if 0 < len(keys) < len(every):
            oddness -= 1
            yield oddness, _without(body, keys)
        for i in (i for i in every[:MOST_KEYS] if i not in keys):
            column = np.array(list(map(complex, body.cells[:, i])))
            if ((column.imag != 0) & (column.imag != column.real)).any() and not header:
                break  # the rows of real and imaginary parts both carry a key
            x, keys = column.real, sorted([*keys, i])
            if len(keys) == len(every) or not (np.isfinite(x) & (x >= 0)).all():
                break
            steps, is_whole = np.diff(x), (x == x.round()).all()
            if header and is_key(header[i]) and is_whole:
                oddness -= 1
            elif is_whole and steps.any() and ((steps == 1) | (x[1:] == x[0])).all():
                oddness += 0.5
            elif (steps >= 0).all():
                oddness += 1.25
            else:
                break
            yield oddness, _without(body, keys)


def _without(stored: Stored, keys: Sequence[int]) -> Stored:
    kept = [i for i in range(stored.cells.shape[1]) if i not in keys]
    names = ", ".join((stored.header[i] if stored.header else "") or str(i + 1) for i in keys)
    return replace(
        stored.part(0, kept, f"not column {names}, taken as a time or an index"), trimmed=True
    )


def _ways(name: str, stored: Stored, sizes: Sizes, may_split: bool) -> Iterator[Way]:
    total, lengths = stored.cells.size, [getattr(sizes, axis) for axis in AXES[name]]
    oddness = 0.0
    if AXES[name][-1:] in ("M", "R"):  # forward and reverse reactions may be counted apart
        width = total // (sizes.states * prod(lengths[:-1]))
        if width and (
            not lengths[-1] or (AXES[name][-1] == "R" and lengths[-1] < width <= 2 * lengths[-1])
        ):
            oddness, lengths[-1] = 1.5 * bool(lengths[-1]), width
    shape = (sizes.states, *lengths)
    if not total:
        return
    if name in _SHARED and total == 1:
        yield Way(0, stored.reading.reshaped(1)[np.zeros(sizes.states, int)], stored.how, None)
    elif total == prod(shape):
        yield from (way._replace(oddness=way.oddness + oddness) for way in orders(stored, shape))
    elif total == 2 * prod(shape) and name in _COMPLEX and may_split:
        yield from _in_two_parts(name, stored, shape)
    if name == "eigenvalues" and sizes.N > 1 and total == prod(shape) * sizes.N:
        for way in islice(orders(stored, (*shape, sizes.N)), 1):
            if not way.reading.values[:, ~np.eye(sizes.N, dtype=bool)].any():
                diagonal = way.reading[:, range(sizes.N), range(sizes.N)]
                yield Way(
                    way.oddness + 0.5, diagonal, (*way.how, "the diagonal of each matrix"), None
                )


def _in_two_parts(name: str, stored: Stored, shape: tuple[int, ...]) -> Iterator[Way]:
    """Twice as many numbers are real and imaginary parts if they make conjugate pairs."""
    if np.iscomplexobj(stored.reading.values):
        return
    # Two bare columns of eigenvalues are so usual that wrong ones are taken so too.
    is_usual = (
        name == "eigenvalues" and stored.cells.shape[-1] == 2 and not all(stored.header or [""])
    )
    is_usual = is_usual and not (stored.table and stored.table.may_have_decimal_commas)
    for way in orders(stored, shape, True):
        real, imag = way.reading[..., 0], way.reading[..., 1]
        joined = Reading(real.values + 1j * imag.values, real.rounding + imag.rounding, real.source)
        if _cancel(imag.values, real.values):
            yield way._replace(reading=joined)
        elif is_usual and way.how[-1] == SIDE_BY_SIDE and not way.oddness:
            yield way._replace(reading=joined, oddness=3)


def _cancel(imag: Array, real: Array) -> bool:
    floor = 1e-12 * np.abs(real).max()
    return any(
        (np.abs(imag.sum(axis)) <= 1e-3 * np.abs(imag).sum(axis) + floor).all()
        for axis in range(1, imag.ndim)
    )
