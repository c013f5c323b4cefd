"""The record of a quantity: all that the judge knows of it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from random import Random
from typing import Any, NamedTuple, TypeVar

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.candidates.requests import REQUESTS, Request
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message
from csp_oracle.truth.of_cases.sampling import Truth
from csp_oracle.truth.of_cases.spectrum import spectrum_of


@dataclass(frozen=True)
class Part:
    """Of an answer, freed of all that is the candidate's to choose, such as the length of a vector."""

    stated: Reading
    formula: Callable[[Any], Array]  # from a view of the truth to this part, with one run a row
    units: Array | float = 1.0  # in which its entries are comparable
    scale: float = 0.0  # in those units: its size, should it be zero or a sum that cancels
    own_sizes: Array | float = inf  # of entries that must be met, however large the scale is
    modes: Sequence[int] = ()  # where it stands in the answer, counted from 0
    is_unresolved: bool = False  # those modes differ, yet are judged only together
    is_entrywise: bool = False  # its entries do not share the rounding of the largest
    flaw: str = ""  # that no tolerance excuses
    arithmetic: Array | float = 0.0  # the rounding in the steps from the answer to this part
    leeway: Array | float = 0.0  # how far the code's own choice of vectors can move it
    what: str = ""  # for messages, if it is narrower than the quantity


class Residual(NamedTuple):
    """A test that needs no truth."""

    complaint: str
    ratio: float


class Quantity(ABC):
    name: str  # of the function, the request and the stored array
    what: str  # for messages
    returns: str  # for the manual
    arrays: Mapping[str, str]  # those of its request; one that is only stored names its own
    axes = "N"  # the last ones of a part
    methods: tuple[str, ...] = ("eigen",)
    # What it depends on: "model", "rhs", "reactions", "split", "vectors", the "order" of the modes,
    # the count of "conserved" ones, and how a gas code extends its field off a "mass sum" of 1.
    needs: Collection[str] = ()
    # Where one of these is wrong on the same case, a failure of this one follows from it.
    rests_on: tuple[str, ...] = ("basis", "eigenvalues")
    takes_no_fast_modes = False  # whether it has a meaning where all modes are slow
    conventions: Mapping[
        str, tuple[str, ...]
    ] = {}  # that a code need not declare, with their values

    def __init__(self) -> None:
        self.is_only_stored = self.name not in REQUESTS
        call = Request(self.arrays) if self.is_only_stored else REQUESTS[self.name]
        self.arrays, self.state, self.arguments = call.arrays, call.state, call.arguments

    def request(self, case: Case, setting: Setting) -> Message:
        """What a request holds besides the system."""
        return {"x": case.x.tolist()}

    def question(self, case: Case, setting: Setting, random: Random) -> Message:
        """What to ask on a state of a model, where there is a choice. The case keeps it."""
        return {}

    def lacks(self, case: Case, setting: Setting) -> str | None:
        """Why it cannot be asked on this case, and what would cure that."""
        if "split" in self.needs and not case.n_fast and setting.split:
            if not self.takes_no_fast_modes:
                return "no mode is fast at these states; give others, or a count for --fast-modes"
        elif "split" in self.needs and not case.n_fast:
            return "it needs a split into fast and slow modes; give --fast-modes"
        if "reactions" in self.needs and not case.reactions:
            return "it needs a model with reactions; give one with --model"
        if "rhs" in self.needs and not case.has_rhs:
            return "it needs the right-hand side; store it as `rhs`, or give --model"
        return None

    def depends_on(self, convention: str, case: Case, setting: Setting) -> bool:
        """Whether the values of a convention can differ on this case."""
        return True

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        """Raises `Inconclusive` if the case has no one right answer."""
        spectrum = spectrum_of(case, setting)
        if "split" in self.needs:
            spectrum.sides(setting)
        return spectrum.truth

    @abstractmethod
    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        """The parts of the answer, in each way that it may be meant. The likeliest comes first."""

    def residuals(self, answer: Answer, case: Case, setting: Setting) -> Iterator[Residual]:
        return iter(())

    def warning(self, answer: Answer, case: Case, setting: Setting) -> str:
        """About an answer that is right."""
        return ""

    def shapes(self, case: Case) -> dict[str, tuple[int, ...]]:
        return {
            key: tuple(len(labels(case, axis)) for axis in axes)
            for key, axes in self.arrays.items()
        }


REGISTRY: dict[str, Quantity] = {}
Record = TypeVar("Record", bound=type[Quantity])


def offered(record: Record) -> Record:
    REGISTRY[record.name] = record()
    return record


def labels(case: Case, axis: str) -> Sequence[str]:
    if axis == "R":
        return case.reactions
    return case.names[case.n_slow :] if axis == "M" else case.names


def mode_rows(answer: Answer, key: str, setting: Setting) -> Reading:
    """A or B with one mode a row."""
    layout = setting.declaration.A if key == "A" else setting.declaration.B
    return answer[key] if layout == "rows" else answer[key].T


def matrix_units(case: Case) -> Array:
    units: Array = case.units[:, None] / case.units
    return units


def set_aside(case: Case, setting: Setting) -> int:
    """How many of the slowest modes count as conserved."""
    return max(case.laws, setting.conserved, setting.declaration.conserved)
