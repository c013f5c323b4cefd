"""`export`: a model or a saved failure as a model file, or as source code."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import sympy

from csp_oracle.errors import InputError, require_choice
from csp_oracle.models.loading import Source, load_model
from csp_oracle.models.model import Model, Values
from csp_oracle.models.printing import model_syntax
from csp_oracle.models.toml_file import VERSION, read_toml
from csp_oracle.records.failures import read_failure
from csp_reference import Undefined
from csp_reference.symbolic import Symbolic
from csp_reference.systems.system import EPS


@dataclass(frozen=True)
class _Language:
    comment: str
    entry: Callable[..., str]  # of an array, from its name and indices that count from 0
    assign: Callable[[str, Any], str]
    frame: str
    indent: str = "    "


def _entry(brackets: str, first: int, between: str = ", ") -> Callable[..., str]:
    return lambda name, *index: (
        name + brackets[0] + between.join(str(i + first) for i in index) + brackets[1]
    )


def _statement(printer: Callable[[Any], str], end: str = "") -> Callable[[str, Any], str]:
    return lambda target, formula: f"{target} = {printer(formula)}{end}"


_UNSAFE = re.compile(r"[^A-Za-z0-9_ .,()[\]-]")
_FORTRAN = partial(
    sympy.fcode,
    source_format="free",
    standard=2008,
    user_functions={name: name for name in ("asinh", "acosh", "atanh")},
)

_LANGUAGES = {
    "python": _Language(
        "#",
        _entry("[]", 0),
        _statement(sympy.pycode),
        "import math\n\nimport numpy as np\n\n\n"
        "def start():\n    x = np.zeros({n})\n{start}\n    return x\n\n\n"
        "def rhs(x):\n    g = np.zeros({n})\n{rhs}\n    return g\n\n\n"
        "def jacobian(x):\n    J = np.zeros(({n}, {n}))\n{jacobian}\n    return J\n",
    ),
    "c": _Language(
        "//",
        _entry("[]", 0, "]["),
        _statement(partial(sympy.ccode, math_macros={}), ";"),
        "#include <math.h>\n#include <string.h>\n\n"
        "void start(double x[{n}]) {{\n{start}\n}}\n\n"
        "void rhs(const double x[{n}], double g[{n}]) {{\n{rhs}\n}}\n\n"
        "void jacobian(const double x[{n}], double J[{n}][{n}]) {{\n"
        "    memset(J, 0, sizeof(double[{n}][{n}]));\n{jacobian}\n}}\n",
    ),
    "fortran": _Language(
        "!",
        _entry("()", 1),
        lambda target, formula: _FORTRAN(formula, assign_to=target),
        "module model\n  implicit none\ncontains\n"
        "  subroutine start(x)\n    double precision, intent(out) :: x({n})\n{start}\n  end subroutine\n\n"
        "  subroutine rhs(x, g)\n    double precision, intent(in) :: x({n})\n"
        "    double precision, intent(out) :: g({n})\n{rhs}\n  end subroutine\n\n"
        "  subroutine jacobian(x, J)\n    double precision, intent(in) :: x({n})\n"
        "    double precision, intent(out) :: J({n}, {n})\n    J = 0\n{jacobian}\n  end subroutine\n"
        "end module\n",
    ),
    "matlab": _Language(
        "%",
        _entry("()", 1),
        _statement(sympy.octave_code, ";"),
        "function m = model()\n    m = struct('start', @start, 'rhs', @rhs, 'jacobian', @jacobian);\nend\n\n"
        "function x = start()\n    x = zeros({n}, 1);\n{start}\nend\n\n"
        "function g = rhs(x)\n    g = zeros({n}, 1);\n{rhs}\nend\n\n"
        "function J = jacobian(x)\n    J = zeros({n});\n{jacobian}\nend\n",
    ),
    "julia": _Language(
        "#",
        _entry("[]", 1),
        _statement(sympy.julia_code),
        "function start()\n    x = zeros({n})\n{start}\n    return x\nend\n\n"
        "function rhs(x)\n    g = zeros({n})\n{rhs}\n    return g\nend\n\n"
        "function jacobian(x)\n    J = zeros({n}, {n})\n{jacobian}\n    return J\nend\n",
    ),
}


def _doubles(formula: Any) -> Any:
    """Every constant as a float, bar small whole ones: integer division and overflow cannot arise."""
    if formula.is_Integer and abs(formula) < 1000:
        return formula
    if formula.is_number:
        if not (value := formula.evalf(17)).is_real or abs(value) > 1.7e308:
            raise Undefined("a constant is not a real number within the range of float64")
        return value
    if formula.is_Pow and formula.exp.is_Integer:
        return _doubles(formula.base) ** formula.exp
    return (
        formula.func(*map(_doubles, formula.args))
        if formula.args and not formula.is_Symbol
        else formula
    )


def _source(model: Model, language: _Language) -> str:
    system, field = model.system, model.system.over(Symbolic())
    x = [sympy.Symbol(language.entry("x", i)) for i in range(len(system.variables))]

    def assignments(name: str, entries: Sequence[tuple[tuple[int, ...], Any]]) -> str:
        text = "\n".join(language.assign(language.entry(name, *i), _doubles(f)) for i, f in entries)
        return "\n".join(language.indent + line for line in text.split("\n"))

    # Names appear only in comments, and there only as plain letters.
    notes = [f"{model.name[:60]}, from csp-oracle export, format {VERSION}."]
    notes += [f"{system.n_slow} slow, then {system.n_fast} fast variables."] * model.marked
    notes += [f"{symbol} is {name[:60]}" for symbol, name in zip(x, system.variables, strict=True)]
    header = "".join(f"{language.comment} {_UNSAFE.sub('_', note)}\n" for note in notes)
    Dg = [
        ((i, j), f) for i, row in enumerate(field.Dg(x).rows) for j, f in enumerate(row) if f != 0
    ]
    return (
        header
        + "\n"
        + language.frame.format(
            n=len(x),
            start=assignments("x", [((i,), f) for i, f in enumerate(model.state(field))]),
            rhs=assignments("g", [((i,), f) for i, f in enumerate(field.g(x))]),
            jacobian=assignments("J", Dg),
        )
    )


def model_file(model: Model) -> str:
    system, m = model.system, model.system.n_slow
    field = system.over(Symbolic(), {name: sympy.Symbol(name) for name in system.parameters})
    point = field.at([sympy.Symbol(name) for name in system.variables])
    rates = [(name, point[g]) for name, g in zip(system.variables, system.rhs, strict=True)]
    tables = {"parameters": [(name, point[value]) for name, value in system.parameters.items()]}
    if model.marked:
        tables |= {
            "slow": [(name, g / sympy.Symbol(EPS)) for name, g in rates[:m]],
            "fast": rates[m:],
        }
    else:
        tables["ode"] = rates
    tables["start"] = [(name, point[model.start[name]]) for name in system.variables]
    title = "".join(filter(str.isprintable, model.name))
    lines = [f"version = {VERSION}", f"name = {json.dumps(title, ensure_ascii=False)}"]
    lines += [f"fast_modes = {model.fast_modes}"] * bool(model.fast_modes)
    for key, entries in tables.items():
        lines += ["", f"[{key}]"]
        for name, formula in entries:
            if formula.has(sympy.Piecewise):
                raise Undefined("a model file cannot hold a piecewise formula")
            lines.append(
                f'{name if name.isascii() else json.dumps(name, ensure_ascii=False)} = "{model_syntax(formula)}"'
            )
    return "\n".join(lines) + "\n"


def export(
    source: Source, to: str = "toml", *, at: Values | None = None, parameters: Values | None = None
) -> str:
    """The text of a model file, or of the start, right-hand side and Jacobian in a language."""
    require_choice("language", to, ["toml", *_LANGUAGES])
    if not isinstance(source, Model) and Path(source).suffix.lower() == ".json":
        source = read_toml(read_failure(Path(source)).case.model, Path(source).name)
    model = load_model(source, at, parameters).autonomous()
    try:
        return model_file(model) if to == "toml" else _source(model, _LANGUAGES[to])
    except Undefined as error:
        raise InputError(f"{model.source}: {error}") from None
