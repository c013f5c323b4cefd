"""A code that keeps every species, and whose stretching rate is a constant."""

DECLARATION = {"methods": ["eigen"], "ordering": "modulus"}


def kept_species(problem, x, targets, threshold):
    return [1] * len(x)


def stretching_rate(problem, x):
    return 42.0
