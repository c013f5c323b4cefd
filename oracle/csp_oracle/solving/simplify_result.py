"""What `simplify` has found: a whole family of skeletal mechanisms."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from csp_oracle.models.gas.skeleton import written
from csp_oracle.models.model import Model
from csp_oracle.solving.skeletal_state import DECIMALS
from csp_oracle.support.errors import InputError, located
from csp_oracle.support.files import require_writable, write_file
from csp_oracle.support.stored import Message
from csp_oracle.support.text import counted, listed, table, with_notes


def require_output(file: str | os.PathLike[str], model: Model, threshold: float | None) -> None:
    if threshold is None:
        raise InputError(f"{file}: give --threshold, to say which mechanism is written")
    if not model.gas:
        raise InputError(f"{model.source}: only a gas mechanism can be written; leave out -o")
    if Path(file).suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{file}: the name must end in .yaml")
    if all(map(os.path.exists, (file, model.source))) and os.path.samefile(file, model.source):
        raise InputError(f"{file}: that is the input file; name another for the output")
    require_writable(Path(file))


@dataclass(frozen=True)
class SimplifyResult:
    model: Model
    targets: Sequence[str]
    thresholds: Mapping[str, float]  # the largest that keeps each species, in falling order
    reaction_thresholds: Sequence[float]  # likewise, in the order of the model
    threshold: float | None
    states: Sequence[Message]
    notes: Sequence[str]

    @property
    def species(self) -> list[str]:
        """Those that are kept at the threshold; without one, all."""
        return [name for name, most in self.thresholds.items() if most >= (self.threshold or 0)]

    @property
    def reactions(self) -> list[str]:
        return [self.model.reactions[k].name for k in self._places(self.threshold or 0)]

    def _places(self, threshold: float) -> list[int]:
        return [k for k, most in enumerate(self.reaction_thresholds) if most >= threshold]

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the mechanism at the threshold, as Cantera's YAML."""
        model = self.model
        require_output(file, model, self.threshold)
        assert model.gas
        with located(str(file)):
            text = written(
                model.text, model.gas.phase, self.species, self._places(self.threshold or 0)
            )
        write_file(Path(file), text)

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
        }

    def __str__(self) -> str:
        rows = []
        for most in dict.fromkeys(self.thresholds.values()):
            names = [name for name, value in self.thresholds.items() if value == most]
            count = sum(value >= most for value in self.thresholds.values())
            rows.append([f"{most:.{DECIMALS}f}", count, len(self._places(most)), ", ".join(names)])
        lines = [
            f"{self.model.name}: {counted(len(self.states), 'state')}, for {listed(self.targets)}",
            "",
            table(["up to threshold", "species", "reactions", "also kept"], rows),
            "",
        ]
        if self.threshold is not None:
            lines.append(
                f"The threshold {self.threshold:g} keeps {len(self.species)} of"
                f" {len(self.thresholds)} species and {len(self.reactions)} of"
                f" {counted(len(self.model.reactions), 'reaction')}."
            )
        return "\n".join(with_notes(lines, self.notes)).rstrip()
