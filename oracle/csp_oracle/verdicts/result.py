"""What every command returns."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial, wraps
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple, ParamSpec, TypeAlias, TypeVar

from csp_oracle.reports.document import Block
from csp_oracle.reports.figure_files import FIGURES, Drawing
from csp_oracle.reports.junit import Outcome, as_junit
from csp_oracle.reports.terminal import joined
from csp_oracle.support.errors import Inconclusive, InputError, Setback
from csp_oracle.support.files import (
    Content,
    File,
    as_path,
    files_named,
    noting_inputs,
    suffix_among,
    write_file,
)
from csp_oracle.support.objects import with_plain_numbers
from csp_oracle.support.stored import Message, as_record
from csp_oracle.support.text import counted, printable
from csp_oracle.verdicts.ledger import Account, Ledger, Verdict, decide
from csp_oracle.verdicts.ledger_views import draw_ledger, ledger_arrays, ledger_table
from csp_oracle.verdicts.reasons import Reason

if TYPE_CHECKING:
    from csp_oracle.support.arrays import Array

Formats: TypeAlias = Mapping[str, Callable[[], Content]]  # a file's content, by its suffix
Arguments = ParamSpec("Arguments")
SomeResult = TypeVar("SomeResult", bound="Result")
MOST_NAMED = 10  # of the lost rows, in a message


class LostRow(NamedTuple):
    row: int  # from 1
    error: Setback  # which names the row


class Result(ABC):
    """A result has a verdict, a text, JSON, arrays and a figure, and saves itself in these forms."""

    lost: Sequence[LostRow] = ()  # the rows of a table that have no answer
    _inputs: frozenset[str] = frozenset()  # which `save` refuses to overwrite
    _seconds = 0.0

    @property
    def ledger(self) -> Ledger | None:
        """The cases that the verdict rests on, or None if the command was to judge nothing."""
        if not self.lost:
            return None
        return Ledger(states=Account(withheld=(Reason.NO_ANSWER, str(self.lost[0].error))))

    @property
    def verdict(self) -> Verdict | None:
        ledger = self.ledger
        return None if ledger is None else decide(ledger).verdict

    def __bool__(self) -> bool:
        return self.verdict in ("pass", None)

    def text(self, *, verbose: bool = False) -> str:
        """What the command prints. Long lists are cut short unless it is `verbose`."""
        return joined(self._blocks(verbose))

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        facts = ", ".join(filter(None, [self._command[:100], self._gist, self.verdict]))
        return f"<{type(self).__name__}: {printable(' '.join(facts.split()))}>"

    def _repr_html_(self) -> str:
        from csp_oracle.reports.pages import for_a_notebook

        return for_a_notebook(self._blocks(False))

    def to_arrays(self) -> dict[str, Array]:
        """Its numbers, by name. Those of a result that judges are the counts in its ledger."""
        return ledger_arrays(self.ledger or Ledger())

    def plot(self) -> Any:
        """Its figure, as a matplotlib `Figure`."""
        return self._drawing().figure()

    @abstractmethod
    def to_json(self) -> Message: ...

    def save(self, path: File) -> None:
        """Write the result as .json, .txt, .xml (JUnit), a figure, or in another of its forms."""
        formats = self._formats()
        self._write(path, formats[suffix_among(path, formats)]())

    def save_junit(self, path: File) -> None:
        """Write JUnit XML, whatever the file is called."""
        self._write(path, self._junit())

    def _lost_json(self) -> Message:
        """The keys that an error has in the JSON of any command, and each lost row."""
        if (error := self.setback) is None:
            return {}
        rows = [{"row": lost.row, "reason": str(lost.error)} for lost in self.lost]
        if isinstance(error, InputError):
            return {"error": str(error), "lost": rows}
        return {"verdict": "inconclusive", "reason": str(error), "lost": rows}

    @property
    def setback(self) -> Setback | None:
        """One error for all lost rows. It is bad input if any of them is."""
        if not self.lost:
            return None
        errors = [error for _, error in self.lost]
        lines = list(map(str, errors[:MOST_NAMED]))
        if more := len(errors[MOST_NAMED:]):
            lines.append(f"and {counted(more, 'further row')}")
        is_bad_input = any(isinstance(error, InputError) for error in errors)
        setback = (InputError if is_bad_input else Inconclusive)("\n".join(lines))
        setback.result = self
        return setback

    def _write(self, path: File, content: Content) -> None:
        write_file(as_path("the output", path), content, self._inputs)

    def _formats(self) -> Formats:
        return {
            ".json": lambda: as_record(self.to_json()),
            ".txt": lambda: self._text_of_a_file() + "\n",
            ".xml": self._junit,
            **{suffix: partial(self._figure, suffix) for suffix in FIGURES},
        }

    def _figure(self, suffix: str) -> bytes:
        return self._drawing().rendered(suffix)

    def _drawing(self) -> Drawing:
        ledger = self.ledger or Ledger()
        return Drawing(partial(draw_ledger, ledger), self._command, (6.5, 1.5 + len(ledger) / 4))

    def _blocks(self, verbose: bool) -> Sequence[Block]:
        """What it has to say, for the terminal and for a notebook."""
        return [self._command, ledger_table(self.ledger or Ledger())]

    @property
    def _gist(self) -> str:
        """A few words for its `repr`."""
        return ""

    def _text_of_a_file(self) -> str:
        return self.text()

    @property
    @abstractmethod
    def _command(self) -> str:
        """The command and its subject, as the name of a test suite."""

    def _fault(self, subject: str) -> str:
        """What is wrong with a subject that fails."""
        return f"it is {(self.ledger or Ledger())[subject]}"

    def _junit(self) -> bytes:
        return as_junit(self._command, list(self._outcomes()), self._text_of_a_file())

    def _outcomes(self) -> Iterator[Outcome]:
        """One test for each subject. Those that were not timed share the time of the run."""
        ledger = self.ledger
        if not ledger:
            yield Outcome("run", self.verdict or "pass", "nothing was judged", self._seconds)
            return
        is_timed = any(account.seconds for account in ledger.values())
        for subject, account in ledger.items():
            verdict, doubt = decide(ledger.of([subject]))
            message = self._fault(subject) if verdict == "fail" else doubt or ""
            seconds = account.seconds if is_timed else self._seconds / len(ledger)
            yield Outcome(subject, verdict, message, seconds)


def command(function: Callable[Arguments, SomeResult]) -> Callable[Arguments, SomeResult]:
    """Let a command's result know the files that it came from, and how long it took.

    If rows were lost, the command raises an error that names them and holds the result.
    """
    function = with_plain_numbers(function)

    @wraps(function)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> SomeResult:
        begun = perf_counter()
        with noting_inputs() as inputs:
            result = function(*arguments, **keywords)
        named = [value for key, value in keywords.items() if key != "output"]
        inputs.update(_files_among([*arguments, *named]))
        # Results are frozen, and these two are no part of their value.
        object.__setattr__(result, "_inputs", frozenset(inputs))
        object.__setattr__(result, "_seconds", perf_counter() - begun)
        if setback := result.setback:
            raise setback
        return result

    return run


def _files_among(arguments: list[Any]) -> Iterator[str]:
    """A library or a child process may have read them, or `load_model` may have, earlier."""
    for argument in arguments:
        is_a_name = isinstance(argument, str | os.PathLike)
        name = argument if is_a_name else getattr(argument, "source", None)
        if isinstance(name, str | os.PathLike):
            yield from map(os.path.abspath, files_named(os.fspath(name)))
