"""What the text of a Fortran or C source says about a routine."""

from __future__ import annotations

import re
from typing import NamedTuple


class Parameter(NamedTuple):
    name: str
    kind: str  # "integer", "float32", "float64", "real" if that is all we see, "complex" or ""
    by_reference: bool
    has_assumed_shape: bool = False


class Signature(NamedTuple):
    parameters: list[Parameter]
    module: str = ""
    symbol: str = ""  # if it is bound to another name


# The first that matches counts.
_C_KINDS = {"complex": "complex", "double": "float64", "float": "float32", "int": "integer"}
_FORTRAN_KINDS = {
    r"(double\s*)?complex": "complex",
    r"double\s*precision|real\s*(\*\s*8|\((kind\s*=\s*)?8\))": "float64",
    r"real\s*[*(]": "real",
    "real": "float32",
    "integer": "integer",
}


def in_c(text: str, name: str) -> Signature | None:
    text = re.sub(r"/\*.*?\*/|//[^\n]*", " ", text, flags=re.DOTALL)
    if not (found := re.search(rf"\w[\s*]+{name}\s*\(([^;{{}}]*)\)\s*\{{", text)):
        return None
    parameters = []
    for item in re.sub(r"\([^()]*\)", "*", found[1]).split(","):
        words = re.findall(r"[a-z]+", item.lower())
        kind = next((kind for word, kind in _C_KINDS.items() if word in words[:-1]), "")
        parameters.append(Parameter(" ".join(item.split()), kind, bool(re.search(r"[*&\[]", item))))
    return Signature(parameters)


def in_fortran(text: str, name: str, is_fixed: bool) -> Signature | None:
    if is_fixed:
        text = re.sub(r"(?m)^[cC*].*\n", "", text)
    text = re.sub(r"!.*", "", text)
    text = re.sub(r"\n {5}[^ 0\n]" if is_fixed else r"&\s*\n\s*&?", " ", text)
    # An interface only describes a routine that is elsewhere.
    text = re.sub(r"(?ims)^[ \t]*(?:abstract\s+)?interface\b.*?^\s*end\s*interface\b", "", text)
    if not (found := re.search(rf"(?i)\bsubroutine\s+{name}\s*\(([^()]*)\)(.*)", text)):
        return None
    before, after = text[: found.start()], text[found.end() :].lower()
    modules = re.findall(r"(?im)^[ \t]*(?:module\s+(\w+)\s*$|end\s*module\b)", before)
    body = re.split(r"(?m)^\s*(?:contains|end(?:\s*subroutine.*)?)\s*$", after)[0]
    lines = [line.strip() for line in re.split(r"[;\n]", body)]
    bound = re.search(r"""(?i)name\s*=\s*["'](\w+)""", found[2])
    return Signature(
        [_declared(name, lines) for name in re.findall(r"\w+", found[1])],
        modules[-1] if modules else "",
        bound[1] if bound else "",
    )


def _declared(name: str, lines: list[str]) -> Parameter:
    kind, by_reference, has_assumed_shape, lower = "", True, False, name.lower()
    for line in lines:
        bare = re.sub(r"\([^()]*\)", " ", re.sub(r"\([^()]*\)", " ", line))
        attributes, _, names = bare.rpartition("::")
        if lower not in re.findall(r"\w+", names) or ("=" in bare and not attributes):
            continue
        kind = next((k for start, k in _FORTRAN_KINDS.items() if re.match(start, line)), kind)
        by_reference &= not re.search(r"\bvalue\b", attributes)
        has_assumed_shape |= bool(
            attributes and re.search(rf"\b({lower}|dimension)\s*\(\s*:", line)
        )
    return Parameter(name, kind, by_reference, has_assumed_shape)
