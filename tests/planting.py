"""Faults planted in the reference, one edit to one function each."""

import inspect
import textwrap
from contextlib import contextmanager
from importlib import import_module

from csp_reference.equations import csp, manifolds, starts

slow_terms = import_module("csp_reference.equations.slow_manifold").slow_terms

FAULTS = {
    "dA/dt left out": (csp.generator, "- dA_dt", ""),
    "Dg transposed": (
        csp.generator,
        "    bracket =",
        "    Dg = Dg.map(lambda c: c.T)\n    bracket =",
    ),
    "U negated": (csp.upper_update, "(Lambda.inverse_11 @", "(-Lambda.inverse_11 @"),
    "U on the diagonal": (csp.upper_update, "split.fast, split.slow", "split.fast, split.fast"),
    "L without the inverse": (csp.lower_update, "Lambda.inverse_11", "Lambda[1, 1]"),
    "B takes the sign of A": (csp.first_step, "(I + U) @ basis.B", "(I - U) @ basis.B"),
    "A takes the sign of B": (csp.first_step, "basis.A @ (I - U)", "basis.A @ (I + U)"),
    "B updated from the right": (csp.second_step, "(I - L) @ basis.B", "basis.B @ (I - L)"),
    "B(0) transposed": (starts.ConstantStart.basis, "A.inverse()", "A.inverse().T"),
    "condition never held": (manifolds.csp_manifolds, "method.own_point if order", "True if order"),
    "h ignores the drift": (slow_terms, "in_time.integral(r,", "in_time.integral(-r,"),
    "h has another h0": (slow_terms, "yield h0", "yield [v + field.numbers.number(1) for v in h0]"),
}


@contextmanager
def planted(fault, faults=FAULTS):
    function, old, new = faults[fault]
    source = textwrap.dedent(inspect.getsource(function))
    assert old in source
    scope, sound = dict(function.__globals__), function.__code__
    exec("from __future__ import annotations\n" + source.replace(old, new), scope)
    function.__code__ = scope[function.__name__].__code__
    try:
        yield
    finally:
        function.__code__ = sound
