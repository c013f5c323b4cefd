"""The command that repeats a failure."""

import os
import shlex
import shutil

from csp_oracle.candidates.opening import ADAPTERS


def replay_command(file: str, *candidate: str) -> str:
    return shlex.join(["csp-oracle", "replay", file, *candidate])


def is_a_command(candidate: str) -> bool:
    """Then `replay` has to be told it, since it runs no command that it finds in a file."""
    if candidate in ADAPTERS or os.path.isfile(candidate):
        return False
    try:
        return any(map(shutil.which, shlex.split(candidate, posix=os.name == "posix")[:1]))
    except ValueError:
        return False
