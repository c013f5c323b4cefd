"""From the unit in a heading to the model's own. A unit is converted or refused.

Only a model that states no units takes those of a table for its own, and the output says so.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

from csp_oracle.models.formulas import exact_number
from csp_oracle.models.model import Model
from csp_oracle.models.units import SECOND, TIME, seconds_in, unit_named
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.tables.cells import real_number
from csp_oracle.tables.headers import time_unit
from csp_oracle.tables.headings import Column

NO_UNIT = ("", "-", "1")
_ADVICE = "if that is the model's own unit, leave it out of the header, or name the columns with --columns"


def time_factor(model: Model, heading: str, matters: bool) -> Fraction:
    """A time that only labels its row does not matter, and stays as it is if it cannot be converted."""
    unit, own = time_unit(heading) or "", model.units.get(TIME)
    seconds = seconds_in(unit)
    if unit in NO_UNIT:
        return Fraction(1)
    if own and own.powers == SECOND.powers:
        if not seconds:
            raise InputError(f"{quoted(heading)}: the unit is not one of s, ms, µs, ns, min, h, d")
        return seconds / own.size
    if matters and seconds != 1:
        raise InputError(
            f"{quoted(heading)} cannot be converted, since {model.source} states no unit of time; {_ADVICE}"
        )
    return Fraction(1)


def column_factors(
    model: Model, header: Sequence[str], columns: Mapping[int, Column]
) -> dict[int, Fraction | None]:
    """For each column that has a unit its factor, or None where the model states no unit."""
    factors: dict[int, Fraction | None] = {}
    first_of_its_kind: dict[object, int] = {}
    for i, column in columns.items():
        if column.unit in NO_UNIT:
            continue
        unit = unit_named(column.unit)
        own = model.units.get(f"[{column.name}]" if column.concentration else column.name)
        if column.name == model.clock:
            factors[i] = time_factor(model, header[i], matters=True)
        elif own:
            if not unit or unit.powers != own.powers:
                example = "mM or µmol/L" if own.powers[2] else "mmol or µmol"
                raise InputError(
                    f"{quoted(header[i])}: expected a unit such as {example}; {_ADVICE}"
                )
            factors[i] = unit.size / own.size
        else:
            factors[i] = None
            if column.name in model.system.variables:
                # A unit that is not known here may still differ from another by a prefix alone.
                kind = unit.powers if unit else re.sub("^[kcmµμunp](?=.)", "", column.unit)
                first = columns[first_of_its_kind.setdefault(kind, i)]
                if (unit_named(first.unit) or first.unit) != (unit or column.unit):
                    raise InputError(
                        f"{quoted(first.name)} and {quoted(column.name)} have different units, and"
                        f" {model.source} states none to convert them to; {_ADVICE}"
                    )
    return factors


def converted(cell: str, factor: Fraction | None) -> str:
    """The exact product, as a formula."""
    cell = real_number(cell)
    return cell if factor in (None, 1) else str(exact_number(cell) * (factor or 1))
