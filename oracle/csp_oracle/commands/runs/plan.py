"""From what is asked and what is declared to the cases of a run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from random import Random

from csp_oracle.candidates.declaration import ALL_FAMILIES, ALL_METHODS, METHODS, Declaration
from csp_oracle.candidates.requests import OF_THE_MODEL, OUTPUTS
from csp_oracle.cases.case import Case
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.cases.setting import ENGINES, Setting
from csp_oracle.commands.runs.model_states import KINDS, ModelStates
from csp_oracle.judging.tally import Tally
from csp_oracle.models.model import require_split
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, require_choice, require_range
from csp_oracle.support.stored import Message
from csp_properties.drawing.choices import Draw, Recipe, pick, with_largest_sizes
from csp_properties.drawing.realistic import REALISTIC, realistic_case
from csp_properties.drawing.recipes import float64_case
from csp_properties.drawing.rescaling import WELL_SCALED, Extent
from csp_properties.drawing.search import Drawn, at_a_corner, in_turn, replay, sweep
from csp_properties.drawing.spectra import FAMILIES


@dataclass(frozen=True)
class Plan:
    setting: Setting
    quantities: tuple[str, ...]
    families: tuple[str, ...]
    seed: int
    states: ModelStates | None = None  # in place of random systems
    offered: tuple[str, ...] = ()  # by the candidate
    corner_turns: tuple[int, ...] = (4, 5, 9, 10, 11)  # at which a family visits its corners

    def _drawn(self, draw: Draw, family: str) -> Case:
        declared = self.setting.declaration
        explosive = self.setting.method == "eigen" and declared.ordering in (
            "modulus",
            "abs-real-part",
        )
        m, n = declared.max_slow, declared.max_fast
        if declared.size:
            n = pick(draw, _fast_counts(declared, family))
            m, draw = declared.size - n, with_largest_sizes(draw)
        if family in REALISTIC:
            extent = extent_for(self.setting)
            case = realistic_case(
                draw, family, max_slow=m, max_fast=n, extent=extent, explosive=explosive
            )
        else:
            case = float64_case(
                draw, family, max_slow=min(4, m), max_fast=min(4, n), explosive=explosive
            )
        return DrawnCase(case)

    @property
    def is_large(self) -> bool:
        """Whether a case takes long enough to ask fewer."""
        return self.states is not None and len(self.states.model.system.variables) > 24

    @property
    def is_huge(self) -> bool:
        """Whether a case takes minutes."""
        return self.states is not None and len(self.states.model.start) > limits.LARGE

    @property
    def is_only_given(self) -> bool:
        """Then the candidate is asked no state of our making."""
        return self.states is not None and self.families == ("given",)

    def with_its_base(self, quantity: str) -> list[str]:
        """The quantity comes after those of the model that it may rest on."""
        return [
            q
            for q in self.quantities
            if q == quantity or (q in OF_THE_MODEL and quantity not in OF_THE_MODEL)
        ]

    def with_questions(self, case: Case) -> Case:
        """What a quantity asks besides a model's state follows from the seed and the state."""
        for name in self.quantities if self.states else ():
            random = Random(f"{self.seed}/{name}/{case.text}")
            case.asked = {**case.asked, **QUANTITIES[name].question(case, self.setting, random)}
        return case

    def bare_recipe(self, family: str) -> Recipe[Case]:
        """Its cases have no questions yet, which take long to choose."""
        return partial(self.states.draw if self.states else self._drawn, family=family)

    def recipe(self, family: str) -> Recipe[Case]:
        bare = self.bare_recipe(family)
        return lambda draw: self.with_questions(bare(draw))

    def cases(self, first: int, count: int) -> Iterator[tuple[str, Drawn[Case]]]:
        """The families take turns. Each case comes with the one that it was drawn from."""
        order = _round(self.families)
        for number in range(first, first + count):
            turn, place = divmod(number, len(order))
            family, seed = order[place], f"{self.seed}/{number}"
            turn = turn * order.count(family) + order[:place].count(family)
            if not (self.states and family == "given"):
                yield family, self._in_its_turn(family, seed, turn)
            elif drawn := self.given(turn):
                yield family, drawn
            elif self.is_only_given:
                return
            else:
                family = next(other for other in order if other != "given")
                yield family, next(sweep(self.recipe(family), seed))

    def given(self, turn: int) -> Drawn[Case] | None:
        """Each given state in its turn, and None once all have had theirs."""
        assert self.states
        tape = self.states.tape(turn, None if self.is_only_given else self.seed)
        return Drawn(replay(self.recipe("given"), tape), tape) if tape else None

    def _in_its_turn(self, family: str, seed: str, turn: int) -> Drawn[Case]:
        """The shapes of `large` reach its extremes by themselves, so it has no corners."""
        recipe, corners = self.recipe(family), () if family == "large" else self.corner_turns
        if turn in corners:
            return at_a_corner(recipe, seed, corners.index(turn))
        if family in REALISTIC:
            return in_turn(recipe, seed, turn - sum(corner < turn for corner in corners))
        return next(sweep(recipe, seed))

    def read(self, stored: Message) -> Case:
        return self.states.read(stored) if self.states else DrawnCase.from_json(stored)

    def tally(self) -> Tally:
        return Tally(read=self.read)

    def covers(self, case: Case) -> bool:
        if self.states and self.states.states and self.is_only_given:
            return any(state.x == tuple(case.x) for state in self.states.states)
        declared = self.setting.declaration
        fits = case.n_slow <= declared.max_slow and case.n_fast <= declared.max_fast
        fits = fits and declared.size in (None, case.size)
        return bool(self.states) or (fits and case.family in self.families)


def _round(families: Sequence[str]) -> list[str]:
    """The families with more varieties come up more often, and large cases are few."""
    if not set(families) & set(REALISTIC):
        return list(families)
    small = [f for f in families if f != "large"]
    extra = [f for f in ("units", "graded", "networks", "units") if f in families]
    return [*families, *extra, *small, *extra]


def extent_for(setting: Setting) -> Extent:
    """As wide as the candidate's numbers can hold."""
    if setting.declaration.well_scaled:
        return WELL_SCALED
    bits = setting.widest_time // 2
    if setting.declaration.precision == "float32":
        return Extent(smallest=-16, largest=4, huge=16, time=min(16, bits), spread=5)
    return Extent(time=min(46, bits), spread=min(34, bits))


def _fast_counts(declared: Declaration, family: str) -> list[int]:
    """The numbers of fast variables that a system of the declared size can have in this family."""
    most_slow, most_fast = min(4, declared.max_slow), min(4, declared.max_fast)
    counts = range(FAMILIES.get(family, 1), most_fast + 1)
    return [n for n in counts if 1 <= (declared.size or n + 1) - n <= most_slow]


def families_for(declared: Declaration, quantities: Sequence[str]) -> list[str]:
    """Those that are fair to the candidate."""
    families = [family for family in FAMILIES if _fast_counts(declared, family)]
    if not families or (list(quantities) == ["manifold"] and not declared.guess):
        return families
    if not declared.well_scaled:
        families += ["units", "graded"]
    families.append("networks")
    if max(declared.max_slow, declared.max_fast) > 4 and not declared.size:
        families.append("large")
    return families


class _Usual(int):
    """A default that can be told from the same number given by a caller."""


USUAL_ORDER = _Usual(2)


def checked_setting(
    method: str, order: int | None, declared: Declaration, engine: str = "flint"
) -> Setting:
    require_choice("method", method, ALL_METHODS)
    require_choice("engine", engine, ENGINES)
    if order is None or order is USUAL_ORDER:
        order = int(
            USUAL_ORDER if declared.max_order is None else min(USUAL_ORDER, declared.max_order)
        )
    require_range("the order", order, 0, limits.ORDER)
    return Setting(method, order, declared, engine)


def require_declared_order(name: str, setting: Setting) -> None:
    highest = setting.declaration.max_order
    if setting.has_order and highest is not None and setting.order > highest:
        raise InputError(f"{name}: it declares orders up to {highest}, not {setting.order}")


def default_method(provides: Sequence[str], declared: Declaration) -> str:
    """The first that is declared, and under which more than the model itself can be judged."""
    offered = [QUANTITIES[name] for name in provides if name not in OF_THE_MODEL]
    if (
        declared.methods == METHODS
        and any("eigen" in q.methods and "ildm" not in q.methods for q in offered)
        and not {"basis", "manifold"} & set(provides)
    ):
        return "eigen"
    useful = (m for m in declared.methods if any(m in quantity.methods for quantity in offered))
    return next(useful, declared.methods[0])


def plan_for(
    name: str,
    setting: Setting,
    provides: Sequence[str],
    seed: int,
    only: Sequence[str] = (),
    states: ModelStates | None = None,
) -> Plan:
    """`only` may name families and quantities, to leave the others out."""
    declared, method = setting.declaration, setting.method
    known = KINDS if states else ALL_FAMILIES
    for item in only:
        require_choice("family or quantity", item, [*known, *QUANTITIES])
    if not declared.allows(method):
        raise InputError(
            f"{name}: it declares --method {' or '.join(declared.methods)}, not {method}"
        )
    require_declared_order(name, setting)
    if setting.iterates and declared.start == "order-0" and "basis" not in provides:
        raise InputError(f'{name}: the start "order-0" needs the function `basis`')
    possible = possible_quantities(method, bool(states))
    quantities = [
        q for q in possible if q in provides and (q in only or not set(only) & set(QUANTITIES))
    ]
    fair = KINDS if states else families_for(declared, quantities)
    families = [f for f in fair if f in only or not set(only) & set(known)]
    if quantities and not fair:
        raise InputError(
            f"{name}: it is made for {declared.size} variables, and a random system of one size has"
            " up to 4 slow and 4 fast ones; give a --model of that size"
        )
    if quantities and not families:
        raise InputError(f"{name}: its declaration leaves only the families {', '.join(fair)}")
    if not quantities:
        raise InputError(
            f"{name}: there is nothing to check; method {method} looks for {' or '.join(possible[:3])}. "
            "In Python, a function counts if its first parameter is named `problem`"
        )
    return Plan(setting, tuple(quantities), tuple(families), seed, states, tuple(provides))


def possible_quantities(method: str, on_a_model: bool) -> list[str]:
    return [
        name
        for name, quantity in QUANTITIES.items()
        if method in quantity.methods
        and name in OUTPUTS
        and (on_a_model or name not in OF_THE_MODEL)
    ]


def with_split_rule(setting: Setting, fast_modes: int | str | None, *rules: str) -> Setting:
    require_split(fast_modes, ("exhausted", *rules))
    return replace(setting, split=fast_modes) if isinstance(fast_modes, str) else setting
