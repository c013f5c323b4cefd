"""The child process in which a function is called, so that its crash is not ours."""

import json
import sys
from importlib import import_module
from pathlib import Path

from csp_oracle.candidates.calling.answering import Answering, Function
from csp_oracle.candidates.calling.call import read_call
from csp_oracle.candidates.calling.in_matlab import MatlabFunction
from csp_oracle.candidates.calling.in_python import PythonFunction
from csp_oracle.candidates.calling.loading import from_a_library, from_our_build
from csp_oracle.candidates.calling.routine import Routine
from csp_oracle.candidates.host import answer, load
from csp_oracle.candidates.import_path import lent_import_path
from csp_oracle.support.errors import InputError
from csp_oracle.support.stored import Message


def main(job: Message) -> None:
    call, name, language = read_call(job["call"]), job["source"], job["language"]
    folder = Path.cwd() if language == "module" else Path(name).parent

    def function() -> Function:
        if language == "matlab":
            return MatlabFunction(Path(name), call)
        if language in ("python", "module"):
            sys.path[:0] = [str(folder), *lent_import_path()]
            return PythonFunction(load(Path(name)) if language == "python" else _module(name), call)
        if language == "library":
            return from_a_library(Path(name), call, job["is_single"])
        routine = Routine.from_json(job["routine"])
        return from_our_build(Path(job["library"]), call, routine, job["is_single"])

    answer(Answering(name, call, function), folder, list(sys.path))


def _module(name: str) -> object:
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if f"{name}.".startswith(f"{error.name}."):
            raise InputError("no such file or Python module") from None
        raise


if __name__ == "__main__":
    sys.dont_write_bytecode = True  # a cached module would hide an edit within the same second
    main(json.loads(sys.argv.pop()))
