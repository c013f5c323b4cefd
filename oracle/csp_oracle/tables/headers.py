"""The name of each column of a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from csp_oracle.models.units import seconds_in
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.tables.cells import counts_up, is_value, number, split
from csp_oracle.tables.table import Line, Table

Knows: TypeAlias = Callable[[str], object]  # whether a heading means something to the caller
MOST_TITLES = 200
_PROSE = {"and", "at", "for", "from", "in", "of", "the", "to", "values", "with"}
_BRACKETED = r"\([^()]*\)|\[[^][]*\]"
# Only what can be nothing but a unit, for S/K may be a ratio.
_SLASHED = re.compile(r"([^/]*[^/ (\[])/([mµμunp]M|[mµμun]?mol(?:/[lL])?)")


class Headed(NamedTuple):
    header: list[str]
    table: Table


class NoHeader(InputError):
    pass


def name_and_unit(heading: str) -> tuple[str, str]:
    """Of `T (K)`, `T[K]`, `T / K` or `S/mM`."""
    if slashed := _SLASHED.fullmatch(heading[:300]):
        return slashed[1], slashed[2]
    found = re.fullmatch(r"(.*?\S) ?(?:\(([^()]*)\)|\[([^][]*)\]| / (.+))", heading[:300])
    return (found[1], (found[2] or found[3] or found[4] or "").strip()) if found else (heading, "")


def time_unit(heading: str) -> str | None:
    """The unit in `t (ms)`, `t/ms` or `time_ms`, and None if that is no time. `T` is a temperature."""
    name, unit = name_and_unit(heading)
    if not unit:
        name, _, unit = name.partition("/")
    if not unit and (joined := re.fullmatch(r"(\w+)[_ ](\w+)", name)) and seconds_in(joined[2]):
        name, unit = joined.groups()
    name = name.removesuffix("_") if unit else name  # as in Chemkin's Time_(sec)
    return unit.strip() if name == "t" or name.lower() == "time" else None


def is_time(heading: str) -> bool:
    return time_unit(heading) is not None


def _splits(title: Line, table: Table, knows: Knows) -> Iterator[list[str]]:
    """The ways to take a line as headings. It need not have the separator of the rows."""
    cells, end = title.cells, table.used[-1] + 1
    if table.separator and len(cells) >= end:
        # Cells that line up stay so. Names above empty columns are left out.
        is_longer = len(cells) > table.width and any(cells[table.width :])
        if not is_longer or (knows(cells[table.used[0]]) and not any(map(knows, cells[end:]))):
            yield [cells[i] for i in table.used]
            return
    text = re.sub(r"^\s*(?:columns|variables|fields|names)\s*[:=]", "", title.text, flags=re.I)
    for mark in ";\t|,":
        if mark in text:
            yield [cell for cell in split(text, mark) if cell]
    if re.search("[;|,]", re.sub(rf'"[^"]*"|{_BRACKETED}', "", text)):
        return
    words = [word.strip("\"'") for word in re.findall(rf'"[^"]*"|(?:{_BRACKETED}|\S)+', text)]
    if any(word.lower() in _PROSE and not knows(word) for word in words):
        return
    for is_heading in knows, lambda _: False:  # [S] may be a concentration, or seconds
        joined: list[str] = []
        for word in words:
            if joined and re.fullmatch(_BRACKETED, word) and not is_heading(word):
                joined[-1] += f" {word}"
            else:
                joined.append(word)
        yield joined
    yield re.split(r"\s{2,}", text.strip())


def _fitted(names: Sequence[str], table: Table) -> list[str] | None:
    """R and pandas leave the name of the index out."""
    missing, first = len(table.rows[0]) - len(names), table.column(0)
    if missing == 1 and not table.may_have_decimal_commas:
        is_index = counts_up(first) or not any(map(is_value, first))
        return ["", *names] if is_index else None
    return None if missing else list(names)


def _header_in(title: Line, table: Table, knows: Knows) -> list[str] | None:
    splits = list(_splits(title, table, knows))
    whole = [names for names in splits if len(names) == len(table.rows[0])]
    return next(filter(None, (_fitted(names, table) for names in whole or splits)), None)


def _known(names: Sequence[str], knows: Knows) -> int:
    return sum(bool(knows(name)) for name in names)


def _wrapped(table: Table) -> Iterator[Line]:
    """A header that takes several lines."""
    titles = table.titles
    if len(titles) >= table.period > 1:
        last = titles[-table.period :]
        yield last[0]._replace(text=" ".join(title.text for title in last))
    elif not table.separator and len(titles) > 1:
        others, index = titles[-2:]  # pandas prints the name of the index below the others
        if len(index.cells) == 1 and others.text.startswith("  "):
            yield others._replace(text=f"{index.text} {others.text}")


def _with_units(header: list[str], below: Line, table: Table, knows: Knows) -> list[str]:
    units = below.cells
    units = [units[i] for i in table.used] if table.used[-1] < len(units) else units
    if len(units) != len(header) or _known(units, knows) >= _known(header, knows):
        return header
    return [_with_unit(name, unit.strip("()[]")) for name, unit in zip(header, units, strict=True)]


def _with_unit(heading: str, unit: str) -> str:
    is_new = re.search(r"[^\W\d]", unit) and name_and_unit(heading)[1] != unit
    return f"{heading} ({unit})" if is_new else heading


def found_header(table: Table, knows: Knows) -> Headed | None:
    """The line above the rows that names most, with the units of the next line if it has any."""
    if table.names:
        return Headed(list(table.names), table)
    titles = [*table.titles[-MOST_TITLES:], *_wrapped(table)]
    fitting = [(title, names) for title in titles if (names := _header_in(title, table, knows))]
    if not fitting:
        return None
    title, header = max(fitting, key=lambda pair: (_known(pair[1], knows), not pair[0].comment))
    for below in table.titles:
        if below.number == title.number + 1 and table.period == 1:
            header = _with_units(header, below, table, knows)
    place = f"{table.places[0].split()[0]} {title.number}"
    return Headed(header, replace(table, how=(*table.how, f"the header in {place}")))


def headed(table: Table, knows: Knows, columns: Sequence[str] = ()) -> Headed:
    """The table with one record a row, and its header: `columns`, a line, or its first column."""
    if columns:
        return _named(table, columns, knows)
    found, side = found_header(table, knows), table.column(0)
    known = _known(found.header, knows) if found else 0
    names = [cell for cell in side if not number(cell)]
    if _known(names, knows) > known and len(set(side)) == len(side) and len(table.rows[0]) > 1:
        return Headed(side, _transposed(table, 1, "the names in the first column"))
    for title in table.titles[-MOST_TITLES:]:
        names = max(
            _splits(title, table, knows), key=lambda names: _known(names, knows), default=[]
        )
        if _known(names, knows) > known and (not known or not title.comment):
            advice = (
                "write decimal points"
                if table.may_have_decimal_commas
                else "name them with --columns"
            )
            raise InputError(
                f"{table.places[0]}: {len(table.rows[0])} values under the {len(names)} names of"
                f" {quoted(title.text.strip())} ({', '.join(table.how)}); mend the header, or {advice}"
            )
    if not (found and known):
        raise NoHeader
    for title in table.titles[-MOST_TITLES:]:
        empty = [name for i, name in enumerate(title.cells) if i not in table.used and knows(name)]
        aligned = [name for i, name in enumerate(title.cells) if i in table.used]
        if empty and table.separator and _known(aligned, knows) >= known:
            raise InputError(f"the column {quoted(empty[0])} has no values")
    return found


def _named(table: Table, columns: Sequence[str], knows: Knows) -> Headed:
    found = found_header(table, knows)
    if table.numbered and not found and len(table.rows[0]) > 2:
        how = (*table.how, f"{table.places[0]} passed over as the numbers of the columns")
        table = replace(table, rows=table.rows[1:], places=table.places[1:], how=how)
    width, count = len(table.rows[0]), len(table.rows)
    if count == len(columns) != width and not found:
        return Headed(list(columns), _transposed(table, 0, "the names from --columns"))
    if header := _fitted(columns, table):
        said = "the names from --columns" + " in place of its header" * bool(found)
        return Headed(header, replace(table, how=(*table.how, said)))
    raise InputError(
        f"--columns has {len(columns)} names, but the table has {count} rows of {width} values"
    )


def _transposed(table: Table, first: int, how: str) -> Table:
    kept = range(first, len(table.rows[0]))
    places = [f"column {i + 1}" for i in kept]
    return Table([table.column(i) for i in kept], places, (*table.how, "one state a column", how))
