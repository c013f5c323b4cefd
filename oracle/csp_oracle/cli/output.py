"""Standard output, on which a full disk or a closed pipe is an error like any other."""

import os
from contextlib import suppress
from typing import Any, TextIO

from csp_oracle.support.errors import InputError


class Output:
    """Python would end with a traceback and the exit code 1, which stands for a failed check."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._stream is None:
            raise InputError("cannot write to standard output: it is closed")
        try:
            count = self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())  # Python flushes again at exit
            raise InputError(f"cannot write to standard output: {error.strerror}") from None
        return count

    def flush(self) -> None:
        """Every write has done so."""

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()
