"""What `simplify` has found: a whole family of skeletal mechanisms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from csp_oracle.commands.solving.elimination import Trial
from csp_oracle.commands.solving.simplify_sizes import Size, draw_sizes, size_table
from csp_oracle.commands.solving.starts import ledger_of
from csp_oracle.models.gas.skeleton import written
from csp_oracle.models.model import Model
from csp_oracle.models.participants import reactions_among
from csp_oracle.reports.document import Block, Table
from csp_oracle.reports.figure_files import Drawing
from csp_oracle.reports.figure_styles import COLOURS, ticks
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError, located
from csp_oracle.support.files import File, as_path, require_no_input, require_writable
from csp_oracle.support.stored import Message
from csp_oracle.support.text import counted, listed, with_notes
from csp_oracle.truth.skeletal_state import DECIMALS
from csp_oracle.verdicts.ledger import Ledger, decide
from csp_oracle.verdicts.result import LostRow, Result

YAML, CHEMKIN = (".yaml", ".yml"), (".inp", ".ck")


def require_output(file: File, model: Model, is_chosen: bool) -> None:
    if not is_chosen:
        raise InputError(
            f"{file}: give --threshold or --max-error, to say which mechanism is written"
        )
    if not model.gas:
        raise InputError(f"{model.source}: only a gas mechanism can be written; leave out -o")
    if Path(file).suffix.lower() not in (*YAML, *CHEMKIN):
        raise InputError(f"{file}: the name must end in .yaml, or for Chemkin in .inp")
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
    trials: Sequence[Trial] = ()  # ever smaller mechanisms, if there were starts to ignite
    max_error: float | None = None  # then the last of them is the chosen one

    @property
    def species(self) -> list[str]:
        """Those of the chosen mechanism; without one, all that were not dropped."""
        if self.max_error is not None:
            return [name for name in self.thresholds if name in self.trials[-1].species]
        return [name for name, most in self.thresholds.items() if most >= (self.threshold or 0)]

    @property
    def reactions(self) -> list[str]:
        return [self.model.reactions[k].name for k in reactions_among(self.model, self.species)]

    @property
    def _is_chosen(self) -> bool:
        return self.threshold is not None or self.max_error is not None

    @property
    def ledger(self) -> Ledger | None:
        if self.max_error is None:
            return super().ledger
        return ledger_of(self.trials[-1].starts, self.max_error)

    def save(self, file: File) -> None:
        """Write the chosen mechanism as .yaml or .inp (Chemkin), or the ranking as any result."""
        suffix, model = as_path("the output", file).suffix.lower(), self.model
        if suffix in self._formats():
            super().save(file)
            return
        require_output(file, model, self._is_chosen)
        assert model.gas
        with located(str(file)):
            if self.max_error is not None and not self:
                raise InputError("it is not written, since no mechanism was found within the error")
            places = reactions_among(model, self.species)
            text = written(model.text, model.gas.phase, self.species, places, suffix in CHEMKIN)
        self._write(file, text)

    @property
    def _command(self) -> str:
        return f"simplify {self.model.name}"

    def _sizes(self) -> list[Size]:
        return [Size.of(self.model, trial) for trial in self.trials]

    def to_json(self) -> Message:
        kept = {"species": self.species, "reactions": self.reactions}
        found = {
            "version": 1,
            "model": self.model.name,
            "targets": list(self.targets),
            "thresholds": dict(self.thresholds),
            "threshold": self.threshold,
            **(kept if self._is_chosen else {}),
            "states": list(self.states),
            "notes": list(self.notes),
        }
        if self.trials:
            found["errors"] = [size.to_json() for size in self._sizes()]
        if self.max_error is not None and (ledger := self.ledger):
            found |= {
                "max_error": self.max_error,
                "verdict": self.verdict,
                "ledger": ledger.to_json(),
            }
        return found | self._lost_json()

    def _blocks(self, verbose: bool) -> list[Block]:
        states = counted(len(self.states), "state")
        if self.trials:
            states += f" from {counted(len(self.trials[0].starts), 'start')}"
        blocks: list[Block] = [f"{self.model.name}: {states}, for {listed(self.targets)}"]
        if self._is_chosen:
            blocks.append(self._choice())
        if self.max_error is None or verbose:
            blocks.append(self._ranking())
        if self.trials:
            blocks.append(size_table(self._sizes(), list(self.thresholds)))
        if self.max_error is not None and self:
            blocks.append(f"It keeps {listed(self.species)}.")
        return with_notes(blocks, self.notes, verbose)

    def _choice(self) -> str:
        size = (
            f"{len(self.species)} of {self.model.is_amount.sum()} species and"
            f" {len(self.reactions)} of {counted(len(self.model.reactions), 'reaction')}"
        )
        if self.max_error is None:
            return f"The threshold {self.threshold:g} keeps {size}."
        bound = f"{100 * self.max_error:g} %"
        if self:
            return f"The smallest mechanism found within {bound} has {size}."
        verdict, doubt = decide(self.ledger or Ledger())
        if verdict == "fail":
            return f"FAIL  Even the largest mechanism, with {size}, is off by more than {bound}."
        return f"INCONCLUSIVE  No mechanism is shown to be within {bound}: {doubt}."

    def _ranking(self) -> Table:
        rows = []
        for most in dict.fromkeys(self.thresholds.values()):
            names = [name for name, value in self.thresholds.items() if value == most]
            species = sum(value >= most for value in self.thresholds.values())
            reactions = sum(value >= most for value in self.reaction_thresholds)
            rows.append([f"{most:.{DECIMALS}f}", species, reactions, ", ".join(names)])
        return Table(["up to threshold", "species", "reactions", "also kept"], rows)

    @property
    def _gist(self) -> str:
        return f"{len(self.species)} of {self.model.is_amount.sum()} species"

    def to_arrays(self) -> dict[str, Array]:
        """Every species and reaction, with the largest threshold that keeps it."""
        return {
            "species": np.array(list(self.thresholds)),
            "thresholds": np.array(list(self.thresholds.values())),
            "reactions": np.array([reaction.name for reaction in self.model.reactions]),
            "reaction_thresholds": np.array(self.reaction_thresholds),
        }

    def _drawing(self) -> Drawing:
        if self.trials:
            return Drawing(
                partial(draw_sizes, sizes=self._sizes(), bound=self.max_error), self.model.name
            )
        return Drawing(self._draw_ranking, self.model.name)

    def _draw_ranking(self, figure: Any) -> None:
        axes, widths = figure.subplots(), np.array(list(self.thresholds.values()))
        limits = sorted({*widths, 0}, reverse=True)
        counts = [np.count_nonzero(widths >= limit) for limit in limits]
        axes.step(limits, counts, where="post", color=COLOURS[0])
        if self.threshold is not None:
            axes.plot(self.threshold, len(self.species), "o", color=COLOURS[3], label="chosen")
            axes.legend(frameon=False)
        axes.set(xlabel="threshold", ylabel="species kept", ylim=(0, None))
        ticks(axes.yaxis, log=False)
