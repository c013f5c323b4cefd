"""The units of time and of amount that the header of a table may name."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple


class Unit(NamedTuple):
    """A multiple of a product of powers of the second, the mole and the litre."""

    size: Fraction
    powers: tuple[int, int, int]


TIME = ""  # the key of the time among the units of a model, which no name has
SECOND = Unit(Fraction(1), (1, 0, 0))
_PREFIXES = {
    prefix: Fraction(10) ** power
    for prefix, power in {"": 0, "m": -3, "u": -6, "μ": -6, "n": -9, "p": -12, "f": -15}.items()
}
_WORDS = {"milli": "m", "micro": "u", "nano": "n", "pico": "p"}
_SECONDS = {
    **{prefix + name: size for prefix, size in _PREFIXES.items() for name in ("s", "sec")},
    **{f"{word}second": _PREFIXES[prefix] for word, prefix in {"": "", **_WORDS}.items()},
    **dict.fromkeys(["min", "minute"], Fraction(60)),
    **dict.fromkeys(["h", "hr", "hour"], Fraction(3600)),
    **dict.fromkeys(["d", "day"], Fraction(86400)),
}
_UNITS = {
    **{name: Unit(size, (1, 0, 0)) for name, size in _SECONDS.items()},
    **{f"{prefix}mol": Unit(size, (0, 1, 0)) for prefix, size in _PREFIXES.items()},
    **{f"{prefix}M": Unit(size, (0, 1, -1)) for prefix, size in _PREFIXES.items()},
    **{p + litre: Unit(size, (0, 0, 1)) for p, size in _PREFIXES.items() for litre in "lL"},
}


def unit_named(text: str) -> Unit | None:
    """That of `ms`, `µM` or `mmol/L`, and None for any other."""
    above, _, below = (part.strip() for part in text.replace("µ", "μ").partition("/"))
    first, second = _simple(above), _simple(below) if below else Unit(Fraction(1), (0, 0, 0))
    if not (first and second):
        return None
    time, amount, volume = (a - b for a, b in zip(first.powers, second.powers, strict=True))
    return Unit(first.size / second.size, (time, amount, volume))


def _simple(name: str) -> Unit | None:
    """A symbol keeps its letter case, for `mS` is no time. A word may be in the plural."""
    word = re.sub("(?<=..)s$", "", name.lower())
    return _UNITS.get(name) or (_UNITS.get(word) if word in _SECONDS and name[2:] else None)


def seconds_in(text: str) -> Fraction | None:
    unit = unit_named(text)
    return unit.size if unit and unit.powers == SECOND.powers else None


def time_symbol(unit: Unit | None) -> str:
    """The shortest name of a unit of time, or nothing if it has none."""
    names = [name for name in _SECONDS if _UNITS[name] == unit and not name.startswith("u")]
    return min(names, key=len, default="")
