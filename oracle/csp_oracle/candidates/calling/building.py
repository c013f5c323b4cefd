"""From a Fortran or C source to a shared library, with the user's compiler and flags."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from csp_oracle.candidates.calling.agreement import require_agreement
from csp_oracle.candidates.calling.call import Call
from csp_oracle.candidates.calling.dwarf import NoTypes
from csp_oracle.candidates.calling.routine import Routine, routine_in
from csp_oracle.candidates.calling.wrapper import pointer_to, wrapper
from csp_oracle.support.errors import InputError, quoted

FORTRAN = (".f", ".for", ".ftn", ".f77", ".f90", ".f95", ".f03", ".f08")
# The variables that name the compiler and its flags, and the usual compiler.
COMPILERS = {
    **dict.fromkeys(FORTRAN, ("FC", "FFLAGS", "gfortran")),
    **dict.fromkeys((".cpp", ".cc", ".cxx"), ("CXX", "CXXFLAGS", "c++")),
    ".c": ("CC", "CFLAGS", "cc"),
}
SECONDS = 600
_WRAPPER = "csp_oracle_call"


def build(file: Path, call: Call, library: Path) -> Routine:
    """The routine that the library then holds. Nothing is written outside the library's folder."""
    folder, variables = library.parent, COMPILERS[file.suffix.lower()]
    sources = [str(file)]
    if file.suffix.lower() == ".f77":  # compilers do not know this suffix
        link = folder / f"{file.stem}{file.suffix[:2]}"
        link.symlink_to(file)
        sources = [f"-I{file.parent}", str(link)]
    # Only an unoptimised build shows how each argument is passed.
    _compile(variables, ["-g", "-O0", *sources], library)
    routine = _routine_named(call.function, library)
    require_agreement(call, routine)
    if routine.module:
        (folder / f"{_WRAPPER}.f90").write_text(wrapper(call, routine))
        sources += ["-w", f"{_WRAPPER}.f90"]  # the user's -Werror is not meant for our source
    elif not routine.is_external:
        (folder / f"{_WRAPPER}{file.suffix}").write_text(pointer_to(call.function))
        sources = ["-w", "-include", str(file), f"{_WRAPPER}{file.suffix}"]
    _compile(variables, sources, library)
    return routine


def _routine_named(name: str, library: Path) -> Routine:
    try:
        routine = routine_in(library, name)
    except NoTypes:
        raise InputError(
            "it holds no code, or the compiler left no debugging information that we can read, so the"
            " types of the arguments are unknown; drop flags such as -s, or check a shared library"
        ) from None
    if routine is None:
        raise InputError(
            f"it has no routine `{name}`; for an inline function, a template or a generic"
            " interface, write a short routine that calls it"
        )
    if routine.is_fortran and not routine.is_external:
        raise InputError(f"`{name}` is private to its module; make it public")
    return routine


def _compile(variables: tuple[str, str, str], sources: list[str], library: Path) -> None:
    variable, flags, usual = variables
    compiler = _words(variable) or [usual]
    if not (program := shutil.which(compiler[0])):
        raise InputError(
            f"the compiler {quoted(compiler[0])} is not found; install it, or name yours in {variable}"
        )
    command = [os.path.abspath(program), *compiler[1:], "-shared", "-fPIC", "-O2"]
    command += [*map(_anchored, _words(flags)), *sources, "-o", str(library)]
    if sys.platform == "linux":
        command.append("-Wl,--no-as-needed")  # or SUNDIALS would be dropped as unused
    for word in map(_anchored, _words("LDFLAGS")):
        command += [word, f"-Wl,-rpath,{word[2:]}"] if re.match("-L.", word) else [word]
    command.append("-lm")
    try:
        done = subprocess.run(
            command,
            cwd=library.parent,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{quoted(compiler[0])} cannot build it: {error}") from None
    if done.returncode or not library.exists():
        lines = [line[:200] for line in (done.stderr or done.stdout).splitlines() if line.strip()]
        what = f"{quoted(compiler[0])} cannot build it; flags go in {flags} and LDFLAGS"
        if any(source.startswith(_WRAPPER) for source in sources):  # it was built without that
            what = "--call does not fit the routine; name each argument, in its order"
            lines = [line for line in lines if "error" in line.lower()] or lines
        raise InputError("\n".join([what, *lines[:8]]))


def _words(variable: str) -> list[str]:
    try:
        return shlex.split(os.environ.get(variable, ""))
    except ValueError as error:
        raise InputError(f"{variable}: {error}") from None


def _anchored(word: str) -> str:
    """The compiler runs in a folder of its own, where the user's relative paths mean nothing."""
    flag = word[:2] if word.startswith(("-I", "-L")) else ""
    path = word.removeprefix(flag)
    return flag + os.path.abspath(path) if os.path.exists(path) else word
