"""Wrong: the fast species are those with the most negative diagonal entries of the Jacobian, and
not those with the largest fast pointers. The two agree at nearly all states of the trajectory,
and differ at many states off it.
"""

import numpy as np

DECLARATION = {"methods": ["eigen"], "ordering": "modulus"}


def fast_species(problem, x):
    marks = np.zeros(len(x))
    marks[np.argsort(problem.jacobian(x).diagonal())[: problem.n_fast]] = 1
    return marks
