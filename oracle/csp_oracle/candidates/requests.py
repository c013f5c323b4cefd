"""What a candidate can be asked. The class that judges each reply is in `quantities`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class Request(NamedTuple):
    """The call is `name(problem, state, *arguments)`, with `keywords` where the function has them."""

    # The axes of each array in a reply: N variables or modes, M fast variables, R reactions.
    arrays: Mapping[str, str]
    state: str = "x"
    arguments: tuple[str, ...] = ()
    keywords: tuple[str, ...] = ()


REQUESTS = {
    "rhs": Request({"rhs": "N"}),
    "jacobian": Request({"jacobian": "NN"}),
    "basis": Request({"A": "NN", "B": "NN"}, arguments=("order",)),
    "manifold": Request({"z": "M"}, state="y", arguments=("order",), keywords=("guess",)),
    "eigenvalues": Request({"eigenvalues": "N"}),
    "time_scales": Request({"time_scales": "N"}),
    "pointers": Request({"pointers": "NN"}),
    "fast_pointers": Request({"fast_pointers": "N"}),
    "slow_shares": Request({"slow_shares": "N"}),
    "amplitudes": Request({"A": "NN", "amplitudes": "N"}),
    "exhausted_modes": Request({"exhausted_modes": ""}, arguments=("rtol", "atol")),
    "amplitude_participation": Request({"A": "NN", "amplitude_participation": "NR"}),
    "timescale_participation": Request({"timescale_participation": "NR"}),
    "importance": Request({"fast_importance": "NR", "slow_importance": "NR"}),
    "stretching_rate": Request({"stretching_rate": ""}),
    "reduced_rhs": Request({"reduced_rhs": "N"}, keywords=("order",)),
    "radical_correction": Request({"radical_correction": "N"}, keywords=("order",)),
    "explosive_eigenvalue": Request({"explosive_eigenvalue": ""}),
    "second_explosive_eigenvalue": Request({"second_explosive_eigenvalue": ""}),
    "explosion_index": Request({"explosion_index": "N"}),
    "explosion_participation": Request({"explosion_participation": "R"}),
    "fast_species": Request({"fast_species": "N"}),
    "kept_species": Request({"kept_species": "N"}, arguments=("targets", "threshold")),
}
OUTPUTS = {name: tuple(request.arrays) for name, request in REQUESTS.items()}
OF_THE_MODEL = ("rhs", "jacobian")  # a code that has its own model is asked for these too
# The indices that can be judged without the other array of their quantity.
ON_ITS_OWN = {
    "amplitude_participation": ("amplitude_participation",),
    "importance": ("fast_importance", "slow_importance"),
}
