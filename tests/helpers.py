import io
import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from importlib.metadata import version
from pathlib import Path
from unittest.mock import patch

import pytest

from csp_oracle.cli import main
from csp_oracle.models.toml_file import read_toml
from csp_oracle.truth.trajectory import true_trajectory

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "examples" / "numpy_csp.py"
KNOWN = json.loads((ROOT / "tests" / "known-values.json").read_text())


def cli(*arguments, **options):
    command = [sys.executable, "-m", "csp_oracle", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def cli_in_process(*arguments):
    """As `cli`, without the second that a new Python takes to start."""
    words, out, err = ["csp-oracle", *map(str, arguments)], io.StringIO(), io.StringIO()
    handler, digits = signal.getsignal(signal.SIGTERM), sys.get_int_max_str_digits()
    try:
        with (
            patch.object(sys, "argv", words),
            patch.dict(os.environ),
            redirect_stdout(out),
            redirect_stderr(err),
            pytest.raises(SystemExit) as stop,
        ):
            main()
    finally:
        signal.signal(signal.SIGTERM, handler)
        sys.set_int_max_str_digits(digits)
    return subprocess.CompletedProcess(words, stop.value.code, out.getvalue(), err.getvalue())


def cli_json(*arguments, code=0, run=cli_in_process):
    done = run(*arguments, "--json")
    assert done.returncode == code, done.stdout + done.stderr
    return json.loads(done.stdout)


def slow_case(*values, **options):
    """One case of a parametrised test, left to `make test-all`."""
    return pytest.param(*values, marks=pytest.mark.slow, **options)


def model_text(slow, fast, start, eps='"1/100"', parameters=""):
    return f"[parameters]\neps = {eps}\n{parameters}\n[slow]\n{slow}\n[fast]\n{fast}\n[start]\n{start}\n"


def trajectory(model, times):
    """The true states at these times after the start."""
    return true_trajectory(model, [0, *times]).states[1:]


def planar(g1, g2, y=1, z=1, **options):
    text = model_text(f'y = "{g1}"', f'z = "{g2}"', f'y = "{y}"\nz = "{z}"', **options)
    return read_toml(text, "test.toml")


def agree(a, b, digits):
    a, b = Fraction(a), Fraction(b)
    return abs(a - b) <= abs(b) / 10**digits


def require_faulty_pycsp():
    """The next version mends faults that tests expect. The `test` extra pins this one."""
    assert version("pycsp-lib") == "1.4.0.post2", "install the `test` extra"


def run_tool(tool, *arguments):
    if not shutil.which(tool) and not os.environ.get("CSP_ORACLE_NEED_TOOLS"):
        pytest.skip(f"{tool} is not installed")
    return subprocess.run([tool, *arguments], check=True, capture_output=True, text=True).stdout


def require_the_tool_for(name):
    tools = {".m": "octave-cli", ".c": "cc", ".cpp": "c++"}
    tools |= dict.fromkeys((".f", ".f77", ".f90"), "gfortran")
    if tool := tools.get(Path(name).suffix):
        run_tool(tool, "--version")


def written(name, text):
    """The name of a new file with this code. The test is skipped if nothing here can run that."""
    require_the_tool_for(name)
    Path(name).write_text(text)
    return name


def run_julia(source, states):
    """g and the rows of Dg at each state. Julia is too large to require, even in CI."""
    if not shutil.which("julia"):
        pytest.skip("julia is not installed")
    printing = 'println(join([rhs(x); vec(permutedims(jacobian(x)))], " "))'
    Path("model.jl").write_text(f"{source}\nfor x in {states}\n{printing}\nend\n")
    return list(map(float, run_tool("julia", "--startup-file=no", "model.jl").split()))


def run_pytest(*arguments):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *arguments]
    return subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, "CI": "true"}
    ).stdout
