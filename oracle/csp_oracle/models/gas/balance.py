"""Laws that hold but for the rounding of a mechanism's coefficients, as in lumped steps."""

from fractions import Fraction

import numpy as np

from csp_oracle.models.medium import Gas
from csp_oracle.models.null_space import null_space


def rounded_laws(gas: Gas) -> tuple[int, float]:
    """How many there are besides the exact ones, and the largest imbalance of an element."""
    elements = sorted({element for atoms in gas.atoms.values() for element in atoms})
    atoms = {s: [Fraction(found.get(e, 0)) for e in elements] for s, found in gas.atoms.items()}
    imbalance = max(
        (
            abs(float(sum(count * atoms[name][i] for name, count in net.items())))
            for net in gas.stoichiometry
            if any(count.denominator > 1 for count in net.values())
            for i in range(len(elements))
        ),
        default=0.0,
    )
    if not imbalance:
        return 0, 0.0
    names = list(gas.weights)
    counts = np.array([[float(net.get(name, 0)) for name in names] for net in gas.stoichiometry])
    # What is conserved as well as the elements are counts as a law.
    basis, sizes, _ = np.linalg.svd(np.array([*atoms.values()], float), full_matrices=False)
    leak = np.linalg.norm(counts @ basis[:, sizes > 1e-9], 2)
    rank = np.linalg.matrix_rank(counts, tol=max(2 * float(leak), 1e-11))
    return len(names) - int(rank) - len(null_space(gas.stoichiometry, names)), imbalance
