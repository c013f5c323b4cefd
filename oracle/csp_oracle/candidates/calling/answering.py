"""From a request to the inputs of a call, and from its outputs to the reply."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np

from csp_oracle.candidates.calling.call import IGNORED, Call, Word
from csp_oracle.candidates.protocol import VERSION
from csp_oracle.candidates.python import PythonCandidate, described, reply_with
from csp_oracle.support.errors import InputError
from csp_oracle.support.stored import Message


class Raised(Exception):
    """An error in a language whose exceptions are not Python's."""


class BadOutput(Exception):
    pass


class Inputs:
    """Each is made when it is asked for, and afresh, since the function may overwrite it."""

    def __init__(self, request: Message, problem: Any) -> None:
        self.request, self.problem = request, problem

    def __call__(self, word: Word) -> Any:
        value = self._named(word.name)
        return value.T.copy() if word.is_transposed and word.axes else value

    def shape(self, axes: str) -> tuple[int, ...]:
        counts = {"N": "N", "M": "n_fast", "S": "n_slow", "R": "n_reactions"}
        return tuple(self._named(counts[axis]) for axis in axes)

    def _named(self, name: str) -> Any:
        request, problem = self.request, self.problem
        match name:
            case "x":
                return np.array(request.get("x") or request["y"] + request["guess"], dtype=float)
            case "y":
                return np.array(request.get("y") or request["x"][: problem.n_slow], dtype=float)
            case "guess":
                return self._named("x")[problem.n_slow :]
            case "g" | "J":
                key = "rhs" if name == "g" else "jacobian"
                if key in request and "x" in request:
                    return np.array(request[key], dtype=float)
                return getattr(problem, key)(self._named("x"))
            case "rates" | "rate_jacobian":
                return getattr(problem, name)(self._named("x"))
            case "rhs" | "jacobian" | "stoichiometry":
                return getattr(problem, name)
            case "N":
                return problem.n_slow + problem.n_fast
            case "n_reactions":
                return problem.stoichiometry.shape[1]
        if name.isdigit():
            return int(name)
        # These belong to one quantity, so the others of the same call cannot depend on them.
        return request.get(name, {"conserved": 0, "rtol": 1e-3, "atol": 1e-9}.get(name, 0.1))


class Function(Protocol):
    declaration: object

    def __call__(self, inputs: Inputs) -> list[Any]:
        """One value for each output. Raises `InputError` if the call does not fit the function."""


class Answering(PythonCandidate):
    def __init__(self, name: str, call: Call, load: Callable[[], Function]) -> None:
        super().__init__(name, load)
        self._call = call

    @property
    def _function(self) -> Any:
        return self._module

    def hello(self) -> Message:
        declaration = self._function.declaration
        if self._call.takes_a_guess and isinstance(declaration, Mapping):
            declaration = {**declaration, "guess": True}
        return {"protocol": VERSION, "provides": self._call.provides, "declaration": declaration}

    def ask(self, request: Message) -> Message:
        try:
            values = self._function(Inputs(request, self._problem_of(request)))
        except NotImplementedError as error:
            return {"declined": str(error)}
        except InputError as error:
            return {"fault": "shape", "error": str(error), "misfit": True}
        except BadOutput as error:
            return {"fault": "shape", "error": str(error)}
        except Raised as error:
            return {"error": str(error)}
        except (Exception, SystemExit) as error:
            return {"error": described(error)}
        return reply_with(
            {
                word.name: getattr(value, "T", None) if word.is_transposed else value
                for word, value in zip(self._call.outputs, values, strict=True)
                if word.name != IGNORED
            }
        )
