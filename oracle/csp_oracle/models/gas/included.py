"""A mechanism that draws on other files, as one text that another process can read.

The files ride along in comments, word for word: Cantera's own writer does not keep every rate.
"""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, extra
from csp_oracle.support.files import read_text

_MARK = "\n# csp-oracle includes "
_EXTENSIONS = re.compile(r"""(?m)(^[ \t]*|[{,][ \t]*)["']?extensions["']?[ \t]*:""")


def found(name: str, folder: Path = Path()) -> Path:
    """The file that Cantera would open: in this folder, or in one of its data folders."""
    folders = [folder, *extra("cantera", "cantera").get_data_directories()]
    places = (Path(place, name) for place in folders)
    return next((path for path in places if os.path.isfile(path)), folder / name)


def packed(text: str, folder: Path, phase: Mapping[str, Any]) -> str:
    """The text, and each file that the phase names in a section such as `gri30.yaml/species`."""
    sections: list[str] = []
    for field in "elements", "species", "reactions":
        items = phase.get(field)
        for item in items if isinstance(items, list) else []:
            if isinstance(item, dict):
                sections += map(str, item)
            elif field == "reactions":
                sections.append(str(item))
    for name in sorted({section.rpartition("/")[0] for section in sections} - {""}):
        text += _MARK + json.dumps([name, read_text(found(name, folder), limits.SBML_BYTES)])
    return text


@contextmanager
def unpacked(text: str) -> Iterator[str]:
    """The path of a temporary copy. Cantera reads a large file far faster than the same text."""
    main, *parts = text.split(_MARK)
    try:
        files = {str(name): str(content) for name, content in map(json.loads, parts)}
    except (ValueError, TypeError):
        raise InputError("an included file is damaged") from None
    if any(map(_EXTENSIONS.search, [main, *files.values()])):
        raise InputError("`extensions` run code from other files, and are not supported")
    with TemporaryDirectory() as folder:
        path = Path(folder, "main.yaml").as_posix()
        copies = {
            name: Path(folder, f"included-{i}.yaml").as_posix() for i, name in enumerate(files)
        }
        for name, copy in copies.items():
            Path(copy).write_text(files[name], encoding="utf-8")
            main = re.sub(rf"(?<![\w./-]){re.escape(name)}(?=/)", Path(copy).name, main)
        Path(path).write_text(main, encoding="utf-8")
        try:
            yield path
        except InputError as error:
            message = str(error).replace(f" of {path}", "")
            for name, copy in copies.items():
                message = message.replace(copy, name)
            raise InputError(message) from None
