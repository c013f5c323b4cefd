"""Calling a candidate that is a Python object."""

from __future__ import annotations

import functools
import inspect
import traceback
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from csp_oracle.candidates.model_problem import ModelProblem
from csp_oracle.candidates.problem import Problem
from csp_oracle.candidates.protocol import VERSION, Candidate
from csp_oracle.candidates.requests import OUTPUTS, REQUESTS
from csp_oracle.models.loading import from_origin
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.stored import Message

_OF_ONE_CALL = {"id", "request", "order", "y", "rhs", "jacobian", "model", "conserved"}.union(
    ["at"], *(quantity.arguments + quantity.keywords for quantity in REQUESTS.values())
)
_OURS = Path(__file__).parent, Path(__file__).parent / "calling"


def described(error: BaseException) -> str:
    """The exception, and the last line of the candidate's own file that it went through."""
    if isinstance(error, SyntaxError) and error.filename and error.lineno:  # it has no frame there
        where = f"{Path(error.filename).name}:{error.lineno}"
        return f"{type(error).__name__} at {where}: {error.msg}"[:500]
    frames = [
        f
        for f in traceback.extract_tb(error.__traceback__)
        if Path(f.filename).parent not in _OURS and f.filename != functools.__file__
    ]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" at {Path(own[-1].filename).name}:{own[-1].lineno}" if own else ""
    return f"{type(error).__name__}{place}: {error}"[:500]


def _parameters(function: Any) -> list[str]:
    with suppress(ValueError, TypeError):  # a built-in may have no signature
        return list(inspect.signature(function).parameters)
    return []


def _is_offered(name: str, function: object) -> bool:
    """A code's own helper may well be called `eigenvalues`, so a diagnostic has to take `problem`."""
    if name in ("basis", "manifold"):
        return callable(function)
    return takes_a_problem(function)


def takes_a_problem(function: object) -> bool:
    return _parameters(function)[:1] in (["problem"], ["_problem"], ["_"])


def is_posed_in_monomials(model: Model, request: Message) -> bool:
    """Only indices need a model's own reactions. Other methods may rely on monomials."""
    return "powers" in request and not (model.reactions and request["method"] == "eigen")


class PythonCandidate(Candidate):
    """`load` gives a fresh module, or any object with the same functions."""

    def __init__(self, name: str, load: Callable[[], object], named: Collection[str] = ()) -> None:
        """The functions that are `named` count whatever their parameters are called."""
        self.name, self._load, self._named = name, load, named
        self._problem: tuple[Message, Problem | ModelProblem] | None = None
        self._model: Model | None = None
        self._handed_out: list[tuple[Array, bytes]] = []

    @functools.cached_property
    def _module(self) -> object:
        return self._load()

    def reset(self) -> None:
        vars(self).pop("_module", None)
        self._problem, self._handed_out = None, []

    def hello(self) -> Message:
        provides = [
            name
            for name in OUTPUTS
            if name in self._named or _is_offered(name, getattr(self._module, name, None))
        ]
        declaration = getattr(self._module, "DECLARATION", {})
        takes_a_guess = "guess" in _parameters(getattr(self._module, "manifold", None))
        if takes_a_guess and isinstance(declaration, Mapping):
            declaration = {**declaration, "guess": True}
        return {"protocol": VERSION, "provides": provides, "declaration": declaration}

    def declaring(self, stated: Message) -> str:
        return f"DECLARATION = {stated}"

    def _problem_of(self, request: Message) -> Problem | ModelProblem:
        """The same object for as long as the system is the same, since codes cache by it."""
        if "model" in request and not (self._model and self._model.origin == request["model"]):
            self._model, self._problem = from_origin(request["model"]), None
        model = self._model if "variables" in request else None
        if model and is_posed_in_monomials(model, request):
            model = None
        system = {key: value for key, value in request.items() if key not in _OF_ONE_CALL}
        if model is None:
            system.pop("x", None)
        if self._problem is None or self._problem[0] != system:
            self._problem = system, ModelProblem(request, model) if model else Problem(request)
        return self._problem[1]

    def ask(self, request: Message) -> Message:
        name, problem = request["request"], self._problem_of(request)
        problem.order, problem.conserved = request["order"], request.get("conserved")
        quantity, function = REQUESTS[name], getattr(self._module, name)
        state = np.array(request[quantity.state], dtype=float)
        before, earlier = state.tobytes(), self._handed_out
        arguments = [request[key] for key in quantity.arguments if key in request]
        keywords = {
            key: np.array(request[key], dtype=float) if key == "guess" else request[key]
            for key in quantity.keywords
            if key in request and (key == "guess" or key in _parameters(function))
        }
        try:
            result = function(problem, state, *arguments, **keywords)
        except NotImplementedError as error:
            return {"declined": str(error)}
        except (Exception, SystemExit) as error:
            return {"error": described(error)}
        keys = OUTPUTS[name]
        values = result if len(keys) > 1 else [result]
        if not isinstance(values, tuple | list) or len(values) != len(keys):
            return {
                "fault": "shape",
                "error": f"returned a {type(result).__name__}, not ({', '.join(keys)})",
            }
        self._handed_out = [(v, v.tobytes()) for v in values if isinstance(v, np.ndarray)]
        if state.tobytes() != before:
            return {
                "fault": "changed-input",
                "error": "it changes its input: the state array is overwritten",
            }
        if any(array.tobytes() != content for array, content in earlier):
            return {
                "fault": "aliased",
                "error": "an aliased array: this call overwrote the result of the last one",
            }
        reply = reply_with(dict(zip(keys, values, strict=True)))
        if request.get("all_digits") and "z" in reply:
            reply["z_exact"] = _binary(result)
        return reply


def _binary(values: Any) -> list[tuple[str, int]]:
    """The mantissa and exponent of each number, if all are mpmath's or SymPy's floats."""
    plain = values.tolist() if hasattr(values, "tolist") else values
    numbers = np.array(plain, dtype=object).ravel()
    if not all(hasattr(number, "_mpf_") for number in numbers):
        return []
    parts = (number._mpf_ for number in numbers)
    return [(hex((-1) ** sign * int(mantissa)), int(power)) for sign, mantissa, power, _ in parts]


def reply_with(values: dict[str, Any]) -> Message:
    reply: Message = {}
    for key, value in values.items():
        try:
            plain = value.tolist() if hasattr(value, "tolist") else value
            array = np.array("nothing" if plain is None else plain, dtype=complex)
        except (TypeError, ValueError, OverflowError):
            return {
                "fault": "shape",
                "error": f"{key} is a {type(value).__name__}, not an array of numbers",
            }
        reply[key] = array.real.tolist()
        if array.imag.any():
            reply[f"{key}_imag"] = array.imag.tolist()
    return reply
