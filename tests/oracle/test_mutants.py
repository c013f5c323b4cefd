"""The quick part of the zoo: one seed and few cases. benchmarks/run_mutants.py runs the whole."""

from dataclasses import replace

import pytest

from csp_oracle import check, replay
from csp_properties import FAMILIES
from helpers import ROOT, one_in, slow_case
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


def needs_many_cases(mutant):
    """To say when a fault shows takes more cases than to say what it is."""
    return any(word in mutant.named for word in ("variables", "complex", "bits", "or more"))


def home(mutant):
    return ["units"] if "absolute" in mutant.named else FAMILIES


@pytest.mark.parametrize(
    "name",
    [
        *one_in(4, [name for name in FAULTY if not needs_many_cases(FAULTY[name])]),
        *(slow_case(name) for name in FAULTY if needs_many_cases(FAULTY[name])),
    ],
)
def test_each_fault_is_caught_and_named(name):
    mutant = FAULTY[name]
    result = judged(mutant, 200 if needs_many_cases(mutant) else 24, home(mutant))
    assert result.verdict == "fail"
    assert mutant.named in result.diagnosis


@pytest.mark.parametrize("name", one_in(2, SOUND))
def test_each_sound_candidate_passes(name):
    assert judged(SOUND[name], 27, families=()).verdict == "pass"


@pytest.mark.parametrize(
    "name",
    one_in(3, FAULTS_OF_SCALE),
)
def test_each_fault_of_scale_is_caught_and_named(name):
    mutant = FAULTS_OF_SCALE[name]
    homes = {"variables on": ("large", 2), "exactly 0": ("networks", 8)}
    homes |= {"largest eigenvalue": ("graded", 15), "imaginary": ("graded", 15)}
    family, examples = next((homes[key] for key in homes if key in mutant.named), ("units", 25))
    result = judged(mutant, examples, [family])
    assert result.verdict == "fail"
    assert mutant.named in result.diagnosis
    assert "accuracy" not in result.diagnosis


def test_the_boundary_of_an_absolute_floor_is_found():
    diagnosis = judged(FAULTS_OF_SCALE["small species dropped"], 8, ["units"]).diagnosis
    assert "right in other units; wrong once a variable is below about 1e-15" in diagnosis


def test_a_code_for_well_scaled_problems_passes_and_its_report_says_so():
    modest = "{'well_scaled': True, 'max_slow': 4, 'max_fast': 4}"
    result = judged(replace(FAULTS_OF_SCALE["no balancing"], declared=modest), 24, families=())
    assert result.verdict == "pass"
    left_out = str(result).splitlines()[2]
    assert "well-scaled problems only" in left_out
    assert "held to 4 + 4" in left_out


def test_an_unknown_slip_gets_facts_and_no_name():
    odd = Code(("L[:, n:, :n] = product(", "L[:, n:, :n] = 0.7 * product("), order=1)
    assert judged(odd, 30).diagnosis.endswith(
        "the fast subspace (span A₁) is wrong; the first order that fails is 1; no known variant or slip matches"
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
