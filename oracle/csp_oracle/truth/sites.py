"""The states at which approximations are compared. Each is a model that starts there."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from csp_oracle.models.failures import explained
from csp_oracle.models.model import Model
from csp_oracle.support.errors import InputError
from csp_reference import Balls, Field, NoAnswer, System, qssa
from csp_reference.equations.eigenspaces import TIE, speed
from csp_reference.equations.slow_manifold import fast_equation, reduced_manifold
from csp_reference.numbers.arithmetic import Number, Rounded, Vector
from csp_reference.systems.expressions import Constant
from csp_reference.systems.system import EPS

Point: TypeAlias = list[Fraction]

SHORT_STEPS = 16


def slow_names(site: Model) -> tuple[str, ...]:
    return site.system.variables[: site.system.n_slow]


def fast_names(site: Model) -> tuple[str, ...]:
    return site.system.variables[site.system.n_slow :]


def fractions(numbers: Rounded, values: Vector) -> Point:
    return [numbers.fraction(v) for v in values]


def start(site: Model, numbers: Rounded) -> tuple[Field, list[Number], list[Number]]:
    """The field, y, and the guess for z."""
    field, m = site.system.over(numbers), site.system.n_slow
    x = site.state(field)
    return field, x[:m], x[m:]


def values_at(site: Model, digits: int = 60) -> dict[str, Fraction]:
    """Each variable's value at the site's start."""
    with Balls(digits) as numbers:
        x = fractions(numbers, site.state(site.system.over(numbers)))
    return dict(zip(site.system.variables, x, strict=True))


@lru_cache(maxsize=8)
def _eps_in(system: System) -> Fraction:
    with Balls(60) as numbers:
        constants = system.over(numbers).constants
        return constants.rational(system.parameters[EPS]) or numbers.fraction(constants[EPS])


def eps_of(site: Model) -> Fraction:
    return _eps_in(site.system)


def with_eps(site: Model, eps: Fraction) -> Model:
    parameters = {**site.system.parameters, EPS: Constant(eps)}
    return replace(site, system=replace(site.system, parameters=parameters))


def place(site: Model) -> str:
    """The first slow variables with their values, for a message."""
    values = values_at(site)
    return ", ".join(f"{name} = {float(values[name]):.6g}" for name in slow_names(site)[:3])


def checked_span(span: Any) -> tuple[float, float] | None:
    if span is None:
        return None
    try:
        low, high = (v if isinstance(v, int | float) else float(v) for v in span)
    except (TypeError, ValueError):
        raise InputError("the span must be two numbers, as in (0.5, 2)") from None
    if not -1e300 < low < high < 1e300:
        raise InputError("the span must run from a lower number to a higher one")
    return low, high


def on_the_manifold(site: Model) -> Model:
    """With h₀ as the guess for z. The theory holds only where that attracts."""
    with Balls(60) as numbers:
        try:
            field, y, guess = start(site, numbers)
            h0 = reduced_manifold(field, y, guess)
            rates = numbers.eigenvalues(fast_equation(field, y, h0)[1])
        except NoAnswer as error:
            raise InputError(
                f"no slow manifold is found at {place(site)}: {explained(site, error)}"
            ) from None
        if (rate := max(numbers.fraction(re) for re, _ in rates)) > -Fraction(1, 10**40):
            raise InputError(
                f"the manifold does not attract at {place(site)}:"
                f" a fast eigenvalue has the real part {float(rate):.3g}"
            )
        return site.moved(dict(zip(fast_names(site), fractions(numbers, h0), strict=True)))


def attracts(site: Model) -> bool:
    """Whether at its start the fastest modes, one for each fast variable, all decay and are set
    apart from the others."""
    with Balls(30) as numbers, suppress(NoAnswer):
        field, y, z = start(site, numbers)
        pairs = numbers.eigenvalues(field.Dg([*y, *z]))
        modes = sorted(
            (numbers.fraction(speed(numbers, pair, "modulus")), pair[0]) for pair in pairs
        )
        slow, fast = modes[: len(y)], modes[len(y) :]
        has_a_gap = not slow or slow[-1][0] < (1 - TIE) * fast[0][0]
        return has_a_gap and all(rate < 0 for _, rate in fast)
    return False


def _in_a_steady_state(site: Model) -> Model:
    """With the root of the QSSA as the guess for z, if there is one that attracts."""
    with Balls(60) as numbers, suppress(NoAnswer):
        root = fractions(numbers, qssa(*start(site, numbers)))
        steady = site.moved(dict(zip(fast_names(site), root, strict=True)))
        if attracts(steady):
            return steady
    return site


def near_the_manifold(site: Model) -> Model:
    """A site whose guess for z shows the split. Far from the manifold, the modes may be others."""
    return site if attracts(site) else _in_a_steady_state(site)


def outward(
    model: Model, ys: Sequence[Fraction], step: Callable[[Model, Fraction], Model]
) -> list[Model]:
    """A site at each of these rising values of the first slow variable, by a `step` from the last.

    The steps lead away from the start in both directions, and so keep to its branch.
    """
    middle, found = values_at(model)[slow_names(model)[0]], dict[Fraction, Model]()
    for side in [y for y in ys if y >= middle], [y for y in reversed(ys) if y < middle]:
        last = found[min(found)] if found else model
        for y in side:
            found[y] = last = step(last, y)
    return [found[y] for y in ys]


def spaced(span: tuple[float, float], count: int) -> list[Fraction]:
    """So many values at equal steps. Each end stands for the decimal that it prints as."""
    low, high = (Fraction(str(end)) for end in span)
    return [low + (high - low) * k / (count - 1) for k in range(count)]


def along(model: Model, span: tuple[float, float], count: int) -> list[Model]:
    """Equal steps of the first slow variable, on the branch that the start leads to."""
    name = slow_names(model)[0]

    def step(last: Model, y: Fraction) -> Model:
        if not model.marked:
            return _in_a_steady_state(last.moved({name: y}))
        return (
            on_the_manifold(model.moved({name: y})) if last is model else _followed(last, name, y)
        )

    return outward(model, spaced(span, count), step)


def _followed(last: Model, name: str, y: Fraction) -> Model:
    """A long step may land on another branch, so one that fails is tried again in short ones."""
    try:
        return _step(last, name, y)
    except InputError as error:
        first = values_at(last)[name]
        try:
            for k in range(1, SHORT_STEPS + 1):
                last = _step(last, name, first + (y - first) * k / SHORT_STEPS)
        except InputError:
            raise error from None
        return last


def _step(last: Model, name: str, y: Fraction) -> Model:
    site = on_the_manifold(last.moved({name: y}))
    if not _leads_back(site, last):
        raise InputError(f"the attracting manifold ends between {place(last)} and {place(site)}")
    return site


def _leads_back(site: Model, last: Model) -> bool:
    """Past a fold the search lands on another branch, and stays there on the way back."""
    with Balls(30) as numbers:
        (field, y, z), guess = start(last, numbers), start(site, numbers)[2]
        try:
            back = reduced_manifold(field, y, guess)
        except NoAnswer:
            return True  # the step is too long to tell
        gap = numbers.norm(a - b for a, b in zip(back, z, strict=True))
        return bool(gap <= numbers.noise(0.5) * numbers.norm([*z, *guess]))


def probes(sites: Sequence[Model]) -> list[Model]:
    """A few of the sites, and points beside them at which no coefficient vanishes by chance."""
    last, beside = len(sites) - 1, []
    for k in sorted({0, last // 2, max(last - 1, 0)}):
        here, there = values_at(sites[k]), values_at(sites[min(k + 1, last)])
        names = slow_names(sites[k])
        if all(here[name] == there[name] for name in names):
            there = {n: here[n] + (here[n] or 1) / Fraction(97 + i) for i, n in enumerate(names)}
        between = {n: here[n] + (there[n] - here[n]) * Fraction(1009, 9973) for n in names}
        try:
            beside.append(on_the_manifold(sites[k].moved(between)))
        except InputError:
            continue  # rows of a table need not be neighbours
    return [*dict.fromkeys([sites[0], sites[last]]), *beside]
