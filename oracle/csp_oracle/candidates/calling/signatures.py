"""What the text of a Fortran or C source says about a routine."""

from __future__ import annotations

import re
from typing import NamedTuple


class Signature(NamedTuple):
    parameters: list[str]
    by_reference: list[bool]
    module: str = ""
    symbol: str = ""  # if it is bound to another name
    is_single: bool | None = None  # of its reals, where that is plain to see
    needs_a_module: bool = False  # it takes the shapes of its arrays from the caller


def in_c(text: str, name: str) -> Signature | None:
    text = re.sub(r"/\*.*?\*/|//[^\n]*", " ", text, flags=re.DOTALL)
    if not (found := re.search(rf"\w[\s*]+{name}\s*\(([^;{{}}]*)\)\s*\{{", text)):
        return None
    inner = re.sub(r"\([^()]*\)", "*", found[1])  # the parameters of a function are not its own
    parameters = [" ".join(item.split()) for item in inner.split(",")]
    kinds = set(re.findall(r"\b(?:float|double)\b", inner))
    is_single = kinds == {"float"} if len(kinds) == 1 else None
    by_reference = [bool(re.search(r"[*&\[]", item)) for item in parameters]
    return Signature(parameters, by_reference, is_single=is_single)


def in_fortran(text: str, name: str, is_fixed: bool) -> Signature | None:
    if is_fixed:
        text = re.sub(r"(?m)^[cC*].*\n", "", text)
    text = re.sub(r"!.*", "", text)
    text = re.sub(r"\n {5}[^ 0\n]" if is_fixed else r"&\s*\n\s*&?", " ", text)
    # An interface only describes a routine that is elsewhere.
    text = re.sub(r"(?ims)^[ \t]*(?:abstract\s+)?interface\b.*?^\s*end\s*interface\b", "", text)
    if not (found := re.search(rf"(?i)\bsubroutine\s+{name}\s*\(([^()]*)\)(.*)", text)):
        return None
    modules = re.findall(
        r"(?im)^[ \t]*(?:module\s+(\w+)\s*$|end\s*module\b)", text[: found.start()]
    )
    body = re.split(r"(?im)^\s*(?:contains|end(?:\s*subroutine.*)?)\s*$", text[found.end() :])[0]
    parameters = [item.strip() for item in found[1].split(",")]
    values = " ".join(re.findall(r"(?im)^.*\bvalue\b.*::(.*)", body)).lower()
    by_reference = [item.lower() not in re.findall(r"\w+", values) for item in parameters]
    bound = re.search(r"""(?i)name\s*=\s*["'](\w+)""", found[2])
    shapeless = (
        re.search(rf"(?i)\b{item}\s*\(\s*:", line) or re.search(r"(?i)dimension\s*\(\s*:", line)
        for line in re.findall(r"(?m)^.*::.*", body)
        for item in map(re.escape, parameters)
        if re.search(rf"(?i)(?:::|,)\s*{item}\b", re.sub(r"\([^()]*\)", "", line))
    )
    return Signature(
        parameters,
        by_reference,
        module=modules[-1] if modules else "",
        symbol=bound[1] if bound else "",
        needs_a_module=any(shapeless),
    )
