"""`simplify`: the species that a skeletal mechanism needs, at every threshold."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike

import numpy as np

from csp_oracle.commands.solving.elimination import (
    Trial,
    Trials,
    along_the_ignitions,
    at_some_thresholds,
    eliminated,
)
from csp_oracle.commands.solving.modes import require_possible_split, states_asked
from csp_oracle.commands.solving.ranking import (
    choices_at,
    least_important_first,
    on_losses,
    on_ties,
    reaction_thresholds,
    species_thresholds,
    state_report,
)
from csp_oracle.commands.solving.simplify_result import SimplifyResult, require_output
from csp_oracle.commands.solving.starts import end_of, load_starts, on_no_ignition
from csp_oracle.models.loading import Source
from csp_oracle.models.model import Model, require_split
from csp_oracle.models.values import Names, Values, name_list
from csp_oracle.support import limits
from csp_oracle.support.errors import (
    InputError,
    located,
    quoted,
    require_choice,
    require_number,
    require_range,
)
from csp_oracle.support.files import File
from csp_oracle.support.text import WARNING
from csp_oracle.tables.sources import States, is_given
from csp_oracle.tables.states import model_and_states
from csp_oracle.truth.skeletal_state import DECIMALS
from csp_oracle.truth.trajectory import start_of
from csp_oracle.verdicts.result import command
from csp_reference.equations.diagnostics import ATOL, RTOL

SAMPLES = 12  # of each ignition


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
    output: File | Sequence[File] | None = None,
    starts: States | None = None,
    max_error: float | None = None,
    retain: Names = (),
    drop: Names = (),
    transport: File | None = None,
) -> SimplifyResult:
    """For each species the largest threshold that keeps it, for the targets `keep` at the states
    `at`, or along the ignitions from the `starts`. With `max_error` it finds the fewest species
    that keep those ignitions within that relative error.

    It always keeps the species in `retain`, and never those in `drop`. `output` is only checked
    here, before the work; the result's `save` writes it.
    """
    if starts is not None and is_given(at):
        raise InputError("give either --starts or --at, not both")
    given = at if starts is None else starts
    model, given = model_and_states(model, given, columns, phase, hold, thermo, transport)
    require_split(fast_modes)
    require_range("rtol", rtol, 0, 1e100)
    require_range("atol", atol, 0, 1e100)
    _require_one_choice(threshold, max_error, starts is not None)
    if not model.reactions:
        raise InputError(f"{model.source}: it has no reactions, so there is nothing to simplify")
    files: Sequence[File] = [output] if isinstance(output, str | PathLike) else output or []
    for file in files:
        require_output(file, model, is_chosen=threshold is not None or max_error is not None)
    targets, retained, dropped = (
        _species_named(model, option, names)
        for option, names in (("keep", keep), ("retain", retain), ("drop", drop))
    )
    if not targets:
        raise InputError("name at least one species with --keep")
    _require_apart(dropped, [*targets, *retained], "it is also to be kept")
    if starts is None:
        trials, rows = None, states_asked(model, given, parameters, time, samples)
    else:
        mixtures = load_starts(model, given, parameters)
        present = _present_in(mixtures)
        _require_apart(dropped, present, "a start has it")
        count = SAMPLES if samples is None else samples
        require_range("the number of samples", count, 1, max(limits.STATES // len(mixtures), 1))
        assert model.gas
        # The peak of a reactant is its start, which tells nothing.
        formed = [name for name in targets if name not in present]
        trials, retained = Trials(mixtures, model.gas, end_of(time), formed), [*retained, *present]
        rows = along_the_ignitions(trials, count)
    require_possible_split(rows, fast_modes)
    chosen = choices_at(
        rows, targets, "exhausted" if fast_modes is None else fast_modes, rtol, atol
    )
    states, choices = [rows.states[row] for row in chosen], list(chosen.values())
    thresholds = species_thresholds(model, choices, retained, dropped)
    reports = list(map(state_report, states, choices))
    notes = [*states[0].notes, *on_ties(reports)]
    if model.gas and threshold is not None:
        notes += on_losses(states, [name for name, most in thresholds.items() if most < threshold])
        if files and states[0].overrides.keys() - set(model.medium.state_parameters):
            notes.append(
                f"{WARNING}The written mechanism has the file's rates, not those of --set."
            )
    tried: list[Trial] = []
    if trials:
        notes += on_no_ignition(model.source, trials.full)
        if max_error is None:
            tried = at_some_thresholds(trials, thresholds, threshold)
        else:
            spare = least_important_first(model, choices, thresholds.keys() - {*targets, *retained})
            tried = eliminated(trials, frozenset(thresholds), spare, max_error)
    of_reactions = reaction_thresholds(model, thresholds)
    return SimplifyResult(
        model,
        targets,
        thresholds,
        of_reactions,
        threshold,
        reports,
        notes,
        rows.lost if max_error is None else (),  # the errors do not rest on the ranking
        tried,
        max_error,
    )


def _require_one_choice(threshold: float | None, max_error: float | None, has_starts: bool) -> None:
    if threshold is not None:
        require_range("the threshold", threshold, 1 / 10**DECIMALS, 1)
    if max_error is None:
        return
    if threshold is not None:
        raise InputError("give either --threshold or --max-error, not both")
    if not has_starts:
        raise InputError("--max-error is that of some ignitions; give their starts with --starts")
    require_number("--max-error", max_error)
    if not 0 < max_error < 1:
        raise InputError(
            f"--max-error must lie between 0 and 1, as 0.05 does for 5 %, not {max_error}"
        )


def _species_named(model: Model, option: str, names: Names) -> list[str]:
    """A name may hold commas, as 1,3-C4H6 does, so the longest run of pieces that is a name counts."""
    species: list[str] = np.array(model.system.variables)[model.is_amount].tolist()
    text = ",".join(name_list(f"`{option}`", names))
    pieces, found = [piece.strip() for piece in text.split(",") if piece.strip()], []
    while pieces:
        end = max(k for k in range(1, len(pieces) + 1) if k == 1 or ",".join(pieces[:k]) in species)
        name, pieces = ",".join(pieces[:end]), pieces[end:]
        found.append(name if name in species else model.labels.get(name, name))
        with located(f"{model.source}: --{option}"):
            require_choice("species", found[-1], species)
    return list(dict.fromkeys(found))


def _require_apart(dropped: Sequence[str], needed: Sequence[str], why: str) -> None:
    if both := [name for name in dropped if name in needed]:
        raise InputError(f"--drop cannot remove {quoted(both[0])}: {why}")


def _present_in(states: Sequence[Model]) -> list[str]:
    amounts = np.array([start_of(state) for state in states]).any(axis=0) & states[0].is_amount
    return [
        name for name, is_there in zip(states[0].system.variables, amounts, strict=True) if is_there
    ]
