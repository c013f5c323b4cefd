"""What a saved failure may have us call. The file may be from anyone, and so may its numbers."""

import os
import sys
from pathlib import Path

from csp_oracle.candidates.calling.called import language_of

_INSTALLED = {"site-packages", "dist-packages"}


def may_be_called(name: str) -> bool:
    """An installed library may have a function that runs its argument, so it must be the user's own."""
    language = language_of(name)
    if language == "module":
        if name.partition(".")[0] in (*sys.stdlib_module_names, "numpy"):
            return False  # an import may find that one, not the user's
        module = Path(*name.split("."))
        return _is_own(module.with_suffix(".py")) or _is_own(module / "__init__.py")
    is_a_toolbox = language == "matlab" and {"octave", "toolbox"} & set(Path(name).resolve().parts)
    if language in ("source", "matlab") and not is_a_toolbox:
        return os.path.isfile(name)
    return language is not None and _is_own(Path(name))


def _is_own(file: Path) -> bool:
    if not os.path.isfile(file):
        return False
    file, here = file.resolve(), Path.cwd().resolve()
    pythons = [Path(prefix).resolve() / "lib" for prefix in (sys.prefix, sys.base_prefix)]
    is_installed = _INSTALLED & set(file.parts) or any(map(file.is_relative_to, pythons))
    return here != here.parent and file.is_relative_to(here) and not is_installed
