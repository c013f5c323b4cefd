"""Handing this process's import path, which pytest has extended, to a Python candidate's process."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Not PYTHONPATH, which would also reach a program that runs another version of Python.
_VARIABLE = "CSP_ORACLE_IMPORT_PATH"


@contextmanager
def lending_import_path() -> Iterator[None]:
    os.environ[_VARIABLE] = os.pathsep.join(map(os.path.abspath, sys.path))
    try:
        yield
    finally:
        os.environ.pop(_VARIABLE, None)


def lent_import_path() -> list[str]:
    """The folders that this process does not search already."""
    folders = os.environ.get(_VARIABLE, "").split(os.pathsep)
    return [folder for folder in folders if folder and folder not in sys.path]
