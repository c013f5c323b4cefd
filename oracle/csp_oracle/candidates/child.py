"""A candidate in a process of its own, which may crash, hang or print anything."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from threading import Thread

from csp_oracle.candidates.printed import read_line, shown
from csp_oracle.candidates.protocol import (
    VERSION,
    Breakdown,
    Candidate,
    NoGreeting,
)
from csp_oracle.candidates.stray import Stray
from csp_oracle.support.errors import InputError
from csp_oracle.support.stored import Message

LONGEST_REPLY = 2**22
BYTES_PER_ENTRY = 1000  # of the Jacobian: enough for two tables with twenty reactions a species
STDERR_KEPT = 2000
GREETING_SECONDS = 20  # at least: loading libraries may take far longer than a call
BUFFERING = """The usual cause is buffered input or output.
Read one line at a time. End each reply with a newline, and flush:
  C        fflush(stdout);
  Fortran  flush(output_unit), with `use iso_fortran_env`
  Python   print(reply, flush=True)
  Octave   fflush(stdout); read with input('', 's'), as fgetl(stdin) waits for more
If it is only slow to start, raise --timeout."""


class _Ended(Breakdown):
    """The program exited with code 0."""


class ChildCandidate(Candidate):
    def __init__(self, name: str, command: list[str], timeout: float) -> None:
        self.name, self.command, self.timeout = name, command, timeout
        self._process: subprocess.Popen[bytes] | None = None
        self._printed: deque[int] = deque(maxlen=STDERR_KEPT)
        self._greeting: Message = {}
        self._mute: Breakdown | None = None
        self._stray = Stray()
        self._calls = 0

    def hello(self) -> Message:
        if self._mute:
            raise self._mute
        if self._process is None:
            self._printed.clear()
            self._start()
            timeout = max(self.timeout, GREETING_SECONDS)
            try:
                self._greeting = self._exchange({"request": "hello", "protocol": VERSION}, timeout)
            except Breakdown as error:
                # There is no use in waiting for it twice.
                # A program that ran to its end without an answer did not crash.
                kind = "rubbish" if isinstance(error, _Ended) else error.kind
                early = Breakdown(kind, f"at the first request, {error}", at_the_greeting=True)
                self._mute = self._silence(timeout) if error.kind == "timeout" else early
                raise self._mute from None
        return self._greeting

    def _silence(self, timeout: float) -> NoGreeting:
        return NoGreeting(timeout, BUFFERING)

    def ask(self, request: Message) -> Message:
        self.hello()
        self._printed.clear()
        return self._exchange(self._sent(request), self.timeout)

    def _sent(self, request: Message) -> Message:
        """The text of a model is of use only to our own host."""
        return {key: value for key, value in request.items() if key != "model"}

    def stderr(self) -> str:
        return bytes(self._printed.copy()).decode(errors="replace").strip()

    def take_stray(self) -> Stray:
        stray, self._stray = self._stray, Stray()
        return stray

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
        request, process, unread = {"id": self._calls, **request}, self._process, self._unread
        assert process
        reply: Future[Message] = Future()

        def receive() -> None:
            try:
                reply.set_result(self._reply(process, unread, request))
            except Exception as error:
                reply.set_exception(error)

        # In threads, because a pipe can block both ways at once and has no portable timeout.
        Thread(target=_send, args=(process, request), daemon=True).start()
        receiver = Thread(target=receive, daemon=True)
        receiver.start()
        try:
            return reply.result(timeout)
        except TimeoutError:
            self.reset()
            receiver.join(1)  # for its last words
            raise Breakdown("timeout", f"it gave no answer within {timeout:g} s") from None
        except (Breakdown, KeyboardInterrupt):  # a late reply must not meet the next request
            self.reset()
            raise

    def _reply(
        self, process: subprocess.Popen[bytes], unread: bytearray, request: Message
    ) -> Message:
        last = b""
        size = request.get("n_slow", 0) + request.get("n_fast", 0)
        for text in _lines(process, unread, max(LONGEST_REPLY, BYTES_PER_ENTRY * size**2)):
            line = read_line(text, request)
            if line.stray is not None:
                self._stray = self._stray.including(line.stray)
                last = line.stray.strip() or last
            if line.reply is not None:
                return line.reply
        last_words = f", after it printed {shown(last)}" if last else ""
        ending = _ending(process) + last_words
        raise (_Ended if process.returncode == 0 else Breakdown)("crashed", ending)


def _send(process: subprocess.Popen[bytes], request: Message) -> None:
    assert process.stdin
    message = json.dumps(request, separators=(",", ":")).encode() + b"\n"
    with suppress(OSError, ValueError):  # it may have died, with last words still to read
        while message:
            message = message[process.stdin.write(message) :]


def _lines(process: subprocess.Popen[bytes], unread: bytearray, longest: int) -> Iterator[bytes]:
    """Until the output ends. What was read beyond the last line taken stays in `unread`."""
    assert process.stdout
    searched = 0
    with suppress(OSError, ValueError):  # the pipe is closed after a timeout
        while True:
            if (end := unread.find(b"\n", searched)) >= 0:
                searched = 0
                line = bytes(unread[:end])
                del unread[: end + 1]
                yield line
            elif len(unread) > longest:
                size = f"{longest // 2**20} MiB"
                raise Breakdown("rubbish", f"it printed a line over {size}: {shown(bytes(unread))}")
            elif chunk := process.stdout.read(2**16):
                searched = len(unread)
                unread += chunk
            else:
                break
    if line := bytes(unread):
        unread.clear()
        yield line


def _ending(process: subprocess.Popen[bytes]) -> str:
    with suppress(subprocess.TimeoutExpired):
        process.wait(1)
    code = process.returncode
    if code is not None and code < 0:
        return f"it crashed: {signal.strsignal(-code)} (signal {-code})"
    ending = "closed its output" if code is None else f"exited with code {code}"
    return f"it {ending} without an answer"


class HostedCandidate(ChildCandidate):
    """A Python file, served by `host.py`. That remembers the last model that it was sent."""

    _model: Message | None = None

    def _start(self) -> None:
        super()._start()
        self._model = None

    def _silence(self, timeout: float) -> NoGreeting:
        return NoGreeting(
            timeout, "Importing the file did not end. If it is only slow, raise --timeout."
        )

    def _sent(self, request: Message) -> Message:
        if request.get("model") == self._model:
            return super()._sent(request)
        self._model = request.get("model")
        return request

    def declaring(self, stated: Message) -> str:
        return f"DECLARATION = {stated}"
