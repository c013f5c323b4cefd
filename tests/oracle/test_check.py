from pathlib import Path

import pytest

from csp_oracle import InputError, check
from helpers import EXAMPLE, KNOWN, agree, cli_in_process, cli_json
from mutants import SOUND

SOURCE = EXAMPLE.read_text()
SMALL = "DECLARATION = {'max_slow': 1, 'max_fast': 1}"


def candidate(source):
    Path("mine.py").write_text(source)
    return "mine.py"


def test_the_example_passes():
    result = cli_json("check", EXAMPLE, "--order", 3, "--examples", 30, "--seed", 1)
    assert (result["verdict"], result["diagnosis"], result["examples"]) == ("pass", None, 30)
    assert len(result["families"]) == 9


@pytest.mark.slow
def test_the_example_fails_without_its_time_derivative():
    wrong = candidate(SOURCE.replace(" - d_dt(A))", ")") + SMALL)
    done = cli_in_process(
        "check", wrong, "--only", "basis", "--only", "real", "--examples", 6, "--seed", 7, "-v"
    )
    assert done.returncode == 1
    assert "seed 7" in done.stdout
    assert "[fast]" in done.stdout


@pytest.mark.parametrize(
    ("body", "kind", "message"),
    [
        ("return 1 / 0", "raised", "ZeroDivisionError at mine.py:3"),
        ("return np.full((2, len(x), len(x)), np.nan).tolist()", "not-finite", "NaN"),
        ("return np.eye(len(x)), np.eye(len(x))[1:]", "shape", "B has shape"),
        ("return None", "shape", "NoneType"),
        ("raise SystemExit(0)", "raised", "SystemExit"),
        ("import os; print('last words'); os._exit(0)", "crashed", "exited with code 0"),
    ],
)
@pytest.mark.thorough
def test_a_candidate_without_an_answer(body, kind, message):
    result = check(
        candidate(f"import numpy as np\ndef basis(problem, x, order):\n    {body}\n{SMALL}"),
        examples=3,
        seed=1,
        only=["real"],
        shrink=kind == "crashed",  # which has to start the candidate again and again
    )
    [failure] = result.to_json()["failures"]
    assert (result.verdict, failure["kind"]) == ("fail", kind)
    assert message in result.diagnosis
    assert kind != "crashed" or failure["stderr"] == "last words"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def basis(:", "SyntaxError"),
        ("import nothing_here", "nothing_here"),
        ("x = 1", "nothing to check"),
    ],
)
def test_a_file_that_is_no_candidate(source, message):
    with pytest.raises(InputError, match=f"mine.py: .*{message}"):
        check(candidate(source))


def test_manifold_command():
    result = cli_json("manifold", "spiral", "--method", "one-step", "--order", 4, "--digits", 56)
    assert all(agree(result["z"][k], v, 55) for k, v in KNOWN["spiral.toml"]["one-step"][4].items())


def test_no_convergence_is_exit_3_and_no_number():
    assert "z" not in cli_json("manifold", "semenov", "--at", "eta=2", code=3)


def test_laws_command():
    [law] = cli_json("laws", "--examples", 3, "--seed", 1, "--only", "full-csp-order")["laws"]
    assert (law["name"], law["equation"], law["verdict"]) == ("full-csp-order", "3.17", "pass")


def test_a_helper_is_not_taken_for_a_diagnostic():
    source = (
        SOUND["Schur eigenspaces"].source + "def eigenvalues(J): ...\ndef amplitudes(B, g): ..."
    )
    result = check(candidate(source), "eigen", examples=6, seed=1)
    assert (result.verdict, result.plan.quantities) == ("pass", ("basis",))
