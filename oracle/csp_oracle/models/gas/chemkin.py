"""Chemkin files as they are published, rewritten to the dialect that Cantera's converter reads.

Each line keeps its number and its comment, so that the converter's messages still fit the file.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

KEYWORDS = "ELEMENTS", "SPECIES", "THERMO", "REACTIONS", "TRANSPORT"
USUAL_RANGES = "300.0 1000.0 5000.0"  # of temperatures, for the entries that state none
_REAL = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_FORTRAN_REAL = re.compile(rf" *{_REAL}(?:[ed][-+ ]?[0-9]+)? *", re.I)
# As in 1.2D+17, 1.2+17 and 1.2E 17.
_EXPONENT = re.compile(
    rf"(?<![^\s/])(?:({_REAL})d|([-+]?[0-9]*\.[0-9]*)(?:[ed] |(?=[-+])))([-+]?[0-9]+)(?![^\s/])",
    re.I,
)
_AUXILIARY = re.compile(r"\s*([^\s/]+\s*/[^/]*/|DUP(?:LICATE)?(?!\S))", re.I)


@dataclass(frozen=True)
class Line:
    number: int
    code: str
    comment: str = ""  # with its mark


@dataclass
class Section:
    keyword: str  # "" for what stands outside any section
    lines: list[Line]  # the first has what follows the keyword


@dataclass(frozen=True)
class ChemkinFile:
    lines: Sequence[Line]
    species: Sequence[str]
    ranges: str | None  # the temperatures that its thermodynamic data state first
    unread: Sequence[int]  # the numbers of the lines outside any section that look like reactions

    @property
    def text(self) -> str:
        return "".join(f"{line.code}{line.comment}\n" for line in self.lines)

    def own_number(self, number: int) -> int:
        """In the file as the user has it."""
        return self.lines[min(max(number, 1), len(self.lines)) - 1].number


def rewritten(text: str, species: Collection[str] = (), ranges: str | None = None) -> ChemkinFile:
    """A file of thermodynamic data is given the `species` of its mechanism."""
    sections = _sections(text, "THERMO" if species else "")
    declared = [w for s in sections if s.keyword == "SPECIES" for w in _words(s.lines)]
    stated = next(filter(None, (_ranges(s) for s in sections if s.keyword == "THERMO")), None)
    lines: list[Line] = []
    has_ended = bool(species)  # before that, the converter is to refuse what is in no section
    for section in sections:
        head, *body = section.lines
        if section.keyword == "THERMO" and "NASA9" not in head.code.upper():
            own = _ranges(section)
            entries = [line for line in body if line.code != own]
            if not (body := list(_thermo(entries, {*species, *declared}))):
                continue
            body.insert(0, Line(head.number, own or ranges or USUAL_RANGES))
        elif section.keyword == "REACTIONS":
            body, has_ended = list(_reactions(body)), True
        if section.keyword:
            lines += [replace(head, code=f"{section.keyword} {head.code}"), *body]
            lines.append(Line(section.lines[-1].number, "END"))
        else:
            lines += [replace(line, code="") if has_ended else line for line in section.lines]
    outside = (line for s in sections if not s.keyword for line in s.lines)
    unread = [line.number for line in outside if _is_a_reaction(line.code)]
    return ChemkinFile(lines or [Line(1, "")], declared, stated, unread)


def transport_data(text: str, species: Collection[str]) -> ChemkinFile:
    """The first entry of each of these species. Chemkin does not read the others."""
    entries = [_parted(line)[0].split() or [""] for line in text.split("\n")]
    spellings = _spellings({entry[0] for entry in entries}, species)
    lines: dict[str, Line] = {}
    for k, (name, *numbers) in enumerate(entries, 1):
        if spelled := spellings.get(name):
            lines.setdefault(spelled, Line(k, " ".join([spelled, *numbers[:6]])))
    return ChemkinFile(list(lines.values()) or [Line(1, "")], [], None, [])


def _spellings(names: Collection[str], species: Collection[str]) -> dict[str, str | None]:
    """The species that each entry is for. One with no entry of its own takes another letter case."""
    others = {name.lower(): name for name in sorted(species) if name not in names}
    return {name: name if name in species else others.get(name.lower()) for name in names}


def _keyword(word: str) -> str:
    """Four letters of it are enough."""
    return next((k for k in KEYWORDS if len(word) > 3 and k.startswith(word.upper())), "")


def _words(lines: Sequence[Line]) -> list[str]:
    return [word for line in lines for word in line.code.split()]


def _sections(text: str, assumed: str) -> list[Section]:
    """Those that come several times are joined, unless they state other units."""
    lines = [Line(k, *_parted(line)) for k, line in enumerate(text.split("\n"), 1)]
    has_keyword = any(_keyword(word) for line in lines for word in line.code.split()[:1])
    sections = [Section(assumed, [Line(1, "")]) if assumed and not has_keyword else Section("", [])]
    section, waiting = sections[0], lines[::-1]
    while waiting:
        line = waiting.pop()
        first, rest = [*line.code.split(maxsplit=1), "", ""][:2]
        is_a_list = section.keyword in ("ELEMENTS", "SPECIES")
        rest = re.sub(r"(?i)\bMAXSP\s*=\s*[0-9]+", "", rest)  # which only sizes Chemkin's arrays
        if (keyword := _keyword(first)) and not _is_a_reaction(line.code):
            section = _opened(sections, keyword, replace(line, code=rest))
            if keyword in ("ELEMENTS", "SPECIES"):  # its line may go on with names, and with END
                waiting.append(section.lines.pop())
        elif end := re.search(r"(?<!\S)END(?!\S)" if is_a_list else r"^\s*END\b", line.code, re.I):
            section.lines.append(replace(line, code=line.code[: end.start()]))
            sections.append(section := Section("", []))
            if line.code[end.end() :].strip():
                waiting.append(Line(line.number, line.code[end.end() :]))
        else:
            section.lines.append(line)
    return [section for section in sections if section.lines]


def _parted(line: str) -> tuple[str, str]:
    code, mark, comment = " ".join(line.splitlines()).partition("!")  # it may hold a form feed
    return code, mark + comment


def _opened(sections: list[Section], keyword: str, line: Line) -> Section:
    for section in sections:
        if section.keyword == keyword and keyword in ("ELEMENTS", "SPECIES"):
            section.lines.append(line)
            return section
        if section.keyword == keyword and _options(section.lines[0]) == _options(line):
            return section
    sections.append(Section(keyword, [line]))
    return sections[-1]


def _options(head: Line) -> set[str]:
    """The words after a keyword that change how its section is read, such as units."""
    return set(head.code.upper().split()) - {"ALL"}


def _ranges(section: Section) -> str | None:
    """The line of temperatures, which stands above the first entry."""
    first = next((line.code for line in section.lines[1:] if line.code.strip()), "")
    return first if re.match(rf"(?:\s*{_REAL}(?!\S)){{3}}", first) else None


def _has_coefficients(line: Line) -> bool:
    begins_so = "." in line.code[:15] and _FORTRAN_REAL.fullmatch(line.code[:15])
    return bool(begins_so) or line.code[79:80] in ("2", "3", "4")


def _thermo(lines: Sequence[Line], species: Collection[str]) -> Iterator[Line]:
    """The entries of these species. Chemkin does not read the others, so they may be faulty."""
    entries: list[list[Line]] = [[]]  # each with the comments above it
    for line in lines:
        filled = [other for other in entries[-1] if other.code.strip()]
        goes_on = filled and (_has_coefficients(line) or filled[-1].code.rstrip().endswith("&"))
        if filled and not goes_on and (line.code.strip() or len(filled) > 3):
            entries.append([])
        entries[-1].append(line)
    spellings = _spellings({_name(entry) for entry in entries}, species)
    for entry in entries:
        name = _name(entry)
        if spelled := spellings.get(name):
            yield from _numbered(entry, name, spelled)


def _name(entry: Sequence[Line]) -> str:
    return next((word for line in entry for word in line.code[:24].split()), "")


def _numbered(entry: Sequence[Line], name: str, spelled: str) -> Iterator[Line]:
    """With the numbers 1 to 4 in column 80, which are optional in Chemkin."""
    is_plain, place = sum(bool(line.code.strip()) for line in entry) == 4, 0
    for line in entry:
        code = line.code
        if code.strip():
            place += 1
            code = code.replace(name, spelled, 1) if place == 1 else code
            bare = re.sub(rf"\s+{place}$", "", code.rstrip())
            if is_plain and code[79:80] != str(place) and len(bare) < 80:
                code = bare.ljust(79) + str(place)
        yield replace(line, code=code if code.strip() else "")


def _is_a_reaction(code: str) -> bool:
    words = code.split()
    return "=" in code and len(words) > 3 and all(map(_FORTRAN_REAL.fullmatch, words[-3:]))


def _reactions(lines: Sequence[Line]) -> Iterator[Line]:
    """The converter reads only one keyword on a line, and would pass over a TROE beside its LOW."""
    begun = ""
    for line in lines:
        code, begun = begun + line.code, ""
        if code.rstrip().endswith("&"):
            code, begun = "", code.rstrip()[:-1]
        if "=" not in code:
            code = re.sub(r"/[^/]*/", lambda numbers: numbers[0].replace(", ", " "), code)
        code = _EXPONENT.sub(r"\1\2E\3", code)
        items = [] if "=" in code else _AUXILIARY.findall(code)
        if items[1:] and not _AUXILIARY.sub("", code).strip():
            yield from (Line(line.number, item) for item in items[:-1])
            code = items[-1]
        yield replace(line, code=code)
