"""Codes that have their model written in: live, as programs, and from stored results."""

import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import InputError, audit, check, export, replay, study
from helpers import EXAMPLE, ROOT, cli_in_process, cli_json, run_pytest, slow_case
from mutants import SOUND

CODE, MODEL = (ROOT / "examples" / f"oregonator.{ending}" for ending in ("py", "toml"))
ENZYME = ROOT / "examples" / "enzyme.xml"
HALVED = "- 4 * K4 * HBrO2", "- 2 * K4 * HBrO2"


def edited(old="", new=""):
    assert old in CODE.read_text()
    Path("mine.py").write_text(CODE.read_text().replace(old, new))
    return "mine.py"


def judged(code, model=MODEL, **options):
    return check(code, model=model, **{"examples": 24, "seed": 1, "shrink": False, **options})


def stored(code, digits=None, **changes):
    module, states = runpy.run_path(code), np.random.default_rng(1).uniform(0.5, 2, (4, 3))
    states *= [1e-7, 1e-3, 1e-8]
    arrays = {
        name: [module[name](None, x) for x in states]
        for name in ("rhs", "jacobian", "eigenvalues", "pointers")
    }
    if digits:
        states = np.char.mod(f"%.{digits}e", states)
    Path("results").mkdir(exist_ok=True)
    np.savetxt("results/state.txt", states, "%s")
    for name, array in (arrays | changes).items():
        if array is not None:
            np.save(f"results/{name}.npy", array)
    return "results"


def test_the_example_passes_and_says_on_what():
    result = judged(CODE, examples=60).to_json()
    assert result["verdict"] == "pass"
    assert set(result["families"]) == {"given", "moved", "zeros"}
    assert result["covered"].startswith("rhs, jacobian, basis, eigenvalues, pointers, on states of")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (*HALVED, "wrong in ∂HBrO2′/∂HBrO2: the term in `HBrO2·HBrO2` has a wrong factor of 1/2"),
        slow_case(*HALVED, "are right for the code's own Jacobian"),
        ("1.34, 1.6e9", "1.43, 1.6e9", "as if `k1` were 1.43 and not 1.34"),
        (
            "[0, -K5, K3 * BROMATE]",
            "[0, -K5, 0]",
            "∂Ce′/∂HBrO2: the term in `HBrO2` is left out there",
        ),
        slow_case(
            "        ]\n    )",
            "        ]\n    ).T",
            "jacobian: rows and columns are exchanged (transposed)",
        ),
        ('["Br", "Ce", "HBrO2"]', '["Ce", "Br", "HBrO2"]', "in the order Br, Ce, HBrO2"),
        slow_case("return A.T * B", "return A * B", "pointers: "),
    ],
)
@pytest.mark.thorough
def test_a_fault_is_located(old, new, cause):
    assert cause in judged(edited(old, new)).diagnosis


@pytest.mark.outside
@pytest.mark.slow
def test_the_published_oregonator(outside):
    model = outside / "sbml" / "biomodels" / "BIOMD0000000040.xml"
    for judge in judged, lambda code, model: audit(stored(code), model=model):
        assert judge(edited(), model).verdict == "pass"
        assert (
            "the reaction `Reaction4` has a wrong factor of 1/2"
            in judge(edited(*HALVED), model).diagnosis
        )


def test_a_failure_is_shrunk_saved_replayed_and_exported():
    result = judged(edited(*HALVED), shrink=True, only=["jacobian"])
    [failure], [saved] = result.to_json()["failures"], result.saved
    assert all(v == float(f"{v:.0e}") for v in failure["input"]["x"])
    assert replay(saved).verdict == "fail"
    assert "k4 = " in export(saved)
    assert judged("mine.py", at={"HBrO2": 0}, examples=1, only=["jacobian"]).verdict == "fail"
    assert replay(saved, CODE).verdict == "pass"
    Path("mine.py").unlink()
    assert replay(saved).verdict == "fail"


def test_each_given_state_is_asked():
    Path("states.csv").write_text(
        "Br,Ce,HBrO2,k5\n1e-7,1e-3,1e-9,1\n2e-7,1e-3,1e-9,1\n3e-7,1e-3,1e-9,1\n"
    )
    code = edited("    r4, r5 =", "    r1 *= 1 + (Br == 2e-7)\n    r4, r5 =")
    [failure] = judged(code, at="states.csv", examples=12, only=["rhs"]).to_json()["failures"]
    assert failure["input"]["x"] == [2e-7, 1e-3, 1e-9]


@pytest.mark.slow
def test_workers_give_the_same_report():
    one, two = (judged(edited(*HALVED), examples=110, only=["jacobian"], workers=n) for n in (1, 2))
    assert one.to_json() == two.to_json()


@pytest.mark.slow
def test_from_pytest():
    Path("test_mine.py").write_text(
        f"import csp_oracle\ntest_csp = csp_oracle.checks({edited(*HALVED)!r}, 'eigen', model={str(MODEL)!r}, examples=6, seed=1)\n"
    )
    printed = run_pytest("-k", "moved and (rhs or jacobian)")
    assert "1 failed, 1 passed" in printed
    assert "test_csp[jacobian-moved]" in printed


def test_a_program_gets_the_field_in_its_request():
    Path("client.txt").write_text(
        "import json, sys, numpy\n"
        "for line in sys.stdin:\n"
        "    asked = json.loads(line)\n"
        "    reply = {'id': asked['id'], 'protocol': 1, 'provides': ['time_scales', 'rhs']}\n"
        "    if 'x' in asked:\n"
        "        assert 'model' not in asked and len(asked['variables']) == len(asked['x'])\n"
        "        rates = abs(numpy.linalg.eigvals(asked['jacobian'])) + 1e-300\n"
        "        reply |= {'time_scales': list(1 / rates), 'rhs': asked['rhs']}\n"
        "    print(json.dumps(reply), flush=True)\n"
    )
    assert judged(shlex.join([sys.executable, "client.txt"]), ENZYME).verdict == "pass"


def test_a_general_code_may_use_the_problem():
    assert (
        judged(SOUND["all diagnostics"].candidate(), ENZYME, fast_modes=1, examples=12).verdict
        == "pass"
    )
    assert judged(EXAMPLE, "mmh", examples=12).verdict == "pass"


@pytest.mark.slow
def test_differences_pass_only_when_declared():
    differences = (
        "def jacobian(problem, x):\n    h = 1e-5 * np.maximum(x, 1e-9)\n"
        "    return np.array([rhs(0, x + d) - rhs(0, x - d) for d in np.diag(h)]).T / (2 * h)\n\n\ndef exact(x):"
    )
    code = edited("def jacobian(problem, x):", differences)
    assert judged(code).verdict == "fail"
    Path(code).write_text(Path(code).read_text() + "DECLARATION['accuracy'] = 1e-4\n")
    assert judged(code).verdict == "pass"


def test_an_audit_needs_no_jacobian_and_allows_for_printed_states():
    assert audit(stored(edited(), 8, jacobian=None, rhs=None), model=MODEL).verdict == "pass"
    wrong = stored(edited("1.6e9", "1.7e9"), 8, jacobian=None, rhs=None)
    assert cli_json("audit", wrong, "--model", MODEL, code=1)["diagnosis"]


def test_an_audit_does_not_believe_the_stored_jacobian():
    results = stored(edited(*HALVED))
    assert audit(results).verdict == "pass"
    assert "are right for the code's own Jacobian" in audit(results, model=MODEL).diagnosis
    assert cli_in_process("audit", results, "--model", MODEL, "--report", "a.html").returncode == 1
    assert Path("a.html").read_text().count("<svg") == 2


def test_an_audit_in_the_codes_own_order():
    J = runpy.run_path(CODE)["jacobian"](None, [1e-7, 0.05, 5e-11])
    np.savez("r.npz", state=[5e-11, 0.05, 1e-7], jacobian=J[::-1, ::-1])
    assert audit("r.npz", model=MODEL, variables=["HBrO2", "Ce", "Br"]).verdict == "pass"
    assert audit("r.npz", model=MODEL).verdict == "fail"
    with pytest.raises(InputError, match="must name `Ce` once"):
        audit("r.npz", model=MODEL, variables=["HBrO2", "Br"])


def test_an_audit_of_refined_bases_and_manifold_points():
    """(6.9) at s = 1, c = 1/2, and ψ₁ = 802/1603."""
    A, B = [[0, 1], [1, 0.25]], [[-0.25, 1], [1, 0]]
    np.savez("r.npz", state=[1, 0.5], A=A, B=B, manifold=[802 / 1603])
    assert audit("r.npz", model="mmh", method="one-step", order=1).verdict == "pass"
    assert "order 1, one fewer" in audit("r.npz", model="mmh", method="one-step", order=2).diagnosis


def test_modes_prints_the_field():
    result = cli_json("modes", "robertson", "--at", "A=1,B=2,C=3")
    assert float(result["rhs"]["C"]) == 1.2e8
    assert list(map(float, result["jacobian"][0])) == [-0.04, 3e4, 2e4]
    assert "∂/∂B" in cli_in_process("modes", "robertson", "--jacobian").stdout


def test_a_study_takes_a_candidate_on_a_model_that_is_no_polynomial():
    Path("mine.py").write_text(
        "def manifold(problem, y, order, guess):\n"
        "    x = [y[0], guess[0]]\n"
        "    return [x[1] - problem.rhs(x)[1] / problem.jacobian(x)[1, 1]]\n"
    )
    result = study(
        "convergence", "davis-skodje", order=1, eps=["1e-2", "1e-3"], candidate="mine.py"
    )
    slopes = [row["slope"] for row in result.table if row["method"] == "candidate"]
    assert slopes == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize(("feed", "verdict"), [(100, "pass"), (0, "fail"), (10, "fail")])
def test_a_pulse_is_asked_about(feed, verdict):
    Path("pulse.py").write_text(
        "def rhs(problem, x):\n"
        "    rate = 10 * x[0] - 10 * x[1]\n"
        f"    return [{feed} * (50 <= problem.time <= 51) - rate, rate]\n"
    )
    assert judged("pulse.py", ROOT / "tests" / "models" / "pulse.xml").verdict == verdict
