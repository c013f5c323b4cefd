"""The chain rule through definitions, against the derivatives of whole formulas."""

import random
from fractions import Fraction

import pytest

from csp_oracle.cases.noise import Jittered, TermSizes
from csp_reference import Balls, Doubles, Floats, Rationals, System
from csp_reference.errors import NotSmooth
from csp_reference.systems.chain_rule import WIDE
from csp_reference.systems.expressions import (
    ONE,
    ZERO,
    Call,
    Choice,
    Constant,
    Defined,
    Power,
    Symbol,
    definitions_in,
    total,
)

x, y = Symbol("x"), Symbol("y")
HALF = Constant(Fraction(1, 2))


def network(smooth=lambda T: Call("exp", -ONE / T) * Power(T, HALF)):
    """Shaped like a gas, with wide and narrow definitions on several levels. `idle` is unused."""
    draw = random.Random(1)
    names = [f"y{k}" for k in range(WIDE + 3)]
    T = Symbol("T")
    density = Defined("density", ONE / (T * total(map(Symbol, names))))
    c = [Defined(f"c{name}", density * Symbol(name)) for name in names]
    third = Defined("M", total(Constant(draw.randint(1, 5)) * ck for ck in c))
    k = Defined("k", smooth(T))
    rates = [
        Defined(f"r{i}", k * draw.choice(c) * Power(draw.choice([*c, third]), Constant(2)))
        for i in range(20)
    ]
    net = [Defined(name, total(draw.sample(rates, 7)) - draw.choice(rates)) for name in names]
    rhs = [*(w / density for w in net), total(net[:4]) * T / third, T]
    state = [Fraction(draw.randint(0, 4), 8) for _ in names] + [Fraction(3, 2), 1]
    return System((*names, "T", "idle"), tuple(rhs), 1), state


def exactly(numbers, matrix):
    return [numbers.fraction(entry) for entry in matrix.entries]


@pytest.fixture(scope="module")
def literal():
    system, state = network()
    numbers = Floats(60)
    jet = system.over(numbers).along_flow(system.jacobian, numbers.vector(state), 3)
    return [exactly(numbers, c) for c in jet.coefficients]


@pytest.mark.parametrize(
    ("numbers", "tolerance"),
    [
        (Balls(60), 1e-50),
        (Doubles(), 1e-9),
        (TermSizes(256), 1e-50),
        (Jittered(256, 1e-30, 1), 1e-22),
    ],
)
def test_the_jacobian_and_its_series_are_the_literal_ones(literal, numbers, tolerance):
    system, state = network()
    with numbers:
        field, at = system.over(numbers), numbers.vector(state)
        found = [field.Dg(at), *field.Dg_along_flow(at, 3).coefficients]
        for matrix, expected in zip(found, [literal[0], *literal], strict=True):
            for a, b in zip(exactly(numbers, matrix), expected, strict=True):
                assert abs(a - b) <= tolerance * abs(b)
            assert all(numbers.is_zero(row[-1]) for row in matrix.rows)


def test_rationals_agree_exactly():
    system, state = network(lambda T: T * T)
    with Rationals() as numbers:
        field, at = system.over(numbers), numbers.vector(state)
        assert field.Dg(at).rows == field.evaluate(system.jacobian, at)


def slopes(formula, state, held=(), numbers=None):
    with numbers or Balls() as numbers:
        field = System(("x", "y"), (x, y), 1).over(numbers)
        return exactly(numbers, field.slopes([formula], numbers.vector(state), held))


@pytest.mark.parametrize("numbers", [Balls(), Floats(), Doubles()])
def test_a_held_definition_is_a_constant(numbers):
    inner = Defined("inner", x * y)
    outer = Defined("outer", inner * x)
    assert slopes(outer + y, [2, 3], [], numbers) == [12, 5]
    assert slopes(outer + y, [2, 3], [inner], numbers) == [6, 1]
    assert slopes(outer + y, [2, 3], [outer], numbers) == [0, 1]
    assert definitions_in([outer + inner]) == [inner, outer]


def test_a_root_of_zero_matters_only_where_its_slope_is_needed():
    root = Defined("root", Power(x, HALF))
    assert slopes(Choice(x - ONE, y, y, root), [0, 3]) == [0, 1]
    assert slopes(Choice(root - ONE, y, ZERO, ZERO), [0, 3]) == [0, 1]
    assert slopes(root * y, [0, 3], [root]) == [0, 0]
    with pytest.raises(NotSmooth):
        slopes(root * root, [0, 3])


def test_a_defined_exponent_is_seen_to_be_whole():
    assert slopes(Power(x, Defined("n", Constant(2))), [-3, 0]) == [-6, 0]
