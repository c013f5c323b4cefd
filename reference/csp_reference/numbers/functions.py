"""The elementary functions that a system may use, with their derivatives."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

_ROOT = Fraction(-1, 2)

# Each rule takes an arithmetic and x, so one table serves formulas and series alike.
DERIVATIVES: dict[str, Callable[[Any, Any], Any]] = {
    "exp": lambda a, x: a.function("exp", x),
    "log": lambda a, x: a.reciprocal(x),
    "sqrt": lambda a, x: a.power(x, _ROOT) * a.number(Fraction(1, 2)),
    "sin": lambda a, x: a.function("cos", x),
    "cos": lambda a, x: -a.function("sin", x),
    "tan": lambda a, x: a.power(a.function("cos", x), Fraction(-2)),
    "sinh": lambda a, x: a.function("cosh", x),
    "cosh": lambda a, x: a.function("sinh", x),
    "tanh": lambda a, x: a.power(a.function("cosh", x), Fraction(-2)),
    "asin": lambda a, x: a.power(a.number(1) - x * x, _ROOT),
    "acos": lambda a, x: -a.power(a.number(1) - x * x, _ROOT),
    "atan": lambda a, x: a.reciprocal(a.number(1) + x * x),
    "asinh": lambda a, x: a.power(x * x + a.number(1), _ROOT),
    "acosh": lambda a, x: a.power(x * x - a.number(1), _ROOT),
    "atanh": lambda a, x: a.reciprocal(a.number(1) - x * x),
}

# Past this argument these functions cost time and memory out of all proportion.
LARGEST_ARGUMENT = 10**6
STEEP = frozenset({"exp", "sin", "cos", "tan", "sinh", "cosh", "tanh"})
