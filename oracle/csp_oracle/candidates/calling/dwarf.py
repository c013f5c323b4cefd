"""The debugging information of a shared library, wherever the system keeps it."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any


class NoTypes(Exception):
    """The library has no debugging information that we can read."""


def compile_units(library: Path) -> Iterator[Any]:
    """The top entry of each source file."""
    from elftools.common.exceptions import DWARFError, ELFError
    from elftools.elf.elffile import ELFFile

    on_macos = Path(f"{library}.dSYM", "Contents", "Resources", "DWARF", library.name)
    with library.open("rb") as stream:
        try:
            if on_macos.is_file():
                dwarf = _in_mach_o(on_macos)
            elif (file := ELFFile(stream)).get_section_by_name(".debug_info"):
                dwarf = file.get_dwarf_info(follow_links=False)
            else:
                raise NoTypes
            yield from (unit.get_top_DIE() for unit in dwarf.iter_CUs())
        except (DWARFError, ELFError):
            raise NoTypes from None


def _in_mach_o(file: Path) -> Any:
    from elftools.dwarf.dwarfinfo import DebugSectionDescriptor, DwarfConfig, DWARFInfo
    from macholib.MachO import MachO

    content, [header, *_] = (
        file.read_bytes(),
        MachO(str(file), allow_unknown_load_commands=True).headers,
    )
    keys = list(inspect.signature(DWARFInfo).parameters)[1:]
    sections: dict[str, Any] = dict.fromkeys(keys)
    for _, _, parts in header.commands:
        for section in parts if isinstance(parts, list) else ():
            name = getattr(section, "sectname", b"").rstrip(b"\0").decode()
            for key in keys:
                if name == f"__{key.removesuffix('_sec')}"[:16]:  # a name has at most 16 letters
                    stream = BytesIO(content[header.offset + section.offset :][: section.size])
                    sections[key] = DebugSectionDescriptor(stream, name, 0, section.size, 0)
    if not sections["debug_info_sec"]:
        raise NoTypes
    return DWARFInfo(DwarfConfig(True, "x64", 8), **sections)
