"""The species by the largest threshold that keeps each at some states, and remarks on that."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from csp_oracle.models.conservation import proved_laws
from csp_oracle.models.model import Model, varying
from csp_oracle.models.participants import takes_part
from csp_oracle.support.memory import rare_collections
from csp_oracle.support.stored import Message
from csp_oracle.support.text import WARNING, counted, listed
from csp_oracle.tables.rows import Rows
from csp_oracle.truth.skeletal_state import DECIMALS, Choice, Chooser
from csp_reference import Doubles

MUCH = 0.05  # of the mass of a state


def choices_at(
    rows: Rows, targets: Sequence[str], split: int | str, rtol: float, atol: float
) -> dict[int, Choice]:
    """What each row keeps. One that has no answer is lost."""
    first, *_ = states = list(rows.states.values())
    is_target = np.isin(first.system.variables, targets) | ~first.is_amount
    chooser = Chooser(first, is_target, split, rtol, atol, proved_laws(first, varying(states)))
    with rare_collections():
        return dict(rows.answered(chooser.choices(states)))


def species_thresholds(
    model: Model, choices: Sequence[Choice], retained: Sequence[str], dropped: Sequence[str]
) -> dict[str, float]:
    """The largest that keeps each species but those dropped, in falling order."""
    names = np.array(model.system.variables)
    widths = np.max([choice.thresholds for choice in choices], axis=0).round(DECIMALS)
    widths[np.isin(names, retained)] = 1
    counts = model.is_amount & ~np.isin(names, dropped)
    pairs = zip(names[counts].tolist(), widths[counts].tolist(), strict=True)
    return dict(sorted(pairs, key=lambda pair: -pair[1]))


def reaction_thresholds(model: Model, thresholds: Mapping[str, float]) -> list[float]:
    """The least among the species of each, which is NaN if one of them is dropped."""
    widths = np.array([thresholds.get(name, np.nan) for name in model.system.variables])
    columns = takes_part(model, len(model.reactions)).T
    return [float(widths[column].min(initial=1)) for column in columns]


def least_important_first(
    model: Model, choices: Sequence[Choice], names: Collection[str]
) -> list[str]:
    """By their mean threshold, since among many states most species reach 1 at some."""
    means = np.mean([choice.thresholds for choice in choices], axis=0).round(DECIMALS)
    ranked = (model.system.variables[i] for i in means.argsort(kind="stable"))
    return [name for name in ranked if name in names]


def state_report(state: Model, choice: Choice) -> Message:
    names = np.array(state.system.variables)
    return {
        **({} if state.initial.time is None else {"time": state.initial.time}),
        "fast_modes": choice.fast_modes,
        "fast_species": names[choice.is_fast].tolist(),
        "tied_species": names[choice.is_tied].tolist(),
        "arithmetic": choice.arithmetic,
    }


def on_ties(reports: Sequence[Message]) -> list[str]:
    tied = [(k, r["tied_species"]) for k, r in enumerate(reports, 1) if r["tied_species"]]
    if not tied:
        return []
    (first, names), others = tied[0], len(tied) - 1
    more = f", and there are ties at {counted(others, 'further state')}" if others else ""
    return [
        f"At state {first}, {listed(names)} tie for a place among the fast species{more}."
        " A species that ties counts both as fast and as slow."
    ]


def on_losses(states: Sequence[Model], dropped: Sequence[str]) -> list[str]:
    """A bath gas takes part in no important reaction, so the method drops it."""
    constants = [state.system.over(Doubles()).constants for state in states]
    notes = []
    for name in dropped:
        share = max(c[state.start[name]] for c, state in zip(constants, states, strict=True))
        if share >= MUCH:
            notes.append(
                f"{WARNING}{name} is dropped, though it is up to {share:.0%} of the mass"
                " of these states. Add it to --retain."
            )
    return notes
