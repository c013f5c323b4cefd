"""Wrong: the time-scale participation of the reaction `release` is divided by the volume of the
cell twice. The modes are right. That reaction has about 1 % of the fastest mode, and much of
the next.
"""

import numpy as np


def modes(J):
    values, A = np.linalg.eig(J)
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


S = np.array([[-1, 0, 1], [-1, 1, 0], [1, -1, 0], [0, 1, 0]]) / 2
states = np.array(
    [
        [s, 0.5 - es, es, 1 - s - es]
        for s, es in [(0.7, 0.28), (0.5, 0.25), (0.3, 0.19), (0.1, 0.08)]
    ]
)
indices = []
for s, e, _, _ in states:
    slopes = np.array([[100 * e, 100 * s, -50, 0], [0, 0, 2, 0], [0, 0, 0, 0]])
    _, A, B = modes(S @ slopes)
    slopes[1] /= 2
    indices.append(((B @ S) * (slopes @ A).T).real)
np.savez("results.npz", state=states, timescale_participation=indices)
