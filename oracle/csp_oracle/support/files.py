"""The one place where text files are read and written."""

import codecs
import io
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import BinaryIO, TypeAlias
from uuid import uuid4

from csp_oracle.support.errors import InputError, located
from csp_oracle.support.objects import not_accepted

File: TypeAlias = str | os.PathLike[str]
Content: TypeAlias = str | bytes | Callable[[BinaryIO], None]  # or what writes it piece by piece

_NOTED: ContextVar[tuple[set[str], ...]] = ContextVar("inputs", default=())
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = ["utf-8", "cp1252", "latin-1"]
_HEAD_BYTES = 2**20  # which tell the encoding of a file that is read line by line
_LINE_LENGTH = 2**24

# What word processors and PDFs put in place of plain signs and spaces.
PLAIN = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys("×·⋅∗∙", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | dict(zip("（）［］", "()[]", strict=True))
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u2060\ufeff", "")
)


def as_path(what: str, file: object) -> Path:
    if not isinstance(file, str | os.PathLike):
        raise not_accepted(what, file, "the name of a file")
    return Path(file)


@contextmanager
def noting_inputs() -> Iterator[set[str]]:
    """The files that are read within the block."""
    inputs: set[str] = set()
    token = _NOTED.set((*_NOTED.get(), inputs))
    try:
        yield inputs
    finally:
        _NOTED.reset(token)


def note_input(path: File) -> None:
    for inputs in _NOTED.get():
        inputs.add(os.path.abspath(path))


def read_bytes(path: Path, most: int) -> bytes:
    note_input(path)
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > most:
        raise InputError(f"{path}: larger than the limit of {most // 2**20} MiB")
    return data


def read_text(path: Path, most: int) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends, up to `most` bytes."""
    data = read_bytes(path, most)
    with located(str(path)):
        return decoded(data)


def _encodings(data: bytes) -> list[str]:
    """Those that its first bytes leave possible."""
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not marked and data[:200].count(0) > len(data[:200]) // 8:
        marked = ["utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"]
    return marked or _UNMARKED


def decoded(data: bytes) -> str:
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("not a text file" + ": it holds a zero byte" * (_encodings(data) == _UNMARKED))


def lines_of(path: Path) -> Iterator[str]:
    """The lines of a text file of any size, one after the other. Another file has none."""
    note_input(path)
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            file.seek(0)
            for encoding in _encodings(head):
                with suppress(UnicodeError):
                    if "\0" not in codecs.getincrementaldecoder(encoding)().decode(head):
                        text = io.TextIOWrapper(file, encoding, errors="replace")
                        yield from iter(partial(text.readline, _LINE_LENGTH), "")
                        return
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def suffix_among(path: File, suffixes: Collection[str]) -> str:
    if (suffix := as_path("the output", path).suffix.lower()) not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    return suffix


def require_writable(path: Path) -> None:
    """What can be told before the work is done. It leaves nothing behind."""
    if os.path.isdir(path):
        raise InputError(f"{path}: cannot write: it is a folder")
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe needs no folder
        return
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not os.path.isdir(folder):
        raise InputError(f"{path}: cannot write: {folder} is not a folder")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{path}: cannot write: no permission in {folder}")


def files_named(word: str) -> list[str]:
    """Those that an argument may name: as it is, as in `A=FILE` or `FILE:2`, or in a command."""
    names = [word, word.partition("=")[2], word.rpartition(":")[0], *word.split()]
    return [name for name in dict.fromkeys(names) if os.path.isfile(name)]


def require_no_input(file: File, inputs: Iterable[File]) -> None:
    if os.path.exists(file) and any(os.path.samefile(file, i) for i in inputs if os.path.exists(i)):
        raise InputError(f"{file}: that is an input file; name another for the output")


def write_file(path: Path, content: Content, inputs: Iterable[File] = ()) -> None:
    """Write all or nothing, so that an interrupt never leaves half a file.

    A link is written through, a file keeps its mode, and none of the `inputs` is overwritten.
    """
    require_no_input(path, inputs)

    def write(file: BinaryIO) -> None:
        if callable(content):
            content(file)
        else:
            file.write(content.encode() if isinstance(content, str) else content)

    try:
        # A device or a pipe must not be replaced, and a new file would lose the other hard links.
        if path.exists() and (not path.is_file() or path.stat().st_nlink > 1):
            with path.open("wb") as file:
                write(file)
        else:
            _replace(Path(os.path.realpath(path)), write)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None


def _replace(path: Path, write: Callable[[BinaryIO], None]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.parent / f".{uuid4().hex}.tmp"
    try:
        with draft.open("wb") as file:
            if os.path.lexists(path):
                shutil.copymode(path, draft)  # before there is anything to read in it
            write(file)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
