"""Exported source, run against the reference on random piecewise formulas."""

import runpy
from pathlib import Path
from random import Random

import numpy as np
import pytest

from csp_oracle import export
from csp_reference import Floats
from helpers import run_julia, run_tool
from sbml_models import sbml_model

# Names that differ only in case, that a language reserves, or that the source uses itself.
NAMES = ["J", "j", "end", "double", "x", "lambda"]
GRID = [-1.5, -1, 0, 0.5, 1, 2]  # so that comparisons often tie


def condition(random, depth):
    kind = random.randrange(7 if depth > 0 else 1)
    if kind < 3:
        relation = random.choice(["lt", "leq", "eq", "neq", "geq", "gt"])
        return f"{relation}({formula(random, depth - 1)}, {formula(random, 0)})"
    a, b = condition(random, depth - 1), condition(random, depth - 1)
    return [f"and({a}, {b})", f"or({a}, {b})", f"xor({a}, {b})", f"not({a})"][kind - 3]


def formula(random, depth):
    """With a value everywhere, though some branches have none where they are not taken."""
    if depth <= 0:
        return f"({random.choice([*NAMES, *NAMES, *GRID])})"
    a, b, c = (formula(random, depth - 1) for _ in range(3))
    p, q = condition(random, depth - 1), condition(random, depth - 1)
    return random.choice(
        [
            f"({a} + {b})",
            f"({a} - {b})",
            f"({a} * {b})",
            f"(-{a})",
            f"({a}^2)",
            f"abs({a})",
            f"min({a}, {b})",
            f"max({a}, {b}, {c})",
            f"({a} * {p})",
            f"piecewise({a}, {p}, {b})",
            f"piecewise({a}, {p}, {b}, {q}, {c})",
            f"piecewise({a}, {p}, {b}, not({p}))",
        ]
    )


def guarded(random):
    name, other = random.choice(NAMES), formula(random, 2)
    body = random.choice([f"ln({name})", f"{name}^1.5", f"1/{name}", f"sqrt({name})"])
    return f"piecewise({body}, {name} > 0, {other})"


def run(model, language, states):
    """g and the rows of Dg at each state."""
    source, (count, n) = export(model, language), states.shape
    np.savetxt("states.txt", states)
    if language == "python":
        Path("model.py").write_text(source)
        code = runpy.run_path("model.py")
        return [[*code["rhs"](x), *code["jacobian"](x).flat] for x in states]
    if language == "julia":
        return run_julia(source, states.tolist())
    if language == "matlab":
        Path("model.m").write_text(source)
        script = "m = model(); for x = load('states.txt')'"
        script += " printf('%.17g ', m.rhs(x), m.jacobian(x)'); end"
        return run_tool("octave-cli", "--eval", script).split()
    if language == "c":
        Path("main.c").write_text(
            f"{source}#include <stdio.h>\nint main(void) {{ double x[{n}], g[{n}], J[{n}][{n}];"
            f'FILE *f = fopen("states.txt", "r"); for (int k = 0; k < {count}; k++) {{'
            f'for (int i = 0; i < {n}; i++) fscanf(f, "%lf", x + i);'
            f"rhs(x, g); jacobian(x, J); for (int i = -1; i < {n}; i++)"
            f'for (int j = 0; j < {n}; j++) printf("%.17g ", i < 0 ? g[j] : J[i][j]); }} }}'
        )
        run_tool("cc", "-std=c99", "main.c", "-lm")
    else:
        Path("main.f90").write_text(
            f"{source}program p\nuse model\ndouble precision :: x({n}), g({n}), J({n}, {n})\n"
            f"open(9, file='states.txt')\ndo k = 1, {count}\nread(9, *) x\n"
            "call rhs(x, g)\ncall jacobian(x, J)\nprint *, g, transpose(J)\nend do\nend\n"
        )
        run_tool("gfortran", "main.f90")
    return run_tool(str(Path("a.out").resolve())).split()


@pytest.mark.parametrize("language", ["python", "c", "fortran", "matlab", "julia"])
def test_random_piecewise_formulas(language):
    random = Random(language)
    rates = {
        name: " + ".join([guarded(random), *(formula(random, depth) for depth in (1, 2, 2, 3))])
        for name in NAMES
    }
    model = sbml_model(rates, dict.fromkeys(NAMES, 1))
    states = np.array([random.choices(GRID, k=len(NAMES)) for _ in range(8)], dtype=float)
    field = model.system.over(numbers := Floats(30))
    expected = [[*field.g(x), *field.Dg(x).entries] for x in map(numbers.vector, states.tolist())]
    found = np.array(run(model, language, states), dtype=float).reshape(len(states), -1)
    np.testing.assert_allclose(found, np.array(expected, dtype=float), rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize("language", ["python", "c", "fortran", "matlab", "julia"])
def test_a_pulse_and_a_state_where_no_piece_applies(language):
    rates = {"a": "piecewise(100, b >= 50 && b <= 51, 0)", "b": "piecewise(1, b < 52)"}
    states = np.array([[0, b] for b in (0, 50, 51, 51.5, 52)], dtype=float)
    found = np.array(run(sbml_model(rates, {"a": 0, "b": 0}), language, states), dtype=float)
    expected = [[0, 1], [100, 1], [100, 1], [0, 1], [0, np.nan]]
    np.testing.assert_array_equal(found.reshape(5, -1)[:, :2], expected)
