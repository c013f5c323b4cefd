"""Candidates in other processes and languages, and generated source."""

import runpy
import shlex
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import InputError, check, export, load_model, manifold
from csp_oracle.candidates.problem import Problem
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.cases.setting import Setting
from csp_oracle.judging.asking import request
from helpers import EXAMPLE, ROOT, cli, cli_json, model_text, run_julia, run_tool


def test_the_example_client_passes_and_can_fail():
    source = (ROOT / "examples" / "client.c").read_text()
    for text, verdict in (source, "pass"), (source.replace("J[k][l]", "J[l][k]"), "fail"):
        Path("client.c").write_text(text)
        run_tool("cc", "-o", "client", "client.c", "-lm")
        result = check("./client", examples=8, seed=1, only=["real", "complex"], shrink=False)
        assert result.verdict == verdict


@pytest.mark.parametrize(("quantity", "state"), [("basis", "x"), ("manifold", "at")])
def test_a_request_holds_the_field_at_its_state(quantity, state):
    system = {
        "equation": [0, 1, 1],
        "coefficient": [-0.125, 1, -1],
        "powers": [[1, 0], [2, 0], [0, 1]],
    }
    sizes = {"family": "real", "eps": 0.125, "n_slow": 1, "n_fast": 1}
    case = DrawnCase.from_json({**system, **sizes, "x": [1, 0.5], "guess": [1]})
    asked = request(case, quantity, Setting("csp", 1))
    assert (asked[state], asked["rhs"]) == ([1, 0.5], [-0.125, 0.5])
    assert asked["jacobian"] == [[-0.125, 0], [2, -1]]
    assert ("x" in asked) == (quantity == "basis")  # released clients tell them apart so


def system_in(units, rates, table, order):
    """25 slow and 25 fast variables. The table maps an equation and factors to a coefficient."""
    equation = [int(i) for i, _ in table]
    powers = np.array([np.bincount(factors, minlength=50) for _, factors in table])
    scales = (rates * units)[equation] / np.prod(units**powers, axis=1)
    return {
        "id": 2,
        "n_slow": 25,
        "n_fast": 25,
        "order": order,
        "equation": equation,
        "coefficient": (scales * list(table.values())).tolist(),
        "powers": powers.tolist(),
    }


def ask_numpy(asked):
    code, problem, order = runpy.run_path(str(EXAMPLE)), Problem(asked), asked["order"]
    if "x" in asked:
        return dict(zip("AB", code["basis"](problem, np.array(asked["x"]), order), strict=True))
    return {"z": code["manifold"](problem, asked["y"], order, np.array(asked["guess"]))}


@pytest.mark.parametrize("highest", [-60, 63], ids=["tiny", "mixed"])
@pytest.mark.parametrize("quantity", ["basis", "manifold"])
def test_the_example_takes_large_systems_in_any_units(quantity, highest):
    random = np.random.default_rng(1)
    table = {(i, (i,)): -1.0 if i >= 25 else -1 / 64 for i in range(50)}
    for _ in range(500):
        factors = tuple(sorted(random.integers(50, size=random.integers(2, 4))))
        for i in random.choice(49, 3):  # the last variable only decays, so its root is 0
            table[i, factors] = random.normal() / (16 if i >= 25 else 1024)
    x = random.uniform(0, 1, 50) * (np.arange(50) % 7 > 0)
    units = 2.0 ** random.integers(-73, highest, 50)
    plain, system = system_in(np.ones(50), 1, table, 3), system_in(units, 2.0**33, table, 3)

    def projector(answer):
        return np.array(answer["A"])[:, :25] @ np.array(answer["B"])[:25]

    if quantity == "basis":
        found = projector(ask_numpy({**system, "x": (units * x).tolist()})) * units / units[:, None]
        assert abs(found - projector(ask_numpy({**plain, "x": x}))).max() < 1e-9
    else:
        z = ask_numpy({**plain, "y": x[:25], "guess": np.zeros(25)})["z"]
        state = {"y": (units * x)[:25].tolist(), "guess": (1.05 * units[25:] * z).tolist()}
        assert abs(ask_numpy({**system, **state})["z"] / units[25:] - z).max() < 1e-12


def test_units_and_rates_do_not_choose_the_pivots_of_the_example():
    """If z′ = K (N y + M z), the first refinement gives B¹ = (M⁻¹N, I) for every diagonal K."""
    random = np.random.default_rng(1)
    J = random.normal(size=(50, 50)) * 10 ** random.uniform(-12, 0, (50, 50))
    J *= random.random((50, 50)) < 0.15
    J -= np.diag(1 + abs(J).sum(axis=1))
    table = {(i, (j,)): J[i, j] for i, j in np.argwhere(J)}
    units, rates = 10 ** random.uniform(-22, 19, 50), 10 ** random.uniform(0, 20, 50)
    B = np.array(ask_numpy({**system_in(units, rates, table, 1), "x": units.tolist()})["B"])
    expected = np.linalg.solve(J[25:, 25:], J[25:])
    assert abs(B[:25] * units / units[25:, None] - expected).max() < 1e-13


GREETING = """
import json, os, subprocess, sys, time
input()
print(json.dumps({"id": 1, "protocol": 1, "provides": ["basis"]}), flush=True)
"""


def program(source):
    Path("child.txt").write_text(source)
    return shlex.join([sys.executable, "-S", "child.txt"])


@pytest.mark.parametrize(
    ("body", "kind", "verdict"),
    [
        ("os.abort()", "crashed", "fail"),
        ("print('nonsense')", "crashed", "fail"),
        ("print('{\"id\": 99}')", "rubbish", "fail"),
        ("while True: sys.stdout.write('x' * 10**5)", "rubbish", "fail"),
        ("time.sleep(600)", "timeout", "inconclusive"),
    ],
)
def test_a_broken_child_gets_a_verdict_with_its_input_and_stderr(body, kind, verdict):
    command = program(GREETING + f"input()\nprint('oh no', file=sys.stderr, flush=True)\n{body}")
    result = check(command, examples=5, seed=1, timeout=2, shrink=False).to_json()
    [failure] = result["failures"]
    assert (result["verdict"], failure["kind"], failure["stderr"]) == (verdict, kind, "oh no")
    assert failure["input"]["request"] == "basis"


def test_a_child_that_dies_before_its_greeting():
    [failure] = check(program("raise SystemExit('no licence')"), shrink=False).to_json()["failures"]
    assert (failure["kind"], failure["stderr"]) == ("crashed", "no licence")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_grandchildren_are_cleaned_up():
    body = "open('pid', 'w').write(str(subprocess.Popen(['sleep', '600']).pid))\ntime.sleep(600)"
    check(program(GREETING + body), timeout=1)
    status = Path("/proc", Path("pid").read_text(), "stat")
    time.sleep(0.3)
    assert not status.exists() or status.read_text().split()[2] == "Z"


def test_a_python_candidate_may_print_and_read():
    noise = "import os, sys\nprint('loading')\nos.write(1, b'{')\nsys.stdin.read()\n"
    Path("loud.py").write_text(
        noise + EXAMPLE.read_text().replace("    m, n =", "    print(1)\n    m, n =")
    )
    assert cli_json("check", "loud.py", "--examples", 6, "--seed", 1, run=cli)["verdict"] == "pass"


@pytest.mark.parametrize(
    ("declaration", "message"),
    [
        ("{'precison': 'float32'}", "did you mean `precision`"),
        ("{'accuracy': 'high'}", "`accuracy` must be a number"),
        ("{'expected_failures': {'defective': ''}}", "reasons"),
        ("{'methods': ['eigen']}", "declares --method eigen"),
        ("{'max_order': 1}", "orders up to 1"),
    ],
)
def test_bad_declarations(declaration, message):
    Path("mine.py").write_text(f"DECLARATION = {declaration}\ndef basis(*_): ...")
    with pytest.raises(InputError, match=f"mine.py: .*{message}"):
        check("mine.py", "csp", 2)


# Names that are keywords or differ only in case, and a title that tries to end its comment.
AWKWARD = 'name = "*/ \\\\\\nexit(1) \\"\\"\\" ??/"\n' + model_text(
    'end = "lambda/3*End - 5000000000*end^-2"',
    'End = "exp(1)*asinh(End) - sqrt(end)*End^1.5 + pi"',
    'end = 2\nEnd = "1/4"',
    eps=0.5,
    parameters="lambda = 7",
)
EXPECTED = [
    (7 / 12 - 1.25e9) / 2,
    np.e * np.arcsinh(0.25) - 2**0.5 / 8 + np.pi,
    *(1e10 / 16, 7 / 6, -(2**-0.5) / 16, np.e / (17 / 16) ** 0.5 - 0.75 * 2**0.5),
]
DRIVERS = {
    "c": (
        "main.c",
        "#include <stdio.h>\nint main(void) { double x[2], g[2], J[2][2]; start(x); rhs(x, g); jacobian(x, J);"
        'for (int i = 0; i < 6; i++) printf("%.17g ", i < 2 ? g[i] : J[i / 2 - 1][i % 2]); }',
        ["cc", "-std=c99", "main.c", "-lm"],
    ),
    "fortran": (
        "main.f90",
        "program p\nuse model\ndouble precision :: x(2), g(2), J(2, 2)\n"
        "call start(x)\ncall rhs(x, g)\ncall jacobian(x, J)\nprint *, g, transpose(J)\nend\n",
        ["gfortran", "main.f90"],
    ),
    "matlab": (
        "model.m",
        "",
        [
            "octave-cli",
            "--eval",
            "m = model(); x = m.start(); printf('%.17g ', m.rhs(x), m.jacobian(x)')",
        ],
    ),
}


@pytest.mark.parametrize("language", ["python", "julia", *DRIVERS])
def test_exported_source_runs(language):
    Path("awkward.toml").write_text(AWKWARD)
    source = export("awkward.toml", language)
    if language == "python":
        Path("model.py").write_text(source)
        model = runpy.run_path("model.py")
        found = [*model["rhs"](x := model["start"]()), *model["jacobian"](x).flat]
    elif language == "julia":
        found = run_julia(source, "[start()]")
    else:
        file, driver, command = DRIVERS[language]
        Path(file).write_text(source + driver)
        found = list(map(float, (run_tool(*command) or run_tool("./a.out")).split()))
    assert np.allclose(found, EXPECTED, rtol=1e-14, atol=0)


def test_julia_source_counts_from_one():
    assert "    J[2, 2] = -(x[1] + 1.0)\n" in export("mmh", "julia")


def test_an_exported_model_file_is_the_same_model():
    Path("copy.toml").write_text(export("spiral"))
    assert manifold("copy.toml").z == manifold("spiral").z
    Path("awkward.toml").write_text(AWKWARD)
    Path("copy.toml").write_text(export("awkward.toml"))
    assert load_model("copy.toml").system.variables == ("end", "End")
