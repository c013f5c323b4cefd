"""What `simplify` has found: a whole family of skeletal mechanisms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from csp_oracle.models.gas.skeleton import written
from csp_oracle.models.model import Model
from csp_oracle.reports.document import Block, Table
from csp_oracle.reports.figure_files import Drawing
from csp_oracle.reports.figure_styles import COLOURS, ticks
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError, located
from csp_oracle.support.files import File, as_path, require_no_input, require_writable
from csp_oracle.support.stored import Message
from csp_oracle.support.text import counted, listed, with_notes
from csp_oracle.truth.skeletal_state import DECIMALS
from csp_oracle.verdicts.result import LostRow, Result

MECHANISMS = (".yaml", ".yml")


def require_output(file: File, model: Model, threshold: float | None) -> None:
    if threshold is None:
        raise InputError(f"{file}: give --threshold, to say which mechanism is written")
    if not model.gas:
        raise InputError(f"{model.source}: only a gas mechanism can be written; leave out -o")
    if Path(file).suffix.lower() not in MECHANISMS:
        raise InputError(f"{file}: the name must end in .yaml")
    require_no_input(file, [model.source])
    require_writable(Path(file))


@dataclass(frozen=True, repr=False)
class SimplifyResult(Result):
    model: Model
    targets: Sequence[str]
    thresholds: Mapping[str, float]  # the largest that keeps each species, in falling order
    reaction_thresholds: Sequence[float]  # likewise, in the order of the model
    threshold: float | None
    states: Sequence[Message]
    notes: Sequence[str]
    lost: Sequence[LostRow] = ()

    @property
    def species(self) -> list[str]:
        """Those that are kept at the threshold; without one, all."""
        return [name for name, most in self.thresholds.items() if most >= (self.threshold or 0)]

    @property
    def reactions(self) -> list[str]:
        return [self.model.reactions[k].name for k in self._places(self.threshold or 0)]

    def _places(self, threshold: float) -> list[int]:
        return [k for k, most in enumerate(self.reaction_thresholds) if most >= threshold]

    def save(self, file: File) -> None:
        """Write the mechanism at the threshold as Cantera's YAML, or the ranking as any result."""
        if as_path("the output", file).suffix.lower() in self._formats():
            super().save(file)
            return
        model = self.model
        require_output(file, model, self.threshold)
        assert model.gas
        with located(str(file)):
            text = written(
                model.text, model.gas.phase, self.species, self._places(self.threshold or 0)
            )
        self._write(file, text)

    @property
    def _command(self) -> str:
        return f"simplify {self.model.name}"

    def to_json(self) -> Message:
        kept = {"species": self.species, "reactions": self.reactions}
        return {
            "version": 1,
            "model": self.model.name,
            "targets": list(self.targets),
            "thresholds": dict(self.thresholds),
            "threshold": self.threshold,
            **({} if self.threshold is None else kept),
            "states": list(self.states),
            "notes": list(self.notes),
            **self._lost_json(),
        }

    def _blocks(self, verbose: bool) -> list[Block]:
        rows = []
        for most in dict.fromkeys(self.thresholds.values()):
            names = [name for name, value in self.thresholds.items() if value == most]
            count = sum(value >= most for value in self.thresholds.values())
            rows.append([f"{most:.{DECIMALS}f}", count, len(self._places(most)), ", ".join(names)])
        states = counted(len(self.states), "state")
        blocks: list[Block] = [f"{self.model.name}: {states}, for {listed(self.targets)}"]
        if self.threshold is not None:
            blocks.append(
                f"The threshold {self.threshold:g} keeps {len(self.species)} of"
                f" {len(self.thresholds)} species and {len(self.reactions)} of"
                f" {counted(len(self.model.reactions), 'reaction')}."
            )
        blocks.append(Table(["up to threshold", "species", "reactions", "also kept"], rows))
        return with_notes(blocks, self.notes, verbose)

    @property
    def _gist(self) -> str:
        return f"{len(self.species)} of {len(self.thresholds)} species"

    def to_arrays(self) -> dict[str, Array]:
        """Every species and reaction, with the largest threshold that keeps it."""
        return {
            "species": np.array(list(self.thresholds)),
            "thresholds": np.array(list(self.thresholds.values())),
            "reactions": np.array([reaction.name for reaction in self.model.reactions]),
            "reaction_thresholds": np.array(self.reaction_thresholds),
        }

    def _drawing(self) -> Drawing:
        def draw(figure: Any) -> None:
            axes, widths = figure.subplots(), np.array(list(self.thresholds.values()))
            limits = sorted({*widths, 0}, reverse=True)
            counts = [np.count_nonzero(widths >= limit) for limit in limits]
            axes.step(limits, counts, where="post", color=COLOURS[0])
            if self.threshold is not None:
                axes.plot(self.threshold, len(self.species), "o", color=COLOURS[3], label="chosen")
                axes.legend(frameon=False)
            axes.set(xlabel="threshold", ylabel="species kept", ylim=(0, None))
            ticks(axes.yaxis, log=False)

        return Drawing(draw, self.model.name)
