"""What `compare FULL REDUCED` has found."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from csp_oracle.commands.comparing.compared import AlongTime, cut_short
from csp_oracle.commands.comparing.mechanisms_data import Data, Difference
from csp_oracle.commands.comparing.mechanisms_starts import (
    as_row,
    draw_delays,
    draw_errors,
    starts_table,
)
from csp_oracle.commands.solving.starts import Error, Start, ledger_of
from csp_oracle.models.model import Model
from csp_oracle.reports.document import Block
from csp_oracle.reports.figure_files import Drawing
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message
from csp_oracle.support.text import FEW, SEE_VERBOSE, counted, sentence, shortened
from csp_oracle.truth.ignition import Delay
from csp_oracle.truth.trajectory import Trajectory
from csp_oracle.verdicts.ledger import Ledger, decide
from csp_oracle.verdicts.reasons import Reason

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


@dataclass(frozen=True, repr=False)
class MechanismsResult(AlongTime):
    full: Run
    reduced: Run
    times: Array
    data: Data
    notes: Sequence[str]
    starts: Sequence[Start] = ()  # if there were many
    worst_start: int = 1  # the number of the one that the runs are from
    tolerance: float | None = None

    @property
    def ledger(self) -> Ledger | None:
        return None if self.tolerance is None else ledger_of(self.starts, self.tolerance)

    @property
    def delay_error(self) -> float | None:
        """Relative to the delay of the full mechanism."""
        full, reduced = self.full.delay, self.reduced.delay
        return reduced.time / full.time - 1 if full and reduced else None

    @property
    def _title(self) -> str:
        return self.full.model.name

    def columns(self) -> dict[str, Array]:
        if not self.starts:
            return self._trajectories()
        rows = list(map(as_row, self.starts))
        return {key: np.array([row[key] for row in rows], dtype=float) for key in rows[0]}

    def _trajectories(self) -> dict[str, Array]:
        columns = {"time": self.times}
        for label, run in ("full", self.full), ("reduced", self.reduced):
            for k, name in enumerate(run.model.system.variables):
                columns[f"{label}_{name}"] = run.path.states[:, k]
        return columns

    def draw(self, figure: Any) -> None:
        if not self.starts:
            self._draw_trajectories(figure.subplots())
            return
        delays, errors, worst = figure.subplots(3, height_ratios=[3, 2, 2])
        draw_delays(delays, self.starts)
        draw_errors(errors, self.starts, self.tolerance)
        self._draw_trajectories(worst)
        worst.set_title(f"start {self.worst_start}, whose delay changes most", size="medium")

    def _drawing(self) -> Drawing:
        return super()._drawing()._replace(inches=(6.5, 9)) if self.starts else super()._drawing()

    def _draw_trajectories(self, axes: Any) -> None:
        """The temperature of a gas, or else the first few variables that both have."""
        columns, heat = self._trajectories(), self.full.model.medium.temperature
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
            "dropped_reactions": [*self.data.missing_reactions, *self.data.reactions_of_dropped],
            "differences": [difference._asdict() for difference in self.data.differences],
            "notes": list(self.notes),
            **(self._starts_json() if self.starts else {}),
        }

    def _starts_json(self) -> Message:
        ledger = self.ledger
        return {
            "verdict": self.verdict,
            "reason": decide(ledger).doubt if ledger and self.verdict == "inconclusive" else None,
            "tolerance": self.tolerance,
            "ledger": ledger and ledger.to_json(),
            "starts": list(map(as_row, self.starts)),
            "worst_start": self.worst_start,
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

    @property
    def _gist(self) -> str:
        return "" if self.delay_error is None else f"ignition delay {self.delay_error:+.2%}"

    def _subject(self) -> str:
        span = (
            f"from {counted(len(self.starts), 'start')}"
            if self.starts
            else f"up to t = {self.times[-1]:g}"
        )
        return f"{self.reduced.model.source} beside {self.full.model.name}, {span}"

    def _on_the_tolerance(self) -> Iterator[str]:
        if (ledger := self.ledger) and self.tolerance:
            for quantity, account in ledger.items():
                wrong = f", and wrong on {account.wrong}" if account.wrong else ""
                cold = ""
                if count := account.by_reason().get(Reason.UNDEFINED):
                    cold = f"; there is no ignition in {count}"
                yield f"Within {100 * self.tolerance:g} %, the {quantity} is {account}{wrong}{cold}."
            if self.verdict == "inconclusive":
                yield sentence(str(decide(ledger).doubt))

    def _findings(self, verbose: bool) -> list[Block]:
        """What changes the rates comes first, and transport data, which do not, come last."""
        of_transport = [d for d in self.data.differences if d.is_of_transport]
        of_rates = [d for d in self.data.differences if not d.is_of_transport]
        blocks: list[Block] = ["", *self._lacking(verbose), *_differences(of_rates, verbose)]
        if not of_rates:
            shared = f"species and reactions have the same {'rate ' * bool(of_transport)}data"
            is_a_gas = bool(self.full.model.gas)
            blocks.append(
                f"All shared {shared if is_a_gas else 'parameters have the same values'}."
            )
        if self.starts:
            blocks += [starts_table(self.starts, self.tolerance), *self._on_the_tolerance()]
        else:
            blocks += cut_short(["", "full", "reduced", "change"], self._rows(), verbose)
        if of_transport and verbose:
            blocks += _differences(of_transport, verbose)
        elif of_transport:
            count = len({d.name for d in of_transport})
            blocks.append(f"The transport data of {count} species differ {SEE_VERBOSE}.")
        return blocks

    def _lacking(self, verbose: bool) -> Iterator[str]:
        data, most = self.data, None if verbose else FEW
        dropped = [name for name in self.full.final_state if name not in self.reduced.final_state]
        for which, reactions in ("reduced", data.missing_reactions), ("full", data.added_reactions):
            if reactions:
                more = f"; and more {SEE_VERBOSE}" * (reactions[:most] != reactions)
                count = counted(len(reactions), "reaction")
                yield f"The {which} one lacks {count}: {'; '.join(reactions[:most])}{more}."
        if dropped:
            count = counted(len(data.reactions_of_dropped), "reaction")
            line = (
                f"The reduced one drops these variables, with their {count}: {', '.join(dropped)}."
            )
            yield line if verbose else shortened(line)


def _differences(found: Sequence[Difference], verbose: bool) -> list[Block]:
    rows = [[d.name, d.entry, _entry(d.full), _entry(d.reduced)] for d in found]
    return cut_short(["data differ in", "entry", "full", "reduced"], rows, verbose)


def _cells(
    full: tuple[float, float] | None, reduced: tuple[float, float] | None, missing: str
) -> list[str]:
    """Each is a value with its uncertainty."""
    cells = [f"{one[0]:.5g}" if one else missing for one in (full, reduced)]
    if not (full and reduced and abs(full[0]) > full[1]):
        return [*cells, ""]
    return [*cells, str(Error.between(full, reduced))]


def _entry(value: object) -> str:
    return (
        "absent" if value is None else f"{value:.13g}" if isinstance(value, float) else str(value)
    )
