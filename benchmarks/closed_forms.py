"""Systems whose slow manifold or trajectory has a closed form, as Hypothesis strategies.

SymPy writes the equations and evaluates the closed forms. Nothing here comes from the oracle.
"""

from typing import NamedTuple

import sympy
from hypothesis import strategies as st
from sympy import Matrix, Rational, exp, factorial

from csp_oracle.models.printing import model_syntax

DIGITS = 90
y, z, eps, t = sympy.symbols("y z eps t")
EPS = [Rational(1, n) for n in (100, 10, 1000, 300, 30, 3, 10**4, 10**8)]


def rationals(low, high, steps=12):
    """So many steps from `low` to `high`."""
    low, high = Rational(low), Rational(high)
    return st.integers(0, steps).map(lambda k: low + (high - low) * k / steps)


def signed(strategy):
    return st.tuples(st.sampled_from([1, -1]), strategy).map(lambda pair: pair[0] * pair[1])


SIZES = rationals("1/2", 2)
UNITS = st.sampled_from([0, 0, 1, -1, 3, -3, 6, -9, 12]).map(lambda power: Rational(10) ** power)


def _table(name, entries):
    return f"[{name}]\n" + "".join(f'{k} = "{model_syntax(v)}"\n' for k, v in entries.items())


class Manifold(NamedTuple):
    """y′ = ε g₁ and z′ = g₂, with the manifold z = h at the point `at`."""

    g1: dict
    g2: dict
    at: dict
    h: dict
    eps: Rational


def _forced(forcing, h, at, value, speed=1):
    return Manifold({y: sympy.S(speed)}, {z: forcing - z}, {y: at}, {z: h}, value)


@st.composite
def linear(draw, value):
    """In w = z − H y and u = y − ε P w, the equations are w′ = M w and u′ = ε A u."""
    m, n = draw(st.integers(1, 2)), draw(st.integers(1, 2))
    ys, zs = Matrix(sympy.symbols(f"y:{m}")), Matrix(sympy.symbols(f"z:{n}"))
    A, H, P = (Matrix(r, c, lambda *_: draw(rationals(-1, 1))) for r, c in ((m, m), (n, m), (m, n)))
    M = sympy.diag(*[-draw(SIZES) * draw(st.sampled_from([1, 1, 30, 10**4])) for _ in zs])
    if n == 2:  # a triangle, a Jordan block or a complex pair
        M[0, 1] = draw(rationals(-3, 3))
        M[1, 1] = M[0, 0] if draw(st.booleans()) else M[1, 1]
        M[1, 0] = -M[0, 1] * draw(st.integers(0, 1))
    w = zs - H * ys
    g1 = A * (ys - eps * P * w) + P * M * w
    at = Matrix([draw(signed(SIZES)) for _ in ys])
    tables = (ys, g1), (zs, M * w + eps * H * g1), (ys, at), (zs, H * at)
    return Manifold(*(dict(zip(*table, strict=True)) for table in tables), value)


@st.composite
def davis_skodje(draw, value):
    forcing = y / (1 + y) - eps * y / (1 + y) ** 2
    return _forced(forcing, y / (1 + y), draw(rationals(0, 4)), value, -y)


def _polynomial(draw, degrees):
    return sum(draw(signed(SIZES)) * y**k for k in degrees)


def _answer_to_a_ramp(forcing):
    """Σ (−ε d/dy)ᵏ of a polynomial."""
    terms = sympy.Poly(forcing, y).terms()
    return sum(
        c * factorial(k) / factorial(k - j) * (-eps) ** j * y ** (k - j)
        for (k,), c in terms
        for j in range(k + 1)
    )


@st.composite
def high_degree(draw, value):
    degrees = draw(st.sets(st.integers(0, 40), min_size=1, max_size=4))
    forcing, at = _polynomial(draw, degrees), draw(rationals("-3/2", "3/2"))
    if draw(st.booleans()) or max(degrees) * value >= 1:
        return _forced(forcing, _answer_to_a_ramp(forcing), at, value)
    h = sum(c * y**k / (1 - k * eps) for (k,), c in sympy.Poly(forcing, y).terms())
    return _forced(forcing, h, at, value, -y)


@st.composite
def flat(draw, value):
    """At y = 0 the series seems to end, long before the term that counts."""
    smooth = _polynomial(draw, draw(st.sets(st.integers(0, 2), max_size=2)))
    kind = draw(st.sampled_from(["power", "power", "pulse", "beyond all orders"]))
    if kind == "power":
        forcing = smooth + _polynomial(draw, [draw(st.integers(4, 70))])
        return _forced(forcing, _answer_to_a_ramp(forcing), 0, value)
    if kind == "pulse":  # some fast times ago
        width, ago = value * draw(rationals("1/2", 5)), value * draw(rationals(5, 65))
        extra, shift = exp(-(((y + ago) / width) ** 2)), width / (2 * value)
        tail = (
            sympy.erfc(shift - ago / width)
            * exp(shift**2 - ago / value)
            * shift
            * sympy.sqrt(sympy.pi)
        )
    else:
        extra = tail = exp(-draw(SIZES) / sympy.sqrt(eps))
    return _forced(smooth + extra, _answer_to_a_ramp(smooth) + tail, 0, value)


@st.composite
def divergent(draw, value):
    """Euler's series, whose sum is an exponential integral, and a wave that may be too fast."""
    at = draw(SIZES)
    if draw(st.booleans()):
        return _forced(1 / y, exp(y / eps) * sympy.expint(1, y / eps) / eps, at, value, -1)
    k = draw(st.sampled_from([1, 3, 10, 30]))
    h = (sympy.sin(k * y) - eps * k * sympy.cos(k * y)) / (1 + (eps * k) ** 2)
    return _forced(sympy.sin(k * y), h, at, value)


MANIFOLDS = linear, davis_skodje, high_degree, flat, divergent


class Posed(NamedTuple):
    """A model file, and the true values of the variables that are asked."""

    text: str
    true: dict
    is_marked: bool
    eps: Rational


@st.composite
def manifolds(draw, family):
    """In other variables and units: z is sheared along y. If no variable is marked as fast, y
    also gets a share of z, and the time has another unit."""
    g1, g2, at, h, value = draw(family(draw(st.sampled_from(EPS))))
    is_marked, [first, *_] = draw(st.booleans()), g1
    rates = {name: eps * g for name, g in g1.items()} | g2
    point = {name: sympy.S(v).subs(at).subs(eps, value) for name, v in (at | h).items()}
    shear = _polynomial(draw, draw(st.sets(st.integers(0, 2), max_size=2))) + 0 * y
    shear, share = (
        shear.subs(y, first),
        0 if is_marked else draw(st.sampled_from([0, 1, -1])) * value / 4,
    )
    new = {name: sympy.Symbol(f"{name}n") for name in rates}
    units = {name: draw(UNITS) for name in rates}
    old = {name: new[name] / units[name] for name in rates}
    last = [*g2][-1]
    # The new variables are z + shear(y), and then y + share times that.
    old[first] -= share * old[last]
    old[last] -= shear.subs(first, old[first])
    rates[last] += shear.diff(first) * rates[first]
    rates[first] += share * rates[last]
    point[last] += shear.subs(first, point[first])
    point[first] += share * point[last]
    rates = {new[name]: units[name] * g.xreplace(old) for name, g in rates.items()}
    point = {new[name]: (units[name] * v).evalf(DIGITS, maxn=5000) for name, v in point.items()}
    slow, fast = ([new[name] for name in names] for names in (g1, g2))
    start = {
        name: point[name] if name in slow else (point[name] * 1.001).evalf(5) for name in point
    }
    text = _table("parameters", {eps: value}) + _table("start", start)
    if is_marked:
        text += _table("slow", {name: rates[name] / eps for name in slow})
        text += _table("fast", {name: rates[name] for name in fast})
    else:
        pace = draw(UNITS)
        text += _table("ode", {name: pace * g for name, g in rates.items()})
    return Posed(text, {str(name): point[name] for name in fast}, is_marked, value)


class Flow(NamedTuple):
    """Rates and their solution in t, which is asked up to `end`."""

    rates: dict
    solution: dict
    end: Rational


@st.composite
def linear_flow(draw):
    """A triangular matrix with rates that lie decades apart, and perhaps one that grows."""
    powers = draw(st.lists(st.integers(-2, 6), min_size=2, max_size=4, unique=True))
    rates, solution, last = {}, {}, {}
    for k, power in enumerate(powers):
        x, decay, gain = sympy.Symbol(f"x{k}"), Rational(10) ** power * draw(SIZES), draw(SIZES)
        decay *= -1 if power == -2 and draw(st.booleans()) else 1
        rates[x] = -decay * x + (gain * [*rates][-1] if rates else 0)
        last = {rate: gain * c / (decay - rate) for rate, c in last.items()}
        last[decay] = (draw(rationals(0, 1, 2)) if k else 1) - sum(last.values())
        solution[x] = sum(c * exp(-rate * t) for rate, c in last.items())
    return Flow(rates, solution, Rational(10) ** draw(st.integers(-3, 3)))


@st.composite
def davis_skodje_flow(draw):
    value, first, off = draw(st.sampled_from(EPS)), draw(SIZES), draw(rationals(-1, 1))
    rates = {y: -value * y, z: -z + y / (1 + y) - value * y / (1 + y) ** 2}
    later = first * exp(-value * t)
    return Flow(
        rates, {y: later, z: later / (1 + later) + off * exp(-t)}, draw(rationals(1, 13)) / value
    )


@st.composite
def high_power(draw):
    """z starts as a high power of t."""
    k = draw(st.integers(2, 30))
    h = _answer_to_a_ramp(y**k).subs(eps, 1)
    return Flow(
        {y: sympy.S(1), z: y**k - z}, {y: t, z: h.subs(y, t) - h.subs(y, 0) * exp(-t)}, draw(SIZES)
    )


@st.composite
def autocatalysis(draw):
    """A → X slowly, and A + X → 2 X. Or the same with 1 − A for X, where the seed is below rounding."""
    power, (A, X) = draw(st.integers(3, 40)), sympy.symbols("A X")
    seed = Rational(1, 10**power)
    left = (1 + seed) / (1 + seed * exp((1 + seed) * t))
    end = Rational(23 * power, 10) * draw(rationals("1/2", 2))
    if draw(st.booleans()):
        return Flow({A: -A * (seed + 1 - A)}, {A: left}, end)
    return Flow({A: -A * (seed + X), X: A * (seed + X)}, {A: left, X: 1 - left}, end)


FLOWS = linear_flow, davis_skodje_flow, high_power, autocatalysis


@st.composite
def trajectories(draw, family):
    """A model file, times, and the true states. Its variables are mixed, shifted and in other units."""
    rates, solution, end = draw(family())
    size, pace = len(rates), draw(UNITS)
    mixing, shifts = sympy.eye(size), sympy.zeros(size, 1)
    if draw(st.booleans()):
        mixing += Matrix(size, size, lambda i, j: draw(rationals(-1, 1, 4)) if i > j else 0)
        shifts = Matrix([draw(rationals(-1, 1, 2)) for _ in rates])
    units, new = sympy.diag(*[draw(UNITS) for _ in rates]), Matrix(sympy.symbols(f"u:{size}"))
    old = dict(zip(rates, mixing.inv() * (units.inv() * new - shifts), strict=True))
    field = pace * units * mixing * Matrix([*rates.values()]).xreplace(old)
    path = (units * (mixing * Matrix([*solution.values()]) + shifts)).subs(t, pace * t)
    shares = sorted(draw(st.sets(st.integers(1, 100), min_size=1, max_size=4)))
    times = [0.0, *(float(end * k / 100 / pace) for k in shares)]
    states = [path.subs(t, Rational(repr(time))).evalf(30, maxn=2000) for time in times]
    tables = ("ode", field), ("start", path.subs(t, 0))
    return "".join(_table(k, dict(zip(new, v, strict=True))) for k, v in tables), times, states
