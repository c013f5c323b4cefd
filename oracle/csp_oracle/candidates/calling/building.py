"""From a Fortran or C source to a shared library, with the user's compiler and flags."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from csp_oracle.candidates.calling import signatures
from csp_oracle.candidates.calling.call import IGNORED, Call
from csp_oracle.candidates.calling.wrapper import SYMBOL, wrapper
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.support.stored import Message
from csp_oracle.support.text import counted

FIXED_FORM = (".f", ".for", ".f77")
FORTRAN = (*FIXED_FORM, ".f90", ".f95", ".f03", ".f08")
# The variables that name the compiler and its flags, and the usual compiler.
COMPILERS = {
    **dict.fromkeys(FORTRAN, ("FC", "FFLAGS", "gfortran")),
    **dict.fromkeys((".cpp", ".cc", ".cxx"), ("CXX", "CXXFLAGS", "c++")),
    ".c": ("CC", "CFLAGS", "cc"),
}
SECONDS = 600


def build(file: Path, text: str, call: Call, is_single: bool, folder: Path) -> Message:
    """What `LibraryFunction` needs to know. Nothing is written outside the folder."""
    suffix, library = file.suffix.lower(), folder / "library.so"
    built: Message = {"library": str(library), "is_fortran": suffix in FORTRAN}
    sources = [str(file)]
    if suffix in FORTRAN:
        signature = signatures.in_fortran(text, call.function, suffix in FIXED_FORM)
    else:
        signature = signatures.in_c(text, call.function)
    if signature:
        pairs = zip(call.arguments, signature.parameters, strict=False)
        built["complex"] = [w.name for w, p in pairs if p.kind == "complex" and not w.is_function]
    if signature and signature.module:
        (folder / "call.f90").write_text(
            wrapper(call, signature.module, is_single, built["complex"])
        )
        sources.append("call.f90")
        built |= {"symbol": SYMBOL, "is_wrapped": True}
    elif signature:
        _require_a_fit(signature, call, is_single)
        built["by_reference"] = [parameter.by_reference for parameter in signature.parameters]
        built["symbol"] = signature.symbol or call.function
    _compile(COMPILERS[suffix], sources, library)
    return built


def _require_a_fit(signature: signatures.Signature, call: Call, is_single: bool) -> None:
    """A call that does not fit would crash, and the routine would be blamed."""
    name, names = f"`{call.function}`", [parameter.name for parameter in signature.parameters]
    if len(names) != len(call.arguments):
        raise InputError(
            f"{name} takes {counted(len(names), 'argument')}, {quoted(', '.join(names), 200)},"
            f" but --call gives {len(call.arguments)}; name each one, in that order"
        )
    is_promoted = re.search(r"real-8|-r8|real-size", os.environ.get("FFLAGS", ""))
    other = "float64" if is_single else None if is_promoted else "float32"
    for word, (own, kind, _, has_assumed_shape) in zip(
        call.arguments, signature.parameters, strict=True
    ):
        if has_assumed_shape:
            raise InputError(f"{name} has arrays of assumed shape; put it in a module")
        if not kind or word.is_function or word.name == IGNORED:
            continue
        if word.is_integer != (kind == "integer"):
            raise InputError(
                f"--call gives `{word.name}` for {quoted(own)} of {name}, and only one of them is"
                " an integer; name the arguments in the routine's order"
            )
        if kind == other:
            raise InputError(f"""{name} takes {kind}; give --declare '{{"precision": "{kind}"}}'""")


def _compile(variables: tuple[str, str, str], sources: list[str], library: Path) -> None:
    variable, flags, usual = variables
    compiler = _words(variable) or [usual]
    if not (program := shutil.which(compiler[0])):
        raise InputError(
            f"the compiler {quoted(compiler[0])} is not found; install it, or name yours in {variable}"
        )
    command = [os.path.abspath(program), *compiler[1:], "-shared", "-fPIC", "-O2"]
    command += [*map(_anchored, _words(flags)), *sources, "-o", str(library)]
    for word in map(_anchored, _words("LDFLAGS")):
        command += [word, f"-Wl,-rpath,{word[2:]}"] if re.match("-L.", word) else [word]
    command.append("-lm")
    if sys.platform == "linux":  # or a helper named `step` would be the C library's
        command.append("-Wl,-Bsymbolic")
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
        if lines and lines[0].startswith("call.f90"):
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
