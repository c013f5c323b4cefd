"""What the headings of a table of states mean in a model that is no gas."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from csp_oracle.models.formulas import normal_name
from csp_oracle.models.model import Model
from csp_oracle.tables.headers import is_time, name_and_unit, time_unit


class Column(NamedTuple):
    name: str  # of the variable or parameter that it sets
    match: str  # "id", "label", or "case" if the letter case differs
    concentration: bool = False
    unit: str = ""


def column_for(model: Model, heading: str, labels_first: bool = False) -> Column | None:
    """The heading is an id or a label, perhaps in brackets or with a unit."""
    ids = {name: name for name in [*model.system.variables, *model.system.parameters]}
    labels = {label: name for label, name in model.labels.items() if name in ids}
    ways: list[tuple[str, Mapping[str, str]]] = [("id", ids), ("label", labels)]
    heading = normal_name(heading)
    for text, unit in (heading, ""), name_and_unit(heading):
        wrapped = re.fullmatch(r"\[(.+)\]", text)
        word = wrapped[1] if wrapped and text not in labels else text
        is_concentration = word != text
        for match, names in ways[::-1] if labels_first else ways:
            if name := names.get(word):
                return Column(name, "id" if name == word else match, is_concentration, unit)
        alike = [name for name in ids if name.lower() == word.lower()]
        if is_time(text) and (model.clock or not alike or len(word) == 1):
            clock = model.clock
            return Column(clock, "id", False, time_unit(heading) or "") if clock else None
        if len(alike) == 1 and word != "T":
            return Column(alike[0], "case", is_concentration, unit)
    return None


def columns_for(model: Model, header: Sequence[str]) -> dict[int, Column]:
    """One species' label may be another's id, so the header as a whole says which are meant."""
    found = {i: column_for(model, heading) for i, heading in enumerate(header)}
    if any(c and c.match == "label" and c.name in model.system.variables for c in found.values()):
        found = {i: column_for(model, heading, True) for i, heading in enumerate(header)}
    exact = {column.name for column in found.values() if column and column.match != "case"}
    return {i: c for i, c in found.items() if c and not (c.match == "case" and c.name in exact)}
