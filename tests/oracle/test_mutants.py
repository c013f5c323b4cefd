"""Every mutant and sound code, on a few seeded cases. benchmarks/run_mutants.py gives them whole runs."""

from dataclasses import replace

import pytest

from catalogue import MUTANTS, SOUND_CODES
from csp_oracle import check, replay
from csp_properties import FAMILIES
from csp_properties.drawing.spectra import DEGENERATE
from helpers import ROOT
from mutants import FAULTY, SOUND, Code
from mutants_of_scale import FAULTS_OF_SCALE

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def judged(mutant, examples, families=FAMILIES, **options):
    return check(
        mutant.candidate(),
        mutant.method,
        mutant.order,
        examples=examples,
        seed=1,
        only=[*mutant.quantity.split(), *families],
        shrink=False,
        **options,
    )


# The family and the number of cases that decide a mutant, if four of `real` do not.
DECIDED_BY = {
    ("real", 8): ["cache by size"],
    ("real", 16): ["real spectra only", "fault behind normalisation", "cache by system"],
    ("complex", 4): [
        "complex pairs only",
        "real parts in the correction",
        "imaginary parts not permuted",
    ],
    ("defective", 4): ["eigenvectors"],
    ("units", 4): [
        "absolute residual",
        "absolute step",
        "entries against the largest",
        "no balancing",
        "fixed decimals",
        "stop in norm",
        "small species dropped",
        "small entries dropped",
        "pseudo-inverse",
        "small entries of the series dropped",
    ],
    ("units", 8): ["largest systems only"],
    ("units", 16): ["guard on a rate", "absolute stop"],
    ("units", 32): ["regularised inverse"],
    ("graded", 4): [
        "imaginary parts against the largest",
        "zero modes against the largest",
        "ordered by |Re λ|",
    ],
    ("graded", 32): ["explosion index of real parts"],
    ("units", 60): ["|Re λ| under a declared modulus"],
    ("networks", 4): ["large values capped", "division by a species"],
    ("networks", 12): ["conserved modes not set aside"],
    ("repeated", 60): ["left vectors one by one"],
    ("large", 2): ["buffer of 32", "buffer of 16 fast modes", "order as text"],
}


@pytest.mark.parametrize("name", MUTANTS)
@pytest.mark.thorough
def test_each_mutant_is_caught_and_gets_its_cause(name):
    family, examples = next((key for key in DECIDED_BY if name in DECIDED_BY[key]), ("real", 4))
    result = judged(MUTANTS[name], examples, [family]).to_json()
    assert result["verdict"] == "fail"
    assert MUTANTS[name].cause in [cause["cause_id"] for cause in result["causes"]]


@pytest.mark.parametrize("name", SOUND_CODES)
def test_each_sound_code_passes(name):
    assert judged(SOUND_CODES[name], 18, families=()).verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "condition"),
    [
        ("largest systems only", "8 or more variables"),
        ("complex pairs only", "fast block has complex"),
        ("index out of range", "more fast variables than slow"),
    ],
)
def test_a_long_run_says_when_a_fault_shows(name, condition):
    assert condition in judged(MUTANTS[name], 200).diagnosis


def test_the_boundary_of_an_absolute_floor_is_found():
    diagnosis = judged(FAULTS_OF_SCALE["small species dropped"], 8, ["units"]).diagnosis
    assert "right in other units; wrong once a variable is below about 1e-15" in diagnosis


def test_a_code_for_well_scaled_problems_passes_and_its_report_says_so():
    modest = "{'well_scaled': True, 'max_slow': 4, 'max_fast': 4}"
    result = judged(replace(FAULTS_OF_SCALE["no balancing"], declared=modest), 24, families=())
    assert result.verdict == "pass"
    left_out = " ".join(str(result).partition("Left out:")[2].split())
    assert "well-scaled problems only" in left_out
    assert "held to 4 + 4" in left_out


def test_an_unknown_slip_gets_facts_and_no_name():
    odd = Code(("L[:, n:, :n] = product(", "L[:, n:, :n] = 0.7 * product("), order=1)
    assert judged(odd, 30).diagnosis.endswith(
        "the fast subspace (span A₁) is wrong; the first order that fails is 1; no known variant or fault matches"
    )


def test_a_claim_of_no_accuracy_is_no_pass():
    result = judged(Code((), declared="{'accuracy': 0.1}"), 12)
    assert (result.verdict, result.tally.total("verdict", None, None, "pass")) == (
        "inconclusive",
        0,
    )


def test_an_order_that_no_case_can_resolve_is_no_pass():
    result = judged(Code((), declared="{'precision': 'float32'}", order=9, quantity="manifold"), 2)
    assert result.verdict == "inconclusive"
    assert "one order lower" in result.doubt


def test_expected_failures_are_listed_and_excuse_only_their_family():
    edits = FAULTY["eigenvectors"].edits
    excused = "{'expected_failures': {'defective': 'eigenvectors', 'repeated': 'the same'}}"
    result = judged(Code(edits, declared=excused, method="eigen"), 60)
    assert result.verdict == "pass"
    assert result.to_json()["families"]["defective"]["verdict"] == "expected"
    assert "the family defective, declared to fail (eigenvectors)" in result.not_checked
    assert judged(Code(FAULTY["no dA/dt"].edits, declared=excused), 12).verdict == "fail"


def test_schur_vectors_may_be_rounded_in_the_norm_that_balances():
    """In one case of this seed the balancing scales span 2²⁵, though all variables are near 1."""
    code, only = SOUND_CODES["balanced_schur.py"], ["basis", *DEGENERATE]
    assert check(code.candidate(), "eigen", examples=45, seed=9, only=only).verdict == "pass"


def test_both_engines_give_the_same_report():
    flint, mpmath = (
        judged(SOUND["plain"], 4, engine=engine).to_json() for engine in ("flint", "mpmath")
    )
    assert flint["families"] == mpmath["families"]


def test_a_case_on_which_the_iteration_is_unstable_is_no_failure():
    """Its result is well conditioned, but on the way Λ₁₁ is nearly singular."""
    assert (
        replay(ROOT / "tests" / "stored" / "unstable-1.json", SOUND["plain"].candidate()).verdict
        != "fail"
    )


def test_an_iteration_that_loses_one_entry_may_lose_the_others():
    """The start mixes variables that lie 25 decades apart, and rounded runs are 1e9 times off."""
    saved = ROOT / "tests" / "stored" / "lost-entry-1.json"
    assert replay(saved, SOUND["declared start"].candidate()).verdict == "inconclusive"
