"""The files that a command line names for output. They are guarded before anything is parsed."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from csp_oracle.reports.document import Document
from csp_oracle.support.errors import InputError
from csp_oracle.support.files import files_named, require_no_input
from csp_oracle.support.stored import Message
from csp_oracle.verdicts.ledger import Account, Ledger
from csp_oracle.verdicts.reasons import Reason
from csp_oracle.verdicts.result import Formats, Result

_OPTION = re.compile(r"(--junit|--report|--output|--plot)(?:=(.*))?|(-o)(.+)?", re.S)
_HEAD = 2**16  # bytes, in which a report gives its verdict
# How a report of an earlier run is known. Any other file is left alone until there is a result.
_STALE = {
    ".xml": rb"\s*(<\?xml[^>]*>\s*)?<testsuite",
    ".html": rb'.*content="csp-oracle report.*class="(lead )?pass"',
    ".json": rb'\{\n( [^\n]*\n){0,4} "verdict": "pass"',
    ".txt": rb"(Warning: [^\n]*\n)*PASS  ",
}


@dataclass(frozen=True)
class Unfinished(Result):
    """What stands in a report while there is no result."""

    why: str

    @property
    def ledger(self) -> Ledger:
        return Ledger(run=Account(withheld=(Reason.UNFINISHED, self.why)))

    def text(self, *, verbose: bool = False) -> str:
        return f"INCONCLUSIVE  {self.why}"

    def to_json(self) -> Message:
        return {"version": 1, "verdict": self.verdict, "reason": self.why}

    @property
    def _command(self) -> str:
        return "run"

    def _page(self) -> str:
        from csp_oracle.reports.pages import as_page

        return as_page(Document("No result", self.why, [], self.verdict))

    def _formats(self) -> Formats:
        return {**super()._formats(), ".html": self._page}


class Outputs:
    def __init__(self, words: Sequence[str]) -> None:
        """The `words` are those after the command's name."""
        self.files: list[tuple[str, str]] = []  # each with its option
        self.inputs: list[str] = []
        self._withdrawn: list[tuple[str, str]] = []
        rest = iter(words)
        for word in rest:
            if found := _OPTION.fullmatch(word):
                self.files.append((found[1] or found[3], found[2] or found[4] or next(rest, "")))
            else:
                self.inputs += files_named(word)

    def require_no_inputs(self) -> None:
        options: dict[str, str] = {}
        for option, file in self.files:
            require_no_input(file, self.inputs)
            other = options.setdefault(os.path.realpath(file), option)
            if other != option and file and (os.path.isfile(file) or not os.path.exists(file)):
                raise InputError(f"{file}: both {other} and {option} would write it")

    def withdraw(self) -> None:
        """Replace the reports of an earlier run now, since this one may be killed at any time."""
        self._withdrawn = list(self._stale())
        _write(self._withdrawn, "the run has not finished")

    def report(self, error: str) -> None:
        """Say why the run has ended without a result. CI expects JUnit XML in any case."""
        absent = [(o, file) for o, file in self.files if o == "--junit" and not Path(file).exists()]
        _write([*self._withdrawn, *absent], error)

    def _stale(self) -> Iterator[tuple[str, str]]:
        for option, file in self.files:
            pattern = _STALE.get(".xml" if option == "--junit" else Path(file).suffix.lower())
            with suppress(OSError, ValueError):
                if pattern and Path(file).is_file():
                    require_no_input(file, self.inputs)
                    with open(file, "rb") as opened:
                        if re.match(pattern, opened.read(_HEAD), re.S):
                            yield option, file


def _write(files: Sequence[tuple[str, str]], why: str) -> None:
    result = Unfinished(why)
    for option, file in files:
        with suppress(InputError):  # the run reports a file that cannot be written
            (result.save_junit if option == "--junit" else result.save)(file)
