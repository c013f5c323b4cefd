import numpy as np


def spectrum(J):
    return 2 * np.linalg.eigvals(J)
