"""A candidate in a process of its own, which may crash, hang or print anything."""

from __future__ import annotations

import json
import os
import re
import signal
import subprocess
import sys
from collections import deque
from contextlib import suppress
from threading import Thread

from csp_oracle.candidates.protocol import VERSION, Breakdown, Candidate, Message
from csp_oracle.errors import InputError, quoted

LONGEST_REPLY = 2**22
STDERR_KEPT = 2000
# How C, Fortran and MATLAB print what JSON has no word for.
_NOT_FINITE = re.compile(rb"(?i)(?<=[\[,:\s])[-+]?(?:nan|inf|infinity)(?=\s*[,\]}])")


class ChildCandidate(Candidate):
    def __init__(self, name: str, command: list[str], timeout: float) -> None:
        self.name, self.command, self.timeout = name, command, timeout
        self._process: subprocess.Popen[bytes] | None = None
        self._printed: deque[int] = deque(maxlen=STDERR_KEPT)
        self._greeting: Message = {}
        self._mute: Breakdown | None = None
        self._calls = 0

    def hello(self) -> Message:
        if self._mute:
            raise self._mute
        if self._process is None:
            self._printed.clear()
            self._start()
            try:
                # Loading libraries may take far longer than a call.
                self._greeting = self._exchange(
                    {"request": "hello", "protocol": VERSION}, max(self.timeout, 20)
                )
            except Breakdown as error:
                self._mute = error  # no use in waiting for it twice
                raise
        return self._greeting

    def ask(self, request: Message) -> Message:
        self.hello()
        self._printed.clear()
        return self._exchange(request, self.timeout)

    def stderr(self) -> str:
        return bytes(self._printed.copy()).decode(errors="replace").strip()

    def reset(self) -> None:
        process, self._process = self._process, None
        if process is None:
            return
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)  # its own children too
        process.kill()
        process.wait()
        self._listener.join(1)
        for pipe in filter(None, (process.stdin, process.stdout)):
            pipe.close()

    def _start(self) -> None:
        pipe = subprocess.PIPE
        try:
            process = subprocess.Popen(
                self.command,
                bufsize=0,
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                start_new_session=True,
            )
        except OSError as error:
            raise InputError(f"{self.name}: cannot be run: {error.strerror}") from None

        def listen() -> None:
            assert process.stderr
            with process.stderr:
                while chunk := process.stderr.read(2**16):
                    self._printed.extend(chunk[-STDERR_KEPT:])

        self._process, self._unread = process, bytearray()
        self._listener = Thread(target=listen, daemon=True)
        self._listener.start()

    def _exchange(self, request: Message, timeout: float) -> Message:
        self._calls += 1
        lines: list[bytes] = []
        message = json.dumps({"id": self._calls, **request}, separators=(",", ":")).encode() + b"\n"
        # In a thread, because a pipe can block both ways and has no portable timeout.
        talker = Thread(
            target=self._talk, args=(self._process, self._unread, message, lines), daemon=True
        )
        talker.start()
        talker.join(timeout)
        try:
            if not lines:
                raise Breakdown("timeout", f"it gave no answer within {timeout:g} s")
            return self._parse(lines[0])
        except Breakdown:
            self.reset()
            raise

    @staticmethod
    def _talk(
        process: subprocess.Popen[bytes], unread: bytearray, message: bytes, lines: list[bytes]
    ) -> None:
        assert process.stdin
        assert process.stdout
        with suppress(OSError, ValueError):  # it may have died, with last words still to read
            while message:
                message = message[process.stdin.write(message) :]
        with suppress(OSError, ValueError):
            while b"\n" not in unread.lstrip() and len(unread) < LONGEST_REPLY:
                if not (chunk := process.stdout.read(2**16)):
                    break
                unread += chunk
        line, _, unread[:] = bytes(unread).lstrip().partition(b"\n")
        lines.append(line)

    def _parse(self, line: bytes) -> Message:
        assert self._process
        if not line:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            code = self._process.returncode
            if code is not None and code < 0:
                raise Breakdown(
                    "crashed", f"it crashed: {signal.strsignal(-code)} (signal {-code})"
                )
            ending = "closed its output" if code is None else f"exited with code {code}"
            raise Breakdown("crashed", f"it {ending} without an answer")
        with suppress(ValueError, RecursionError):
            reply = json.loads(_NOT_FINITE.sub(b"NaN", line))
            if isinstance(reply, dict) and reply.pop("id", None) == self._calls:
                return reply
        shown = quoted(line[:200].decode(errors="replace"), 120)
        raise Breakdown(
            "rubbish", f'it printed {shown}, not a JSON object with "id": {self._calls}'
        )
