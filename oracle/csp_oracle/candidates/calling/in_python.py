"""Calling a Python function."""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np

from csp_oracle.candidates.calling.answering import BadOutput, Inputs, OtherOutputs, Raised
from csp_oracle.candidates.calling.call import Call
from csp_oracle.candidates.python import described
from csp_oracle.support.errors import InputError, unknown
from csp_oracle.support.text import counted


class PythonFunction:
    def __init__(self, module: object, call: Call) -> None:
        self.call, self.declaration = call, getattr(module, "DECLARATION", {})
        is_itself = inspect.isroutine(module) or (
            callable(module) and not hasattr(module, call.function)
        )
        self.function: Any = module if is_itself else getattr(module, call.function, None)
        if not callable(self.function):
            names = [name for name in dir(module) if not name.startswith("_")]
            raise InputError(unknown("function", call.function, names))
        try:
            signature = inspect.signature(self.function)
        except (TypeError, ValueError):  # a built-in may have none
            return
        try:
            signature.bind(*call.arguments)
        except TypeError as error:
            raise InputError(f"--call does not fit `{call.function}{signature}`: {error}") from None

    def __call__(self, inputs: Inputs) -> dict[str, Any]:
        arguments = list(map(inputs, self.call.arguments))
        try:
            result = self.function(*arguments)
        except NotImplementedError:
            raise
        except ModuleNotFoundError as error:
            raise InputError(f"it cannot run here: {described(error)}") from None
        except (Exception, SystemExit) as error:
            raise Raised(described(error)) from None
        if result is None:
            raise BadOutput("it returned None")
        wanted = self.call.returned
        if len(wanted) > 1:
            values = list(result) if isinstance(result, tuple | list) else [result]
        else:  # a tuple may be one array, or several
            rank = len(wanted[0].axes)
            is_several = isinstance(result, tuple) and any(_rank(v) >= rank for v in result)
            values = list(result) if is_several else [result]
        if len(values) != len(wanted):
            raise OtherOutputs(
                f"`{self.call.function}` returns {counted(len(values), 'output')}, but --call names"
                f" {len(wanted)}; name each one, with _ for those to be ignored"
            )
        return {word.name: value for word, value in zip(wanted, values, strict=True)}


def _rank(value: Any) -> int:
    try:
        return int(np.ndim(value))
    except ValueError:  # its rows differ in length
        return 1
