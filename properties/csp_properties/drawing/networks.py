"""The families `networks` and `large`: mass action, with elements that every reaction conserves.

The slow variables are monomers. Each fast one is an isomer or a complex of earlier species, and is
kept near equilibrium with them by a fast reaction of its own. All other reactions are slow.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement
from math import frexp, ldexp, prod
from random import Random
from typing import NamedTuple

from csp_properties.drawing.cases import Case, variable_names
from csp_properties.drawing.choices import Draw, first_guess, pick, ranged, size_among
from csp_properties.drawing.coupled import VALUES
from csp_properties.drawing.rescaling import WELL_SCALED, Extent, power_of_two, rescaled
from csp_reference import Polynomial

DEPTH = 3  # of complexes of complexes, which keeps the sums of rate constants exact in float64


@dataclass(frozen=True)
class _Species:
    name: str
    amount: Fraction
    monomers: tuple[int, ...]
    depth: int = 0
    has_twins: bool = False  # then it takes part in nothing else, lest the symmetry break


class _Reaction(NamedTuple):
    reactants: Sequence[_Species]
    products: Sequence[_Species]
    flux: Fraction  # at the species' amounts

    @property
    def constant(self) -> Fraction:
        """Rounded to six bits."""
        mantissa, exponent = frexp(self.flux / prod(s.amount for s in self.reactants))
        return Fraction(ldexp(round(mantissa * 64), exponent - 6))


def _bind(
    draw: Draw, species: list[_Species], names: Sequence[str], twins: bool, spread: int
) -> list[_Reaction]:
    """Adds the fast species. Three twins, like identical binding sites, repeat an eigenvalue."""
    sites = [[name] for name in names]
    if twins and len(names) > 2:
        sites[-3:] = [list(names[-3:])]
    reactions = []
    for site in sites:
        free = [s for s in species if s.depth < DEPTH]
        parents = [pick(draw, free) for _ in range(pick(draw, (2, 1, 2)))]
        amount = min(s.amount for s in parents) * power_of_two(-pick(draw, (3, 4, 5)))
        monomers = tuple(sorted(i for s in parents for i in s.monomers))
        depth, rate = 1 + max(s.depth for s in parents), power_of_two(draw(3 + spread))
        flux, excess = amount * rate * pick(draw, VALUES), Fraction(16 + draw(2), 16)
        for name in site:
            species.append(child := _Species(name, amount, monomers, depth, len(site) > 1))
            reactions += [
                _Reaction(parents, [child], flux * excess),
                _Reaction([child], parents, flux),
            ]
    return reactions


def _slow_reactions(
    draw: Draw, species: Sequence[_Species], elements: int, count: int
) -> list[_Reaction]:
    """Between sides of one or two species that hold the same elements. Monomer i is of element i mod `elements`."""
    free = [s for s in species if not s.has_twins]
    by_content = defaultdict(list)
    for size in 1, 2:
        for side in combinations_with_replacement(free, size):
            by_content[tuple(sorted(i % elements for s in side for i in s.monomers))].append(side)
    groups = [sides for sides in by_content.values() if len(sides) > 1]
    pairs = []
    for _ in range(count):
        sides = groups[_index(draw, len(groups))]
        reactants, products = (sides[_index(draw, len(sides))] for _ in range(2))
        if not set(reactants) & set(products):
            pairs.append((reactants, products))
    # However many reactions a species takes part in, together they stay slow.
    uses = Counter(s for reactants, products in pairs for s in (*reactants, *products))
    return [
        _Reaction(a, b, min(s.amount / uses[s] for s in (*a, *b)) * pick(draw, VALUES) / 32)
        for a, b in pairs
    ]


def _index(draw: Draw, count: int) -> int:
    """In draws of at most 100 options."""
    return (
        draw(count) if count <= 100 else (100 * _index(draw, count // 100 + 1) + draw(100)) % count
    )


def _rates(species: Sequence[_Species], reactions: Sequence[_Reaction]) -> list[Polynomial]:
    terms = defaultdict(list)
    for reaction in reactions:
        monomial, k = tuple(sorted(s.name for s in reaction.reactants)), reaction.constant
        for side, sign in (reaction.reactants, -1), (reaction.products, 1):
            for s in side:
                terms[s.name].append((monomial, sign * k))
    return [Polynomial(terms[s.name]) for s in species]


def _network(
    draw: Draw, family: str, m: int, n: int, trait: str, extent: Extent, slow_reactions: int
) -> Case:
    slow, fast = variable_names(m, n)
    species = [
        _Species(name, pick(draw, VALUES) * power_of_two(-draw(3)), (i,))
        for i, name in enumerate(slow)
    ]
    reactions = _bind(draw, species, fast, trait == "twins", extent.spread // 3)
    elements = pick(draw, range(1, min(m, 4) + 1))
    if not all(s.has_twins for s in species[m:]) or elements < m:
        reactions += _slow_reactions(draw, species, elements, slow_reactions)
    absent = draw(m) if trait == "absent monomer" and m > 1 else None
    x = [Fraction(0) if absent in s.monomers else s.amount for s in species]
    units = tuple(power_of_two(frexp(s.amount)[1]) for s in species)
    guess, rates = first_guess(x[m:], units[m:]), _rates(species, reactions)
    if trait == "no complex yet":
        x[-1] = Fraction(0)
    g1, g2, y, z = tuple(rates[:m]), tuple(rates[m:]), tuple(x[:m]), tuple(x[m:])
    case = Case(family, g1, g2, Fraction(1), y, z, guess, units=units)
    amount = ranged(draw, (0, 0, extent.smallest // 2, extent.huge))
    return rescaled(case, [amount] * (m + n), ranged(draw, (0, 0, extent.time // 2)))


SHAPES = ((5, 5), (4, 46), (11, 12), (9, 9), (46, 4), (17, 7), (6, 18), (25, 25), (7, 6), (12, 5))
TRAITS = ("plain", "twins", "absent monomer", "no complex yet")


def network_case(draw: Draw, max_slow: int, max_fast: int, extent: Extent, _: bool) -> Case:
    trait = pick(draw, TRAITS)
    m = min(max_slow, size_among(draw, (2, 3, 4) if trait == "absent monomer" else (1, 2, 3, 4)))
    n = min(max_fast, size_among(draw, (3, 4) if trait == "twins" else (1, 2, 3, 4)))
    return _network(draw, "networks", m, n, trait, extent, draw(2 * (m + n)))


def plain_network(draw: Draw, m: int, n: int) -> Case:
    """Of any size, and with nothing else that is hard."""
    return _network(draw, "large", m, n, "plain", WELL_SCALED, 4 * (m + n))


def large_case(draw: Draw, max_slow: int, max_fast: int, extent: Extent, _: bool) -> Case:
    """The first few shapes reach every limit. The bulk comes from one seed, which keeps tapes short."""
    m, n = pick(draw, SHAPES)
    m, n = min(m, max_slow), min(n, max_fast)
    trait, bulk = pick(draw, TRAITS), Random(pick(draw, range(100)) + 100 * pick(draw, range(100)))
    return _network(
        lambda options: int(bulk.random() * options), "large", m, n, trait, extent, 8 * (m + n)
    )
