"""`simplify`: the species that a skeletal mechanism needs, at every threshold."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from math import ceil
from os import PathLike

import numpy as np

from csp_oracle.commands.solving.elimination import Trial, Trials, eliminated
from csp_oracle.commands.solving.modes import require_possible_split, states_asked
from csp_oracle.commands.solving.simplify_result import SimplifyResult, require_output
from csp_oracle.commands.solving.starts import end_of, load_starts, on_no_ignition
from csp_oracle.models.conservation import proved_laws
from csp_oracle.models.loading import Source
from csp_oracle.models.model import Model, require_split, varying
from csp_oracle.models.participants import takes_part
from csp_oracle.models.values import Names, Values, name_list
from csp_oracle.support import limits
from csp_oracle.support.errors import (
    Inconclusive,
    InputError,
    located,
    quoted,
    require_choice,
    require_number,
    require_range,
)
from csp_oracle.support.files import File
from csp_oracle.support.memory import rare_collections
from csp_oracle.support.progress import progress_bar
from csp_oracle.support.stored import Message
from csp_oracle.support.text import WARNING, counted, listed
from csp_oracle.tables.rows import Rows
from csp_oracle.tables.sources import States, is_given
from csp_oracle.tables.states import model_and_states
from csp_oracle.truth.ignition import RTOLS
from csp_oracle.truth.later_states import along_the_ignition
from csp_oracle.truth.skeletal_state import DECIMALS, Choice, Chooser
from csp_oracle.truth.trajectory import start_of
from csp_oracle.verdicts.result import command
from csp_reference import Doubles
from csp_reference.equations.diagnostics import ATOL, RTOL

MUCH = 0.05  # of the mass of a state
SAMPLES = 12  # of each ignition
MOST_TRIED = 10  # thresholds whose error is measured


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
        rows = _along_the_ignitions(trials, count)
    require_possible_split(rows, fast_modes)
    chosen = _choices(rows, targets, "exhausted" if fast_modes is None else fast_modes, rtol, atol)
    states, choices = [rows.states[row] for row in chosen], list(chosen.values())
    thresholds = _thresholds(model, choices, retained, dropped)
    reports = list(map(_report, states, choices))
    notes = [*states[0].notes, *_on_ties(reports)]
    if model.gas and threshold is not None:
        notes += _on_losses(states, [name for name, most in thresholds.items() if most < threshold])
        if files and states[0].overrides.keys() - set(model.medium.state_parameters):
            notes.append(
                f"{WARNING}The written mechanism has the file's rates, not those of --set."
            )
    tried: list[Trial] = []
    if trials:
        notes += on_no_ignition(model.source, trials.full)
        if max_error is None:
            tried = _at_some_thresholds(trials, thresholds, threshold)
        else:
            spare = _least_important_first(
                model, choices, thresholds.keys() - {*targets, *retained}
            )
            tried = eliminated(trials, frozenset(thresholds), spare, max_error)
    of_reactions = _of_reactions(model, thresholds)
    return SimplifyResult(
        model,
        targets,
        thresholds,
        of_reactions,
        threshold,
        reports,
        notes,
        rows.lost,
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


def _along_the_ignitions(trials: Trials, count: int) -> Rows:
    states = [
        sample
        for state, run in zip(trials.states, trials.full, strict=True)
        if run.delay
        for sample in along_the_ignition(state, trials.gas, run.delay.time, count)
    ]
    if not states:
        raise Inconclusive(f"{trials.states[0].source}: no start ignites by t = {trials.end:g} s")
    return Rows.of(states)


def _choices(
    rows: Rows, targets: Sequence[str], split: int | str, rtol: float, atol: float
) -> dict[int, Choice]:
    """What each row keeps. One that has no answer is lost."""
    first, *_ = states = list(rows.states.values())
    is_target = np.isin(first.system.variables, targets) | ~first.is_amount
    chooser = Chooser(first, is_target, split, rtol, atol, proved_laws(first, varying(states)))
    with rare_collections():
        return dict(rows.answered(chooser.choices(states)))


def _thresholds(
    model: Model, choices: Sequence[Choice], retained: Sequence[str], dropped: Sequence[str]
) -> dict[str, float]:
    """The largest that keeps each species but those dropped, in falling order."""
    names = np.array(model.system.variables)
    widths = np.max([choice.thresholds for choice in choices], axis=0).round(DECIMALS)
    widths[np.isin(names, retained)] = 1
    counts = model.is_amount & ~np.isin(names, dropped)
    pairs = zip(names[counts].tolist(), widths[counts].tolist(), strict=True)
    return dict(sorted(pairs, key=lambda pair: -pair[1]))


def _of_reactions(model: Model, thresholds: Mapping[str, float]) -> list[float]:
    """The least among the species of each, which is NaN if one of them is dropped."""
    widths = np.array([thresholds.get(name, np.nan) for name in model.system.variables])
    columns = takes_part(model, len(model.reactions)).T
    return [float(widths[column].min(initial=1)) for column in columns]


def _least_important_first(
    model: Model, choices: Sequence[Choice], names: Collection[str]
) -> list[str]:
    """By their mean threshold, since among many states most species reach 1 at some."""
    means = np.mean([choice.thresholds for choice in choices], axis=0).round(DECIMALS)
    ranked = (model.system.variables[i] for i in means.argsort(kind="stable"))
    return [name for name in ranked if name in names]


def _at_some_thresholds(
    trials: Trials, thresholds: Mapping[str, float], chosen: float | None
) -> list[Trial]:
    """Ever smaller mechanisms, spread over the family. That of the chosen threshold is among them."""
    levels = sorted(set(thresholds.values()))
    some = {*levels[:: -ceil(len(levels) / MOST_TRIED)], *([] if chosen is None else [chosen])}
    sets = (
        frozenset(k for k, most in thresholds.items() if most >= level) for level in sorted(some)
    )
    distinct, found = list(dict.fromkeys(sets)), []
    with progress_bar("Measuring errors", len(distinct)) as advance:
        for species in distinct:
            found.append(trials.of(species, RTOLS[1:]))
            advance(1)
    return found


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
                " of these states. Add it to --retain."
            )
    return notes
