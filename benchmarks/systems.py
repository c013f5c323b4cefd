"""Systems of any size, and the float64 baseline."""

import runpy
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy as np

from csp_properties import Case
from csp_properties.drawing.cases import variable_names
from csp_reference import Polynomial


def sized_case(size):
    """Half slow and half fast, with two linear and three quadratic terms beside each decay."""
    random, half = Random(size), size // 2
    slow, fast = variable_names(half, half)

    def rate(name, decay):
        terms = [
            Polynomial.term(Fraction(random.randint(1, 32), 256), *random.choices(slow + fast, k=k))
            for k in (0, 1, 1, 2, 2, 2)
        ]
        return Polynomial.sum([Polynomial.term(-decay, name), *terms])

    y, z = (tuple(Fraction(random.random()) / 2 for _ in range(half)) for _ in "yz")
    g1, g2 = (
        tuple(rate(v, 1) for v in slow),
        tuple(rate(v, 2 + Fraction(i % 8, 4)) for i, v in enumerate(fast)),
    )
    return Case("real", g1, g2, Fraction(1, 64), y, z, z)


_EXAMPLE = runpy.run_path(str(Path(__file__).parent.parent / "examples" / "numpy_csp.py"))


class NumpyCsp:
    """The example's iteration, with the series of the Jacobian vectorised over all monomials."""

    def __init__(self, problem):
        self.problem, powers = problem, problem.powers
        self.C, degree = problem.stoichiometry, powers.sum(axis=1).max()
        # Each monomial as the indices of its factors; one past the last variable stands for the number 1.
        self.factors = (powers.cumsum(axis=1)[None] <= np.arange(degree)[:, None, None]).sum(axis=2)

    @staticmethod
    def _product(factors):
        result = factors[0]
        for other in factors[1:]:
            result = np.array(
                [(result[: k + 1] * other[k::-1]).sum(axis=0) for k in range(len(result))]
            )
        return result

    def _jacobian_series(self, _, x, terms):
        path = np.zeros((terms, len(x) + 1))
        path[0] = *x, 1
        for k in range(1, terms):
            path[k, :-1] = self.C @ self._product([path[:k, f] for f in self.factors])[-1] / k
        slopes, rows = np.zeros((terms, self.C.shape[1], len(x) + 1)), np.arange(self.C.shape[1])
        for d, by in enumerate(self.factors):
            slopes[:, rows, by] += self._product(
                [path[:, f] for e, f in enumerate(self.factors) if e != d]
            )
        return self.C @ slopes[:, :, :-1]

    def basis(self, x, order):
        _EXAMPLE["basis"].__globals__["jacobian_series"] = self._jacobian_series
        return _EXAMPLE["basis"](self.problem, x, order)
