"""What `compare --trajectory` has found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from csp_oracle.commands.comparing.compared import AlongTime, cut_short
from csp_oracle.commands.comparing.trajectory_drift import Drift
from csp_oracle.commands.comparing.trajectory_steps import Step
from csp_oracle.commands.comparing.trajectory_tolerance import BETTER, Tolerance
from csp_oracle.models.model import Model
from csp_oracle.reports.document import Block
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message
from csp_oracle.support.text import counted
from csp_oracle.truth.trajectory import Trajectory
from csp_oracle.verdicts.ledger import Ledger


@dataclass(frozen=True, repr=False)
class TrajectoryResult(AlongTime):
    model: Model
    inputs: tuple[str, str]  # the model's file and the table
    times: Array
    yours: Array
    true: Trajectory
    steps: Sequence[Step]
    drifts: Sequence[Drift]
    demand: Tolerance | None
    notes: Sequence[str]

    @property
    def sizes(self) -> Array:
        return self.true.sizes

    @property
    def tolerance(self) -> float | None:
        return self.demand.relative if self.demand else None

    @cached_property
    def global_error(self) -> Array:
        """Yours less the true value, with a row for each time."""
        return self.yours - self.true.states

    @cached_property
    def local_errors(self) -> Mapping[str, Array]:
        """The whole and its two parts, with a row for each step. What is not known is NaN."""
        whole = np.array([step.error for step in self.steps])
        fast = np.array([step.fast for step in self.steps])
        return {"local": whole, "fast": fast, "slow": whole - fast}

    @property
    def relative_error(self) -> float:
        return float((np.abs(self.global_error) / self.sizes).max())

    @property
    def relative_uncertainty(self) -> float:
        return self.true.relative_uncertainty

    @property
    def ledger(self) -> Ledger | None:
        if self.demand is None:
            return None
        return Ledger(trajectory=self.demand.account(self.yours, self.true))

    @property
    def _title(self) -> str:
        return self.model.name

    def columns(self) -> dict[str, Array]:
        """A row has the local error of the step that ends there."""
        names, blank = self.model.system.variables, np.full(len(self.sizes), np.nan)
        counts = [np.nan if step.fast_modes is None else step.fast_modes for step in self.steps]
        parts = {"true": self.true.states, "global_error": self.global_error}
        parts |= {f"{k}_error": np.vstack([blank, v]) for k, v in self.local_errors.items()}
        columns = {"time": self.times, "fast_modes": np.array([np.nan, *counts], dtype=object)}
        for part, values in parts.items():
            columns |= {f"{part}_{name}": values[:, k] for k, name in enumerate(names)}
        columns |= {f"drift_{drift.name}": drift.change for drift in self.drifts}
        doubts = zip(names, self.true.uncertainty.T, strict=True)
        return columns | {f"uncertainty_{name}": values for name, values in doubts}

    def draw(self, figure: Any) -> None:
        axes, parts, times = figure.subplots(), self.local_errors, self.times[1:]
        for label, errors in (
            ("global", self.global_error[1:]),
            ("local, fast part", parts["fast"]),
            ("local, slow part", parts["slow"]),
        ):
            axes.plot(times, (np.abs(errors) / self.sizes).max(axis=1), ".-", label=label)
        doubt = self.relative_uncertainty
        axes.axhline(doubt, color="grey", linestyle=":", label="the reference's own error")
        axes.set_yscale("log", nonpositive="mask")
        axes.set(xlabel="time", ylabel="largest relative error")
        axes.ticklabel_format(axis="x", scilimits=(-3, 4))
        if 0 < 1e5 * times[0] < times[-1]:
            axes.set_xscale("log")
        figure.legend(loc="outside lower center", ncols=4, fontsize="small", frameon=False)

    def to_json(self) -> Message:
        errors = np.abs(self.global_error)
        steps = [
            {
                "time": float(self.times[k + 1]),
                "fast_modes": step.fast_modes,
                "global_error": self._named(self.global_error[k + 1]),
                **{f"{part}_error": self._named(v[k]) for part, v in self.local_errors.items()},
                "local_uncertainty": self._named(step.uncertainty),
            }
            for k, step in enumerate(self.steps)
        ]
        judged: Message = {}
        if self.demand and (ledger := self.ledger):
            judged = {
                "verdict": self.verdict,
                "tolerance": self.tolerance,
                "atol": self.demand.absolute,
                "ledger": ledger.to_json(),
            }
        return {
            "version": 1,
            "model": self.model.name,
            "trajectory": self.inputs[1],
            **judged,
            "relative_error": self.relative_error,
            "relative_uncertainty": self.relative_uncertainty,
            "max_error": self._named(errors.max(axis=0)),
            "max_error_time": self._named(self.times[errors.argmax(axis=0)]),
            "uncertainty": self._named(self.true.uncertainty.max(axis=0)),
            "sizes": self._named(self.sizes),
            "true_final_state": self._named(self.true.states[-1]),
            "drift": {
                d.name: {"absolute": float(np.abs(d.change).max()), "relative": d.relative}
                for d in self.drifts
            },
            "steps": steps,
            "notes": self._notes(),
        }

    def _named(self, values: Array) -> dict[str, float] | None:
        if np.isnan(values).any():
            return None
        return dict(zip(self.model.system.variables, values.tolist(), strict=True))

    def _notes(self) -> list[str]:
        lost = sum(bool(np.isnan(step.error).any()) for step in self.steps)
        whole = sum(step.fast_modes is None for step in self.steps) - lost
        remarks = {
            "The true flow cannot be followed in {}, so the local error is not known there.": lost,
            "The fast modes are in doubt in {}, so the local error is not split there.": whole,
        }
        return [*self.notes, *(k.format(counted(n, "step")) for k, n in remarks.items() if n)]

    def _headline(self) -> str:
        errors = np.abs(self.global_error) / self.sizes
        row, k = divmod(int(errors.argmax()), errors.shape[1])
        text = (
            f"The largest global error is {self.relative_error:.2e}, in"
            f" {self.model.system.variables[k]} at t = {self.times[row]:.6g}."
            f" The reference is good to about {self.relative_uncertainty:.0e}."
        )
        if not (self.demand and (ledger := self.ledger)):
            return text
        if self.verdict == "inconclusive":
            return f"{text}\nThat cannot decide a tolerance of {self.demand}. {self._blur(self.demand)}"
        text += f"\nThe tolerance is {self.demand}. The table is {ledger['trajectory']}."
        if self.demand.absolute is not None and self.verdict == "fail":
            row, k = self._largest(np.abs(self.global_error) - self.true.uncertainty, self.demand)
            text += (
                f"\nFurthest beyond it is {self.model.system.variables[k]} = {self.yours[row, k]:.9g}"
                f" at t = {self.times[row]:.6g}, where the true value is {self.true.states[row, k]:.9g}."
            )
        return text

    def _largest(self, errors: Array, demand: Tolerance) -> tuple[int, int]:
        """The row after the start and the variable where they are largest beside the tolerance."""
        with np.errstate(over="ignore"):
            shares = (errors / np.maximum(demand.allowed(self.true), 1e-300))[1:]
        row, k = divmod(int(shares.argmax()), shares.shape[1])
        return row + 1, k

    def _blur(self, demand: Tolerance) -> str:
        """Why the verdict is inconclusive."""
        row, k = self._largest(self.true.uncertainty, demand)
        doubt, allowed = self.true.uncertainty[row, k], demand.allowed(self.true)[row, k]
        if BETTER * doubt <= allowed:
            return "An error lies too close to it."
        return (
            f"The reference must be {BETTER} times better, but {self.model.system.variables[k]}"
            f" at t = {self.times[row]:.6g} is uncertain by {doubt:.0e} where {allowed:.0e} is allowed."
        )

    def _row(self, k: int) -> list[str]:
        size, errors = self.sizes[k], np.abs(self.global_error[:, k])
        doubt = np.fmax.reduce([step.uncertainty[k] for step in self.steps])
        local = [np.fmax.reduce(np.abs(part[:, k])) for part in self.local_errors.values()]
        worst, own = errors.argmax(), self.true.uncertainty[:, k]
        return [
            self.model.system.variables[k],
            f"{size:.3g}",
            _shown(errors[worst] / size, 0 if errors[worst] > own[worst] else own.max() / size),
            f"{self.times[worst]:.6g}" if errors[worst] > own[worst] else "",
            _shown(errors[-1] / size, own[-1] / size),
            *(_shown(error / size, doubt / size) for error in local),
        ]

    @property
    def _gist(self) -> str:
        return f"largest relative error {self.relative_error:.2e}"

    def _subject(self) -> str:
        return (
            f"{self.inputs[1]} on {self.model.name}: {counted(len(self.steps), 'step')},"
            f" from t = {self.times[0]:g} to {self.times[-1]:g}"
        )

    def _findings(self, verbose: bool) -> list[Block]:
        order = np.argsort(-np.abs(self.global_error).max(axis=0) / self.sizes, kind="stable")
        header = ["variable", "size", "global", "at t", "at the end", "local", "fast", "slow"]
        drifts = sorted(self.drifts, key=lambda drift: -drift.relative)
        conserved = [[drift.name, f"{drift.relative:.1e}"] for drift in drifts]
        return [
            "",
            *self._headline().split("\n"),
            *cut_short(header, list(map(self._row, order)), verbose),
            "Errors are relative to the size. One with < is below the reference's own error.",
            *cut_short(["conserved", "largest relative drift"], conserved, verbose),
        ]


def _shown(error: float, uncertainty: float) -> str:
    if np.isnan(error):
        return "unknown"
    return f"< {uncertainty:.0e}" if error < uncertainty else f"{error:.1e}"
