"""The targets and the threshold for `kept_species`, chosen to tell it from rival definitions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random
from zlib import crc32

import numpy as np

from csp_oracle.cases.model_case import ModelCase
from csp_oracle.models.participants import takes_part
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message

THRESHOLDS = 0.9, 0.6, 0.35, 0.15, 0.04, 0.007
ROOM = 1.1  # the least ratio of two widths between which a threshold is put
TRIES = 8  # sets of targets


def _species(case: ModelCase) -> list[str]:
    reacts = takes_part(case.model, len(case.reactions), has_colliders=False).any(axis=1)
    places = np.flatnonzero(reacts if reacts.any() else case.species).tolist()
    return [case.names[i] for i in places]


def by_the_state(case: ModelCase) -> Message:
    """The question of a case that keeps none, as in a failure that an earlier release saved."""
    species = _species(case)
    rest, level = divmod(crc32(case.x.astype("<f8").tobytes()), len(THRESHOLDS))
    rest, more = divmod(rest, 2)
    places = {k % len(species) for k in divmod(rest, len(species))[: 1 + more]}
    return {"threshold": THRESHOLDS[level], "targets": [species[k] for k in sorted(places)]}


def sets_of_targets(case: ModelCase, random: Random) -> Iterator[list[str]]:
    species = _species(case)
    for _ in range(TRIES):
        targets = random.sample(species, min(len(species), random.choice((1, 2))))
        yield sorted(targets, key=species.index)


def thresholds(true: Array, rivals: Sequence[Array], random: Random) -> Iterator[tuple[int, float]]:
    """One in each gap between the widths, after the number of rivals that keep other species there.

    The width of a species is the largest threshold that keeps it.
    """
    widths = np.clip(np.concatenate([true, *rivals, [0, 1]]), THRESHOLDS[-1] / 2, 1)
    for low, high in pairwise(np.unique(widths).tolist()):
        if high > ROOM * low:
            threshold = float(f"{low * (high / low) ** random.uniform(0.3, 0.7):.3g}")
            kept = true >= threshold
            yield sum(bool((kept != (rival >= threshold)).any()) for rival in rivals), threshold
