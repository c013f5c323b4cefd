"""Which species each reaction names."""

import numpy as np

from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array


def takes_part(model: Model, processes: int) -> Array:
    """The reactants and products (rows) of each reaction. A further process, transport, has none."""
    place = {name: i for i, name in enumerate(model.system.variables)}
    table = np.zeros((len(place), processes), dtype=bool)
    for k, reaction in enumerate(model.reactions):
        named = (*reaction.changes, *reaction.spectators)
        table[[place[name] for name in named if name in place], k] = True
    table[~model.is_amount] = False
    return table
