"""The child process that serves a Python file over the protocol."""

import gc
import importlib.util
import json
import os
import sys
from inspect import getattr_static
from pathlib import Path

from csp_oracle.candidates.import_path import lent_import_path
from csp_oracle.candidates.python import PythonCandidate, described
from csp_oracle.support.errors import InputError
from csp_oracle.support.files import read_text
from csp_oracle.support.limits import DATA_BYTES


def load(path: Path) -> object:
    name = path.stem if path.stem not in sys.modules else f"candidate_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Compiled afresh: cached bytecode would hide an edit made within the same second.
    exec(compile(read_text(path, DATA_BYTES), path, "exec", dont_inherit=True), vars(module))
    return module


def modules_below(folder: Path, search_path: list[str]) -> list[str]:
    """The files of the loaded modules in the folder, but not of libraries installed there."""
    libraries = [entry for entry in search_path if not folder.is_relative_to(entry)]
    # Past `getattr`, which would make a lazy module load.
    names = (getattr_static(module, "__file__", None) for module in list(sys.modules.values()))
    files = (Path(os.path.abspath(name)) for name in names if isinstance(name, str))
    return [
        str(file.relative_to(folder))
        for file in files
        if file.is_relative_to(folder) and not any(map(file.is_relative_to, libraries))
    ]


def serve(path: Path) -> None:
    search_path = list(sys.path)
    if path.parent != Path(__file__).parent / "adapters":
        sys.path[:0] = [str(path.parent), *lent_import_path()]
    candidate = PythonCandidate(path.name, lambda: load(path))
    answer(candidate, Path(os.path.abspath(path.parent)), search_path)


def answer(candidate: PythonCandidate, folder: Path, search_path: list[str]) -> None:
    # The candidate, and any library under it, may print or read. The protocol keeps its own pipes.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    for line in requests:
        request = json.loads(line)
        if request["request"] == "hello":
            try:
                reply = {**candidate.hello(), "modules": modules_below(folder, search_path)}
            except InputError as error:
                reply = {"error": str(error)}
            except (Exception, SystemExit) as error:
                reply = {"error": f"cannot be imported: {described(error)}"}
        else:
            reply = candidate.ask(request)
        print(json.dumps({"id": request["id"], **reply}, default=repr), file=replies, flush=True)


if __name__ == "__main__":
    gc.freeze()  # what is imported by now stays
    serve(Path(sys.argv.pop()).absolute())
