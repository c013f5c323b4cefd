"""Seeded searches through the cases of a recipe.

The broad sweep answers a recipe's choices from a plain seeded generator: Hypothesis follows each
new case with several near copies, which would leave under a third of a run independent.
Hypothesis then takes over from the tape of one case, to steer it or to shrink it.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from itertools import count, cycle
from random import Random
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from csp_properties.drawing.choices import Draw, Extremes, Recipe

T = TypeVar("T", bound=Hashable)
Tape: TypeAlias = tuple[int, ...]

MOST_DRAWS = 1500  # in one Hypothesis run, whether the cases are then judged or not
FEWEST, MOST = 0, 1
# The numbers of slow and of fast variables. The largest come twice, for units both ways round.
CORNERS = (MOST, MOST), (MOST, MOST), (FEWEST, MOST), (MOST, FEWEST), (FEWEST, FEWEST)


class Drawn(NamedTuple, Generic[T]):
    case: T
    tape: Tape


def _record(recipe: Recipe[T], draw: Draw) -> Drawn[T]:
    tape: list[int] = []

    def recording(options: int) -> int:
        tape.append(draw(options))
        return tape[-1]

    case = recipe(recording)
    return Drawn(case, tuple(tape))


def sweep(recipe: Recipe[T], seed: str) -> Iterator[Drawn[T]]:
    """Independent cases without end. They are the same on every machine and Python."""
    random = Random(seed).random
    while True:
        yield _record(recipe, lambda options: int(random() * options))


def in_turn(recipe: Recipe[T], seed: str, turn: int) -> Drawn[T]:
    """A seeded case whose first choice goes through its options in turn."""
    random, first = Random(seed).random, iter([turn])
    return _record(recipe, lambda options: next(first, int(random() * options)) % options)


def at_a_corner(recipe: Recipe[T], seed: str, corner: int) -> Drawn[T]:
    """A seeded case in which every choice that has extremes takes one.

    Its sizes are those of `CORNERS`. The other choices alternate between their ends, so that two
    successive corners have them both ways round.
    """
    random, ends = Random(seed).random, count(corner)
    sizes = cycle(CORNERS[corner])

    def draw(options: int) -> int:
        if not isinstance(options, Extremes):
            return int(random() * options)
        return options.ends[next(sizes) if options.is_a_size else next(ends) % 2]

    return _record(recipe, draw)


def replay(recipe: Recipe[T], tape: Tape) -> T:
    answers = iter(tape)
    return recipe(lambda _: next(answers))


class _Enough(BaseException):
    """Ends a run at once: Hypothesis lets through whatever is no `Exception`."""


class _Fails(Exception):
    pass


def _run(test: Callable[[Any], None], seed: str, last_phase: str, examples: int) -> None:
    """One Hypothesis run that no profile, database or `CI` variable can change."""
    import hypothesis

    draws = count()

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        phases=[hypothesis.Phase.generate, hypothesis.Phase[last_phase]],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        report_multiple_bugs=False,
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(hypothesis.strategies.data())
    def run(data: Any) -> None:
        if next(draws) > MOST_DRAWS:
            raise _Enough
        test(data)

    # Our tests remember what they have seen, which Hypothesis may take for flakiness.
    with suppress(_Enough, _Fails, hypothesis.errors.Flaky):
        run()


def steer(
    recipe: Recipe[T], tape: Tape, score: Callable[[Drawn[T]], float], examples: int, seed: str
) -> None:
    """Score up to that many new cases, which Hypothesis steers from `tape` toward high scores."""
    import hypothesis

    from csp_properties.drawing.strategies import following

    scores: dict[T, float] = {}

    def nearby(draw: Draw) -> Drawn[T]:
        # Draws are offsets from the tape, so Hypothesis's simplest example is the tape itself.
        base = iter(tape)
        return _record(recipe, lambda n: (next(base, 0) + draw(n)) % n)

    def test(data: Any) -> None:
        drawn = data.draw(following(nearby))
        if drawn.case not in scores:
            if len(scores) > examples:
                raise _Enough
            scores[drawn.case] = score(drawn)
        hypothesis.target(scores[drawn.case])

    _run(test, seed, "target", examples + 1)


def shrink(
    recipe: Recipe[T], tape: Tape, fails: Callable[[T], bool], size: Callable[[T], int], tries: int
) -> T:
    """The smallest case that Hypothesis reaches from the failing `tape`, in `tries` tests."""
    from hypothesis import strategies as st

    from csp_properties.drawing.strategies import indices

    smallest = replay(recipe, tape)
    known, tests, begun = {smallest: True}, count(), False

    def test(data: Any) -> None:
        nonlocal smallest, begun
        # Hypothesis can only shrink what it drew. With `pinned` it has to draw the tape; its first
        # shrink clears that flag and keeps the other choices, which are free from then on.
        pinned, answers = data.draw(st.booleans()), iter(tape)

        def draw(options: int) -> int:
            choices = st.integers(*[next(answers)] * 2) if pinned else indices(options)
            index: int = data.draw(choices)
            return index

        case = recipe(draw)
        begun = begun or pinned
        if not begun:
            return
        if case not in known:
            if size(case) > size(smallest):
                return
            if next(tests) >= tries:
                raise _Enough
            known[case] = fails(case)
        if known[case]:
            smallest = min(case, smallest, key=size)
            raise _Fails

    _run(test, "shrink", "shrink", 100)
    return smallest
