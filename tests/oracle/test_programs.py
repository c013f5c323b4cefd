"""Candidates in other processes and languages, and generated source."""

import os
import runpy
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import InputError, check, export, load_model, manifold
from helpers import EXAMPLE, ROOT, cli_json, model_text


def run(tool, *arguments):
    if not shutil.which(tool) and not os.environ.get("CSP_ORACLE_NEED_TOOLS"):
        pytest.skip(f"{tool} is not installed")
    return subprocess.run([tool, *arguments], check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize(("compiler", "file"), [("cc", "csp.c"), ("gfortran", "csp.f90")])
def test_compiled_examples_pass_and_can_fail(compiler, file):
    source = (ROOT / "examples" / file).read_text()
    wrong = source.replace("-1, d_dt(*A)", "1, d_dt(*A)").replace("- d_dt(A)", "+ d_dt(A)")
    for text, diagnosis in (source, None), (wrong, "dA/dt has the wrong sign"):
        Path(file).write_text(text)
        run(compiler, "-O2", "-o", "program", file, "-lm")
        result = check("./program", order=3, examples=24, seed=1, shrink=False)
        assert (result.verdict, result.diagnosis) == ("fail" if diagnosis else "pass", diagnosis)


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
        ("print('nonsense')", "rubbish", "fail"),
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
    assert cli_json("check", "loud.py", "--examples", 6, "--seed", 1)["verdict"] == "pass"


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
        check("mine.py", "csp")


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


@pytest.mark.parametrize("language", ["python", *DRIVERS])
def test_exported_source_runs(language):
    Path("awkward.toml").write_text(AWKWARD)
    source = export("awkward.toml", language)
    if language == "python":
        Path("model.py").write_text(source)
        model = runpy.run_path("model.py")
        found = [*model["rhs"](x := model["start"]()), *model["jacobian"](x).flat]
    else:
        file, driver, command = DRIVERS[language]
        Path(file).write_text(source + driver)
        found = list(map(float, (run(*command) or run("./a.out")).split()))
    assert np.allclose(found, EXPECTED, rtol=1e-14, atol=0)


def test_julia_source_counts_from_one():
    assert "    J[2, 2] = -x[1] - 1\n" in export("mmh", "julia")


def test_an_exported_model_file_is_the_same_model():
    Path("copy.toml").write_text(export("spiral"))
    assert manifold("copy.toml").z == manifold("spiral").z
    Path("awkward.toml").write_text(AWKWARD)
    Path("copy.toml").write_text(export("awkward.toml"))
    assert load_model("copy.toml").system.variables == ("end", "End")
