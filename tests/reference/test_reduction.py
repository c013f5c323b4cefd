from fractions import Fraction

import numpy as np
import pytest

from csp_reference import (
    Balls,
    ConstantStart,
    Doubles,
    Floats,
    Jet,
    Method,
    Rationals,
    Undefined,
    radical_correction,
    reduced_rhs,
)

# x′ = J x with J = A diag(block, −1/8) A⁻¹, at the state whose coordinates in A are (1, 2, 3).
A = np.array([[1, 1, 0], [0, 1, 1], [1, 1, 1]])
B = np.array([[0, -1, 1], [1, 1, -1], [-1, 0, 1]])
BLOCKS = {  # each with its exponential at τ = 1/4
    "pair": ([[-4, 8], [-8, -4]], [[np.cos(2), np.sin(2)], [-np.sin(2), np.cos(2)]] / np.exp(1)),
    "defective": ([[-4, 8], [0, -4]], [[1, 2], [0, 1]] / np.exp(1)),
}


def linear_system(numbers, block):
    modal = np.diag([0, 0, -1 / 8])
    modal[:2, :2] = block
    J = A @ modal @ B
    Dg = Jet.constant(numbers.matrix([numbers.vector(row) for row in J.tolist()]))
    basis = ConstantStart(A.tolist()).basis(Dg, 2)
    return basis, Method().generator(basis, Dg), numbers.vector((J @ A @ [1, 2, 3]).tolist())


@pytest.mark.parametrize("kind", [Floats, Balls, Doubles])
@pytest.mark.parametrize("name", BLOCKS)
def test_the_reduced_model_of_a_linear_system(kind, name):
    block, decay = BLOCKS[name]
    with kind() as numbers:
        basis, Lambda, g = linear_system(numbers, block)
        assert [float(v) for v in reduced_rhs(basis, g)] == pytest.approx(A[:, 2] * -3 / 8)
        for time, left in (None, 0), (10**9, 0), (Fraction(1, 4), decay @ [1, 2]), (0, [1, 2]):
            tau = None if time is None else numbers.number(time)
            found = [float(v) for v in radical_correction(basis, Lambda, g, tau)]
            assert found == pytest.approx(A[:, :2] @ (left - np.array([1, 2])), abs=1e-13)


def test_rationals_have_only_the_plain_correction():
    with Rationals() as Q:
        system = linear_system(Q, BLOCKS["pair"][0])
        assert radical_correction(*system) == Q.vector([-3, -2, -3])
        with pytest.raises(Undefined, match="exponential"):
            radical_correction(*system, Q.number(1))
