"""From approximations and sites to their outcomes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import ceil

from csp_oracle.commands.comparing.approximations import (
    Analytic,
    Approximation,
    Formula,
    InDoubles,
    Method,
    Table,
)
from csp_oracle.commands.comparing.errors import Sample, samples
from csp_oracle.commands.comparing.orders import (
    DECADES,
    DECISIVE,
    OCTAVES,
    Order,
    Rung,
    from_series,
    ladder,
    measured,
)
from csp_oracle.commands.comparing.outcome import Outcome
from csp_oracle.models.branches import tests_in
from csp_oracle.models.model import Model
from csp_oracle.support.memory import rare_collections
from csp_oracle.support.progress import progress_bar
from csp_oracle.truth.manifold import Reference, digits_to_see
from csp_oracle.truth.sites import probes, values_at

DEFECTS = 21  # points of a span at which a method is solved once more, for its defect
SHOWN_DIGITS = 15  # of the true manifold, however large the errors are
MOST_TERMS = 12  # that are searched for a formula's first wrong one, unless more are expected


def _order(
    approximation: Approximation,
    sites: Sequence[Model],
    few: Sequence[Model],
    expected: int,
    reference: Reference,
) -> tuple[Order, list[Rung]]:
    """The first of the `few` is the site with the largest error."""
    terms = max(approximation.order + 3, expected + 1)
    if isinstance(approximation, Analytic):
        # A coefficient that is analytic shows at any point. One made of pieces may hide.
        is_formula = isinstance(approximation, Formula)
        everywhere = is_formula or tests_in(sites[0].system.rhs)
        searched = list(dict.fromkeys([*few, *sites])) if everywhere else few
        order = from_series(approximation, searched, terms)
        if is_formula and order.power is None and 0 < order.at_least < MOST_TERMS:
            order = from_series(approximation, searched, MOST_TERMS)
        if order.power is not None or order.at_least:
            return order, ladder(approximation, few[:1], DECADES, reference)
    rungs, left = list[Rung](), list(OCTAVES)
    # A verdict has to rest on every site, at the smallest ε up to those that give the slope.
    while expected and left and sum(rung.is_clear for rung in rungs) < DECISIVE:
        rungs[:0] = ladder(approximation, [*dict.fromkeys([*few, *sites])], [left.pop()], reference)
    rungs[:0] = ladder(approximation, few, left, reference)
    return measured(rungs, OCTAVES), rungs


def outcomes(
    approximations: Sequence[Approximation], sites: Sequence[Model], expected: int, of_a_table: bool
) -> list[Outcome]:
    reference = Reference()
    highest = max(approximation.order for approximation in approximations)
    few = probes(sites) if sites and sites[0].marked else []

    def outcome(approximation: Approximation, advance: Callable[[int], None]) -> Outcome:
        is_table = isinstance(approximation, Table)
        own = approximation.sites if isinstance(approximation, Table) else sites
        found: list[Sample] = []
        is_smooth = isinstance(approximation, Method) and not of_a_table
        stride = ceil(len(own) / DEFECTS) if is_smooth else 1
        for k, site in enumerate(own, 1):
            with_defect = (k - 1) % stride == 0 or k == len(own)
            if not isinstance(approximation, InDoubles):  # which is asked at a rounded site
                reference.at(site, max(SHOWN_DIGITS, digits_to_see(site, highest)))
            found += samples(approximation, site, k, reference, with_defect)
            advance(1)
        order, rungs = Order(), list[Rung]()
        if few and not is_table:
            worst = own[max(found, key=lambda sample: sample.error or 0).state - 1]
            order, rungs = _order(
                approximation, own, [*dict.fromkeys([worst, *few])], expected, reference
            )
        return Outcome(
            approximation.name,
            approximation.kind,
            [values_at(site) for site in own],
            [site.initial.time for site in own],
            found,
            order,
            rungs,
            of_a_table and not is_table and not own[0].marked,
        )

    total = sum(len(a.sites if isinstance(a, Table) else sites) for a in approximations)
    with progress_bar("Comparing", total) as advance, rare_collections():
        return [outcome(approximation, advance) for approximation in approximations]
