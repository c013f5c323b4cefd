"""`simplify`: the species that a skeletal mechanism needs, at every threshold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from csp_oracle.commands.solving.modes import require_possible_split, states_asked
from csp_oracle.commands.solving.simplify_result import SimplifyResult, require_output
from csp_oracle.models.conservation import proved_laws
from csp_oracle.models.gas.skeleton import needed_species
from csp_oracle.models.loading import Source
from csp_oracle.models.model import Model, require_split, varying
from csp_oracle.models.participants import takes_part
from csp_oracle.models.values import Names, Values, name_list
from csp_oracle.support.errors import InputError, located, require_choice, require_range
from csp_oracle.support.files import File
from csp_oracle.support.memory import rare_collections
from csp_oracle.support.stored import Message
from csp_oracle.support.text import WARNING, counted, listed
from csp_oracle.tables.sources import States
from csp_oracle.tables.states import model_and_states
from csp_oracle.truth.skeletal_state import DECIMALS, Choice, Chooser
from csp_oracle.verdicts.result import command
from csp_reference import Doubles
from csp_reference.equations.diagnostics import ATOL, RTOL

MUCH = 0.05  # of the mass of a state


@command
def simplify(
    model: Source,
    keep: Names,
    fast_modes: int | str | None = "exhausted",
    threshold: float | None = None,
    *,
    at: States | None = None,
    rtol: float = RTOL,
    atol: float = ATOL,
    parameters: Values | None = None,
    time: float = 0,
    samples: int | None = None,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    columns: Sequence[str] = (),
    output: File | None = None,
) -> SimplifyResult:
    """For each species the largest threshold that keeps it, for the targets `keep` at the states
    `at`. `output` is only checked here, before the work; the result's `save` writes it."""
    model, at = model_and_states(model, at, columns, phase, hold, thermo)
    require_split(fast_modes)
    require_range("rtol", rtol, 0, 1e100)
    require_range("atol", atol, 0, 1e100)
    if threshold is not None:
        require_range("the threshold", threshold, 1 / 10**DECIMALS, 1)
    if not model.reactions:
        raise InputError(f"{model.source}: it has no reactions, so there is nothing to simplify")
    if output is not None:
        require_output(output, model, threshold)
    names = np.array(model.system.variables)
    species: list[str] = names[model.is_amount].tolist()
    targets = _targets(model, keep, species)
    rows = states_asked(model, at, parameters, time, samples)
    require_possible_split(rows, fast_modes)
    states = list(rows.states.values())
    is_target = np.isin(names, targets) | ~model.is_amount
    split = "exhausted" if fast_modes is None else fast_modes
    chooser = Chooser(
        states[0], is_target, split, rtol, atol, proved_laws(states[0], varying(states))
    )
    with rare_collections():
        chosen = dict(rows.answered(chooser.choices(states)))
    states, choices = [rows.states[row] for row in chosen], list(chosen.values())
    widths = np.max([choice.thresholds for choice in choices], axis=0).round(DECIMALS)
    found = dict(zip(names.tolist(), widths.tolist(), strict=True))
    thresholds = {name: found[name] for name in sorted(species, key=lambda name: -found[name])}
    if model.gas:
        needs = needed_species(model.text, model.gas.phase)
    else:
        needs = [set(names[column]) for column in takes_part(model, len(model.reactions)).T]
    reports = list(map(_report, states, choices))
    notes = [*states[0].notes, *_on_ties(reports)]
    if model.gas and threshold is not None:
        notes += _on_losses(states, [name for name in species if found[name] < threshold])
        if output is not None and states[0].overrides.keys() - set(model.medium.state_parameters):
            notes.append(
                f"{WARNING}The written mechanism has the file's rates, not those of --set."
            )
    of_reactions = [min((found[name] for name in needed), default=1.0) for needed in needs]
    return SimplifyResult(
        model, targets, thresholds, of_reactions, threshold, reports, notes, rows.lost
    )


def _targets(model: Model, keep: Names, species: Sequence[str]) -> list[str]:
    """A name may hold commas, as 1,3-C4H6 does, so the longest run of pieces that is a name counts."""
    text = ",".join(name_list("`keep`", keep))
    pieces, found = [piece.strip() for piece in text.split(",") if piece.strip()], []
    if not pieces:
        raise InputError("name at least one species with --keep")
    while pieces:
        end = max(k for k in range(1, len(pieces) + 1) if k == 1 or ",".join(pieces[:k]) in species)
        name, pieces = ",".join(pieces[:end]), pieces[end:]
        found.append(name if name in species else model.labels.get(name, name))
        with located(f"{model.source}: --keep"):
            require_choice("species", found[-1], species)
    return list(dict.fromkeys(found))


def _report(state: Model, choice: Choice) -> Message:
    names = np.array(state.system.variables)
    return {
        **({} if state.initial.time is None else {"time": state.initial.time}),
        "fast_modes": choice.fast_modes,
        "fast_species": names[choice.is_fast].tolist(),
        "tied_species": names[choice.is_tied].tolist(),
        "arithmetic": choice.arithmetic,
    }


def _on_ties(reports: Sequence[Message]) -> list[str]:
    tied = [(k, r["tied_species"]) for k, r in enumerate(reports, 1) if r["tied_species"]]
    if not tied:
        return []
    (first, names), others = tied[0], len(tied) - 1
    more = f", and there are ties at {counted(others, 'further state')}" if others else ""
    return [
        f"At state {first}, {listed(names)} tie for a place among the fast species{more}."
        " A species that ties counts both as fast and as slow."
    ]


def _on_losses(states: Sequence[Model], dropped: Sequence[str]) -> list[str]:
    """A bath gas takes part in no important reaction, so the method drops it."""
    constants = [state.system.over(Doubles()).constants for state in states]
    notes = []
    for name in dropped:
        share = max(c[state.start[name]] for c, state in zip(constants, states, strict=True))
        if share >= MUCH:
            notes.append(
                f"{WARNING}{name} is dropped, though it is up to {share:.0%} of the mass"
                " of these states. Add it to --keep."
            )
    return notes
