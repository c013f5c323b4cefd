"""From a request to the inputs of a call, and from its outputs to the reply."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np

from csp_oracle.candidates.calling.call import (
    ALL_PARAMETERS,
    BLOCKS,
    COUNTS,
    IGNORED,
    KNOWN_NAMES,
    Call,
    Word,
)
from csp_oracle.candidates.protocol import VERSION
from csp_oracle.candidates.python import PythonCandidate, described, reply_with
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError, quoted, unknown
from csp_oracle.support.stored import Message
from csp_reference import Doubles


class Raised(Exception):
    """An error of the user's function."""


class BadOutput(Exception):
    """What the function gave is no answer."""


class OtherOutputs(BadOutput):
    """The function gave more or fewer outputs than the call names."""


class OtherSize(NotImplementedError):
    """The routine is made for systems of another size."""


class Inputs:
    """Each is made when it is asked for, and afresh, since the function may overwrite it."""

    def __init__(self, request: Message, problem: Any, model: Model | None) -> None:
        self.request, self.problem = request, problem
        self._parameters = model.system.parameters if model else {}
        self._field = model and model.system.over(Doubles(), problem.parameters)

    def __call__(self, word: Word, first: int | None = None) -> Any:
        """A language that has no names for the variables gets their places, counted from `first`."""
        if word.number is not None:
            return word.number
        if word.items:
            return np.array([self(item) for item in word.items], dtype=float)
        if word.parameter:
            return self._parameter(word.parameter)
        if word.name == "targets" and first is not None:
            return np.flatnonzero(self._named("is_target")) + first
        value = self._named(word.name)
        return value.T.copy() if word.is_transposed and len(word.axes) > 1 else value

    def shape(self, axes: str) -> tuple[int, ...]:
        return tuple(self._named(COUNTS[axis]) for axis in axes)

    def _parameter(self, name: str) -> float:
        if self._field and name in self._parameters:
            return float(self._field.constants[name])
        if self._parameters:
            raise InputError(f"--call: {unknown('name', name, self._parameters)}")
        raise InputError(f"--call: unknown name {quoted(name)}; {KNOWN_NAMES}")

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
            case "t":
                return self._parameter("t") if "t" in self._parameters else float(problem.time)
            case "N":
                return problem.n_slow + problem.n_fast
            case "n_reactions":
                return problem.stoichiometry.shape[1]
            case "targets":
                return list(request.get("targets", ()))
            case "n_targets":
                return len(self._named("targets"))
            case "is_target":
                names = problem.variables or [None] * self._named("N")
                return np.array([variable in self._named("targets") for variable in names])
        if name == ALL_PARAMETERS:
            return {key: self._parameter(key) for key in self._parameters}
        # These belong to one quantity, so the others of the same call cannot depend on them.
        return request.get(name, {"conserved": 0, "rtol": 1e-3, "atol": 1e-9}.get(name, 0.1))


class Function(Protocol):
    declaration: object

    def __call__(self, inputs: Inputs) -> dict[str, Any]:
        """The outputs by name. Raises `InputError` if the function cannot be called."""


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
        """A `misfit` is the user's slip if no call has fitted yet. No `refusal` is ever a finding."""
        try:
            problem = self._problem_of(request)
            inputs = Inputs(request, problem, self._model if "variables" in request else None)
            return self._reply(self._function(inputs), inputs)
        except NotImplementedError as error:
            return {"declined": str(error)} | ({"misfit": True} if type(error) is OtherSize else {})
        except BadOutput as error:
            misfit = {"misfit": True} if type(error) is OtherOutputs else {}
            return {"fault": "shape", "error": str(error)} | misfit
        except Raised as error:
            return {"error": str(error)}
        except InputError as error:
            return {"refusal": str(error)}
        except Exception as error:
            return {
                "refusal": f"we failed to call it, which is no fault of its own: {described(error)}"
            }

    def _reply(self, outputs: dict[str, Any], inputs: Inputs) -> Message:
        words = [word for word in self._call.outputs if word.name != IGNORED]
        reply = reply_with(
            {
                word.name: getattr(outputs[word.name], "T", None)
                if word.is_transposed
                else outputs[word.name]
                for word in words
            }
        )
        if "error" in reply:
            return reply
        for whole, blocks in BLOCKS.items():
            if set(blocks) <= set(reply):
                parts = [_block(reply, name, inputs.shape(axes)) for name, axes in blocks.items()]
                reply |= reply_with({whole: (np.hstack if whole == "A" else np.vstack)(parts)})
        return reply | ({"left_out": self._call.left_out} if self._call.left_out else {})


def _block(reply: Message, name: str, shape: tuple[int, ...]) -> Array:
    """The block, which is taken out of the reply. One of a single mode may come as a vector."""
    real, imag = np.array(reply.pop(name)), np.array(reply.pop(f"{name}_imag", 0))
    is_a_vector = real.ndim == 1 and 1 in shape and real.size == np.prod(shape)
    is_empty = real.size == 0 == np.prod(shape)
    if not (real.shape == shape or is_a_vector or is_empty) or imag.shape not in ((), real.shape):
        raise BadOutput(f"{name} has shape {real.shape}, not {shape}")
    block: Array = (real + 1j * imag).reshape(shape)
    return block
