"""The files that a candidate is made of, as far as they can be seen."""

from __future__ import annotations

import ast
import os
import shutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from hashlib import file_digest
from importlib.machinery import all_suffixes
from pathlib import Path

from csp_oracle.candidates.calling.called import CalledCandidate
from csp_oracle.candidates.child import ChildCandidate, HostedCandidate
from csp_oracle.candidates.opening import ADAPTERS
from csp_oracle.candidates.protocol import Breakdown, Candidate
from csp_oracle.support.errors import InputError
from csp_oracle.support.files import read_text
from csp_oracle.support.limits import DATA_BYTES

# Any other file among a program's arguments may be one that it writes, such as a log.
SCRIPTS = ".py .m .jl .r .sh .bash .pl .rb .js .lua .tcl .wl .wls .sage .jar .so .dll .exe".split()  # noqa: SIM905


def sources(candidate: Candidate) -> dict[str, Path]:
    """By names that stay the same if the candidate is moved. Its own file has the name `.`."""
    if not isinstance(candidate, ChildCandidate) or candidate.name in ADAPTERS:
        return {}
    if isinstance(candidate, CalledCandidate) and candidate.language == "module":
        with suppress(Breakdown):
            files = candidate.hello().get("modules", [])
            return {sys.executable: Path(sys.executable)} | {f: Path(f) for f in sorted(files)}
        return {}
    if isinstance(candidate, HostedCandidate):
        file, loaded = Path(candidate.name).absolute(), []
        with suppress(Breakdown):
            loaded = [file.parent / name for name in candidate.hello().get("modules", [])]
        modules = _with_imports([file, *loaded], file.parent) - {file}
        return {".": file} | {m.relative_to(file.parent).as_posix(): m for m in sorted(modules)}
    if os.path.isfile(candidate.name):
        return {".": Path(candidate.name).absolute()}
    program, *arguments = candidate.command
    found = {program: Path(shutil.which(program) or program)}
    for word in arguments:
        for script in filter(_is_script, {Path(word), Path(word.partition("=")[2])}):
            is_python = script.suffix.lower() == ".py"
            files = _with_imports([script], script.parent) if is_python else {script}
            found |= {file.as_posix(): file for file in sorted(files)}
    return found


def digest(file: Path) -> str:
    try:
        with file.open("rb") as content:
            return file_digest(content, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def _is_script(file: Path) -> bool:
    if not os.path.isfile(file):
        return False
    if file.suffix.lower() in SCRIPTS:
        return True
    with suppress(OSError), file.open("rb") as content:
        return content.read(4).startswith((b"#!", b"\x7fELF"))
    return False


def _with_imports(files: list[Path], folder: Path) -> set[Path]:
    """Read from the source, since an import inside a function has not been run yet."""
    found, waiting = set[Path](), list(files)
    while waiting:
        file = waiting.pop()
        if file not in found and file.is_relative_to(folder) and os.path.isfile(file):
            found.add(file)
            for module in _imported(file, folder):
                waiting += [Path(f"{module}{suffix}") for suffix in all_suffixes()]
                waiting.append(module / "__init__.py")
    return found


def _imported(file: Path, folder: Path) -> Iterator[Path]:
    """Where each module and package that the file names would be, without a suffix."""
    if file.suffix.lower() != ".py":
        return
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(read_text(file, DATA_BYTES))
    except (InputError, SyntaxError, RecursionError, MemoryError):
        return
    for node in ast.walk(tree):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        base, package = folder, ""
        if isinstance(node, ast.ImportFrom):
            package = node.module or ""
            if 0 < node.level <= len(file.parents):
                base = file.parents[node.level - 1]
        for alias in node.names:
            module = base
            for part in filter(None, f"{package}.{alias.name}".split(".")):
                module = module / part
                yield module
