"""Which species each reaction names."""

from collections.abc import Collection

import numpy as np

from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array


def takes_part(model: Model, processes: int, has_colliders: bool = True) -> Array:
    """The reactants, products and named colliders (rows) of each reaction. A further process,
    transport, has none."""
    place = {name: i for i, name in enumerate(model.system.variables)}
    table = np.zeros((len(place), processes), dtype=bool)
    for k, reaction in enumerate(model.reactions):
        named = (
            *reaction.changes,
            *reaction.spectators,
            *(reaction.colliders if has_colliders else ()),
        )
        table[[place[name] for name in named if name in place], k] = True
    table[~model.is_amount] = False
    return table


def reactions_among(model: Model, species: Collection[str]) -> list[int]:
    """The places of the reactions in which no other species takes part."""
    is_gone = ~np.isin(model.system.variables, list(species))
    is_lost = takes_part(model, len(model.reactions))[is_gone].any(axis=0)
    return [int(k) for k in np.flatnonzero(~is_lost)]
