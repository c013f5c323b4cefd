"""The size of each skeletal mechanism against its errors: as a table, as JSON and as a figure."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from math import inf
from typing import Any, NamedTuple

from csp_oracle.commands.solving.elimination import Trial
from csp_oracle.models.model import Model
from csp_oracle.models.participants import reactions_among
from csp_oracle.reports.document import Table
from csp_oracle.reports.figure_styles import COLOURS, plain, styles, ticks
from csp_oracle.support.stored import Message

LEAST_SHOWN = 1e-3  # a smaller error may be that of the integration


class Size(NamedTuple):
    species: Collection[str]
    reactions: int
    errors: Mapping[
        str, float
    ]  # the largest over the starts; infinite if a start lacks the quantity

    @staticmethod
    def of(model: Model, trial: Trial) -> Size:
        largest: dict[str, float] = {}
        for start in trial.starts:
            for quantity, error in start.errors().items():
                largest[quantity] = max(largest.get(quantity, 0), error.size)
        return Size(trial.species, len(reactions_among(model, trial.species)), largest)

    def to_json(self) -> Message:
        errors = {key: error if error < inf else None for key, error in self.errors.items()}
        return {"species": sorted(self.species), "reactions": self.reactions, "errors": errors}


def _quantities(sizes: Sequence[Size]) -> list[str]:
    return list(dict.fromkeys(quantity for size in sizes for quantity in size.errors))


def _percent(error: float | None) -> str:
    if error is None or error == inf:
        return "-" if error is None else "missing at a start"
    return f"< {100 * LEAST_SHOWN:g} %" if error < LEAST_SHOWN else f"{100 * error:.2f} %"


def size_table(sizes: Sequence[Size], species: Sequence[str]) -> Table:
    """Each row names the species that it lacks, of those in the row above."""
    quantities, rows = _quantities(sizes), []
    for size in sizes:
        gone = ", ".join(name for name in species if name not in size.species)
        species = [name for name in species if name in size.species]
        errors = (_percent(size.errors.get(quantity)) for quantity in quantities)
        rows.append([len(size.species), size.reactions, *errors, gone])
    headings = [f"error of {quantities[0]}", *(f"of {quantity}" for quantity in quantities[1:])]
    return Table(["species", "reactions", *headings, "also removed"], rows)


def draw_sizes(figure: Any, sizes: Sequence[Size], bound: float | None) -> None:
    axes = figure.subplots()
    for quantity, style in zip(_quantities(sizes), styles(), strict=False):
        known = [size for size in sizes if size.errors.get(quantity, inf) < inf]
        errors = [100 * size.errors[quantity] for size in known]
        axes.plot([len(size.species) for size in known], errors, label=plain(quantity), **style)
    for size in sizes:
        if inf in size.errors.values():
            axes.axvline(len(size.species), color=COLOURS[3], alpha=0.4, linewidth=4)
    if bound is not None:
        axes.axhline(100 * bound, color="black", linestyle="--", label=" allowed")
    axes.set(xlabel="species", ylabel="largest error (%)")
    counts = [len(size.species) for size in sizes]
    axes.set_xlim(min(counts) - 1, max(counts) + 1)
    ticks(axes.xaxis, log=False)
    axes.legend(frameon=False)
