"""What `compare FULL REDUCED` has found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from csp_oracle.commands.comparing.mechanisms_data import Data
from csp_oracle.commands.comparing.mechanisms_ignition import Delay
from csp_oracle.commands.comparing.trajectory_files import AlongTime
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message
from csp_oracle.support.text import counted, table, with_notes
from csp_oracle.truth.trajectory import Trajectory

MOST_DRAWN = 5


class Run(NamedTuple):
    model: Model
    path: Trajectory
    delay: Delay | None

    def named(self, values: Array) -> dict[str, float]:
        return dict(zip(self.model.system.variables, values.tolist(), strict=True))

    @property
    def final_state(self) -> dict[str, float]:
        return self.named(self.path.states[-1])

    @property
    def uncertain_end(self) -> dict[str, tuple[float, float]]:
        doubts = self.named(self.path.uncertainty[-1])
        return {name: (value, doubts[name]) for name, value in self.final_state.items()}

    def to_json(self) -> Message:
        return {
            "model": self.model.name,
            "reactions": len(self.model.reactions),
            "ignition_delay": self.delay and self.delay.time,
            "ignition_delay_uncertainty": self.delay and self.delay.uncertainty,
            "final_state": self.final_state,
            "uncertainty": self.named(self.path.uncertainty.max(axis=0)),
        }


@dataclass(frozen=True)
class MechanismsResult(AlongTime):
    full: Run
    reduced: Run
    times: Array
    data: Data
    notes: Sequence[str]

    @property
    def delay_error(self) -> float | None:
        """Relative to the delay of the full mechanism."""
        full, reduced = self.full.delay, self.reduced.delay
        return reduced.time / full.time - 1 if full and reduced else None

    @property
    def _title(self) -> str:
        return self.full.model.name

    def columns(self) -> dict[str, Array]:
        columns = {"time": self.times}
        for label, run in ("full", self.full), ("reduced", self.reduced):
            for k, name in enumerate(run.model.system.variables):
                columns[f"{label}_{name}"] = run.path.states[:, k]
        return columns

    def draw(self, figure: Any) -> None:
        """The temperature of a gas, or else the first few variables that both have."""
        axes, columns, heat = figure.subplots(), self.columns(), self.full.model.medium.temperature
        shared = [name for name in self.full.final_state if name in self.reduced.final_state]
        for name in [heat] if heat else shared[:MOST_DRAWN]:
            for label, style in ("full", "-"), ("reduced", "--"):
                text = label if heat else f"{label}: {name}".replace("$", r"\$")
                axes.plot(self.times, columns[f"{label}_{name}"], style, label=text)
        axes.set(xlabel="time (s)" if heat else "time", ylabel="T (K)" if heat else "value")
        axes.legend()

    def to_json(self) -> Message:
        full, reduced = self.full.final_state, self.reduced.final_state
        return {
            "version": 1,
            "time": float(self.times[-1]),
            "full": self.full.to_json(),
            "reduced": self.reduced.to_json(),
            "ignition_delay_error": self.delay_error,
            "final_error": {name: reduced[name] - full[name] for name in full if name in reduced},
            "dropped": [name for name in full if name not in reduced],
            "added": [name for name in reduced if name not in full],
            "added_reactions": self.data.added_reactions,
            "differences": [difference._asdict() for difference in self.data.differences],
            "notes": list(self.notes),
        }

    def _rows(self) -> list[list[str]]:
        runs, rows = (self.full, self.reduced), []
        if self.full.model.gas:
            rows.append(["reactions", *(str(len(run.model.reactions)) for run in runs), ""])
            rows.append(
                ["ignition delay (s)", *_cells(self.full.delay, self.reduced.delay, "none")]
            )
        full, reduced = self.full.uncertain_end, self.reduced.uncertain_end
        names = sorted({**full, **reduced}, key=lambda k: -abs((full.get(k) or reduced[k])[0]))
        return rows + [
            [f"final {k}", *_cells(full.get(k), reduced.get(k), "absent")] for k in names
        ]

    def text(self) -> str:
        full, reduced, data = self.full.model, self.reduced.model, self.data
        lines = [f"{reduced.source} beside {full.name}, up to t = {self.times[-1]:g}", ""]
        lines += [table(["", "full", "reduced", "change"], self._rows()), ""]
        if data.differences:
            rows = [[d.name, d.entry, _entry(d.full), _entry(d.reduced)] for d in data.differences]
            lines += [table(["data differ in", "entry", "full", "reduced"], rows), ""]
        else:
            shared = "species and reactions have the same data"
            lines.append(f"All shared {shared if full.gas else 'parameters have the same values'}.")
        if added := data.added_reactions:
            lines.append(
                f"The full one lacks {counted(len(added), 'reaction')}: {'; '.join(added)}."
            )
        return "\n".join(with_notes(lines, self.notes)).rstrip()


def _cells(
    full: tuple[float, float] | None, reduced: tuple[float, float] | None, missing: str
) -> list[str]:
    """Each is a value with its uncertainty."""
    cells = [f"{one[0]:.5g}" if one else missing for one in (full, reduced)]
    if not (full and reduced and abs(full[0]) > full[1]):
        return [*cells, ""]
    change, doubt = reduced[0] - full[0], full[1] + reduced[1]
    percent = 100 / abs(full[0])
    shown = f"{change * percent:+.3g}" if abs(change) > doubt else f"< {doubt * percent:.1g}"
    return [*cells, f"{shown} %"]


def _entry(value: object) -> str:
    return (
        "absent" if value is None else f"{value:.13g}" if isinstance(value, float) else str(value)
    )
