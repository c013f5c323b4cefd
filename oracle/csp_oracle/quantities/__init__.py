"""Everything that can be judged. A quantity is a class under `@offered` in any file of this folder."""

from importlib import import_module
from pkgutil import iter_modules

from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.quantities.record import REGISTRY, Quantity

# Stored campaigns list their quantities in this order. Any other follows.
_FIRST = """rhs jacobian basis manifold eigenvalues time_scales A B A·B pointers fast_pointers
slow_shares amplitudes exhausted_modes amplitude_participation timescale_participation importance
stretching_rate reduced_rhs radical_correction explosive_eigenvalue second_explosive_eigenvalue
explosion_index explosion_participation"""

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

QUANTITIES: dict[str, Quantity] = {name: REGISTRY[name] for name in [*_FIRST.split(), *REGISTRY]}
DIAGNOSTICS = [name for name in QUANTITIES if name not in (*OF_THE_MODEL, "basis", "manifold")]
