"""What an answer is about: a system, a state and a split."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from csp_oracle.candidates.answer import Reading
from csp_oracle.candidates.problem import Problem
from csp_oracle.cases.balancing import balancing
from csp_oracle.cases.setting import INPUT_MARGIN, Setting
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.stored import Message
from csp_reference import Balls, Field, Matrix
from csp_reference.numbers.arithmetic import Rounded

BITS = 192  # of the truth about a Jacobian
RTOLS = 0.5, 1e-3, 1e-6, 1e-10
ATOLS = 1e-30, 1e-30, 1e-9, 1e-4, 1e2, 1e15  # as shares of the largest variable


class Evaluated(NamedTuple):
    """Values in float64, and how well they can be known."""

    values: Array
    terms: Array  # the sizes of all that is added up in each: rounding is relative to these
    printing: Array | float = 0.0  # what printed inputs add to the estimate

    @staticmethod
    def of(stored: Reading) -> Evaluated:
        return Evaluated(stored.values, np.abs(stored.values), INPUT_MARGIN * stored.rounding)

    def error(self, roundoff: float) -> Array:
        error: Array = roundoff * self.terms + self.printing
        return error


class Kinetics(NamedTuple):
    """The Jacobian as S times the slopes of the rates. A reaction may be several processes."""

    S: Evaluated  # one process a column
    slopes: Evaluated  # one process a row
    owners: Sequence[int]  # the reaction of each process
    n_reactions: int

    @property
    def jacobians(self) -> Array:
        """That of each reaction."""
        return self.by_reaction(self.S.values[:, None] * self.slopes.values.T).transpose(2, 0, 1)

    def by_reaction(self, of_processes: Array) -> Array:
        """Summed along the last axis."""
        firsts = np.flatnonzero(np.diff(self.owners, prepend=-1))
        sums = np.zeros((*of_processes.shape[:-1], self.n_reactions), of_processes.dtype)
        sums[..., np.array(self.owners)[firsts]] = np.add.reduceat(of_processes, firsts, axis=-1)
        return sums


class Case(ABC):
    """A running candidate is asked it, or stored arrays answer it. The fast variables come last."""

    names: Sequence[str]
    n_fast: int  # 0 if no split is given
    family: str  # how it came about
    x: Array
    is_drawn = False
    asked: Mapping[str, Any] = {}  # besides the state, as each quantity's `question` chose it

    @property
    def conserved(self) -> int:
        """How many eigenvalues a code may know to be zero without computing them."""
        return 0

    @property
    def laws(self) -> int:
        """How many linear conservation laws the system is known to have."""
        return self.conserved

    @property
    def elements(self) -> int:
        """How many independent chemical elements a gas has."""
        return 0

    @property
    @abstractmethod
    def rhs(self) -> Evaluated: ...

    @property
    @abstractmethod
    def jacobian(self) -> Evaluated: ...

    @abstractmethod
    def exact_jacobian(self, numbers: Balls) -> Matrix: ...

    @property
    @abstractmethod
    def text(self) -> str:
        """For a person. Shrinking makes it short."""

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def n_slow(self) -> int:
        return self.size - self.n_fast

    @cached_property
    def scales(self) -> Array:
        """Of the variables, that balance the Jacobian."""
        return balancing(self.jacobian.values)

    @property
    def units(self) -> Array:
        """In which the entries of a vector are comparable."""
        return self.scales if self.sizes is None else self.sizes

    @property
    def sizes(self) -> Array | None:
        """The magnitude of each variable, if it is known apart from the state."""
        return None

    def jacobian_error(self, setting: Setting) -> Array:
        """What the Jacobian of a sound code may be off by, entry by entry."""
        return self.jacobian.error(setting.slack)

    def step_error(self, setting: Setting) -> Array | float:
        """The part of that which is due to the step of a difference quotient."""
        return 0

    def rhs_error(self, setting: Setting) -> Array:
        return self.rhs.error(setting.slack)

    def slopes_error(self, setting: Setting) -> Array | float:
        """What difference quotients add to the error of the slopes in `kinetics`."""
        return 0

    @property
    def reactions(self) -> Sequence[str]:
        return ()

    @property
    def reaction_parts(self) -> Evaluated:
        """S_k r_k, one reaction a column."""
        raise Inconclusive("there are no reactions")

    @property
    def transport(self) -> Evaluated | None:
        """L, the rates from convection and diffusion, if there are any."""
        return None

    @cached_property
    def process_parts(self) -> Evaluated:
        """Those of the reactions, and then L."""
        parts, L = self.reaction_parts, self.transport
        if L is None:
            return parts
        pairs = zip(np.broadcast_arrays(*parts), np.broadcast_arrays(*L), strict=True)
        return Evaluated(*map(np.column_stack, pairs))

    def parts_known_to(self, setting: Setting) -> Evaluated:
        """The exponentials in the rates of a gas magnify rounding some hundred times. They do not
        magnify a declared accuracy, which is a share of the forward and the reverse rate."""
        parts, share = self.process_parts, setting.roundoff / setting.slack
        if not (self.is_a_gas and setting.declaration.accuracy):
            return parts
        if share not in self._approximate_parts:
            terms = share * parts.terms + (1 - share) * self._gross_parts()
            self._approximate_parts[share] = parts._replace(terms=terms)
        return self._approximate_parts[share]

    def _gross_parts(self) -> Array:
        apart, reverses = self.both_ways
        directions, count = np.abs(apart.reaction_parts.values), len(reverses)
        reverse = np.where(np.array(reverses) >= 0, directions[:, reverses], 0)
        gross: Array = np.abs(self.process_parts.values)
        gross[:, :count] = directions[:, :count] + reverse
        return gross

    @cached_property
    def _approximate_parts(self) -> dict[float, Evaluated]:
        return {}

    @property
    def kinetics(self) -> Kinetics:
        raise Inconclusive("there are no reactions")

    @property
    def both_ways(self) -> tuple[Case, list[int]]:
        """With reverse reactions after the forward ones, and the place of each one's reverse, or −1."""
        return self, [-1] * len(self.reactions)

    @property
    def is_on_a_kink(self) -> bool:
        """Whether the field has no one Jacobian here."""
        return False

    @property
    def species(self) -> Array:
        return np.ones(self.size, dtype=bool)

    @property
    def is_a_gas(self) -> bool:
        return False

    def field(self, numbers: Rounded) -> Field:
        raise Inconclusive("a Jacobian alone does not say this")

    @property
    def guess(self) -> Array:
        """Of the fast variables on the manifold."""
        return self.x[self.n_slow :]

    @property
    def needs_a_guess(self) -> bool:
        """Whether it is unfair to ask for the manifold of a code that starts from z = 0."""
        return False

    def at(self, x: Array) -> Case:
        """The same system at another state."""
        raise Inconclusive("a Jacobian alone does not say this")

    def with_split(self, n_fast: int) -> Case:
        raise Inconclusive("the system has its own split")

    def loosened(self, setting: Setting) -> Case | None:
        """The case with the further errors that the code's input may have, if there are any."""
        return None

    @property
    def before(self) -> Case | None:
        """The row above, if this is a row of a table."""
        return None

    @cached_property
    def nearby(self) -> list[Case]:
        """Ever closer states, to fill a cache that overlooks a small change or some of the variables."""
        random = np.random.default_rng(crc32(self.text.encode()))
        some = random.permutation(self.size) < (self.size + 1) // 2
        return [self.at(self.x * (1 + 2.0**-12)), self.at(self.x * (1 + 2.0**-22 * some))]

    @property
    def neighbours(self) -> list[Case]:
        """For priming calls."""
        return self.nearby

    @property
    def unsplit(self) -> Case:
        """The same for all cases that have the same exact Jacobian."""
        return self

    @cached_property
    def tolerances(self) -> tuple[float, float] | None:
        """rtol and atol. From case to case they let no mode be exhausted, or some, or all."""
        if self.family == "stored":
            return None
        first, second = divmod(self.asked.get("tolerances", crc32(self.text.encode())), len(ATOLS))
        return RTOLS[first % len(RTOLS)], ATOLS[second] * float(np.abs(self.x).max() or 1)

    def restore_tolerances(self, stored: Message) -> None:
        """Where none were stored, they were those of the first two releases."""
        released = 1e-6, (1e-9, 1e-4, 1e2, 1e15)[crc32(self.text.encode()) % 4]
        rtol, atol = map(float, stored.get("tolerances", released))
        self.tolerances = rtol, atol

    def conditions(self) -> dict[str, bool]:
        """What may set failing cases of this kind apart. Each follows "wrong only when"."""
        return {}

    @property
    def has_rhs(self) -> bool:
        return True

    def described(self) -> Message:
        """The system, for a request."""
        return {}

    def to_json(self) -> Message:
        return {}

    def __hash__(self) -> int:
        return hash(self.text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self.identity == other.identity

    @property
    def identity(self) -> object:
        return id(self)


class Monomials:
    """A polynomial field at a state, with each distinct monomial as a reaction."""

    def __init__(self, problem: Problem, names: Sequence[str], x: Array) -> None:
        self.S, self.powers, self.names = problem.stoichiometry, problem.powers, names
        self.rates, self.slopes = problem.rates(x), problem.rate_jacobian(x)
        self.weights = np.abs(self.S) * (1 + self.powers.sum(axis=1))  # a rounding for each factor

    @property
    def reactions(self) -> list[str]:
        factors = (np.repeat(self.names, powers) for powers in self.powers)
        return ["·".join(names) or "1" for names in factors]

    @property
    def rhs(self) -> Evaluated:
        return Evaluated(self.S @ self.rates, self.weights @ np.abs(self.rates))

    @property
    def jacobian(self) -> Evaluated:
        return Evaluated(self.S @ self.slopes, self.weights @ np.abs(self.slopes))

    @property
    def parts(self) -> Evaluated:
        return Evaluated(self.S * self.rates, self.weights * np.abs(self.rates))

    @property
    def kinetics(self) -> Kinetics:
        slopes, count = Evaluated(self.slopes, np.abs(self.slopes)), len(self.rates)
        return Kinetics(Evaluated(self.S, self.weights), slopes, range(count), count)


@dataclass(eq=False)
class JacobianCase(Case):
    """A Jacobian that a code gave, taken as it is. `system` supplies the rest, if it is known."""

    given: Reading
    given_rhs: Reading | None
    state: Reading | None
    n_fast: int
    label: str
    system: Case | None = None

    def __post_init__(self) -> None:
        size = len(self.given.values)
        self.names = self.system.names if self.system else [str(i + 1) for i in range(size)]
        self.family = "stored"
        self.x = self.state.values if self.state else np.full(size, np.nan)
        self.tolerances = self.system.tolerances if self.system else None
        self.asked = self.system.asked if self.system else {}

    @property
    def rhs(self) -> Evaluated:
        if self.given_rhs is None:
            if self.system:
                return self.system.rhs
            raise Inconclusive("there is no right-hand side")
        return Evaluated.of(self.given_rhs)

    @property
    def has_rhs(self) -> bool:
        return bool(self.given_rhs or self.system)

    @property
    def jacobian(self) -> Evaluated:
        return Evaluated.of(self.given)

    def exact_jacobian(self, numbers: Balls) -> Matrix:
        return numbers.matrix(self.given.values.tolist())

    def jacobian_error(self, setting: Setting) -> Array:
        # Beside a model, a declared accuracy is spent on the way to this Jacobian.
        return self.jacobian.error(setting.roundoff if self.system else setting.slack)

    def rhs_error(self, setting: Setting) -> Array:
        if not (self.system and self.given_rhs):
            return super().rhs_error(setting)
        error: Array = setting.roundoff * self.system.rhs.terms + self.rhs.printing
        return error

    @property
    def transport(self) -> Evaluated | None:
        return self.system.transport if self.system else None

    def with_split(self, n_fast: int) -> Case:
        return replace(self, n_fast=n_fast)

    def slopes_error(self, setting: Setting) -> Array | float:
        return self.system.slopes_error(setting) if self.system else 0

    @property
    def text(self) -> str:
        return self.label

    @property
    def identity(self) -> object:
        rhs = self.given_rhs and self.given_rhs.values.tobytes()
        return (self.system, self.given.values.tobytes(), rhs) if self.system else id(self)

    @property
    def reactions(self) -> Sequence[str]:
        return self.system.reactions if self.system else ()

    @property
    def reaction_parts(self) -> Evaluated:
        return self.system.reaction_parts if self.system else super().reaction_parts

    @property
    def kinetics(self) -> Kinetics:
        return self.system.kinetics if self.system else super().kinetics

    @property
    def both_ways(self) -> tuple[Case, list[int]]:
        return self.system.both_ways if self.system else super().both_ways

    @property
    def is_a_gas(self) -> bool:
        return bool(self.system and self.system.is_a_gas)

    @property
    def laws(self) -> int:
        return self.system.laws if self.system else 0

    @property
    def elements(self) -> int:
        return self.system.elements if self.system else 0
