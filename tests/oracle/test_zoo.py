"""The quick part of the zoo: one seed and few cases. benchmarks/run_zoo.py runs the whole."""

import pytest

from csp_oracle import check, replay
from helpers import ROOT
from zoo import FAULTY, SOUND, Animal

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def judged(animal, examples, **options):
    return check(
        animal.candidate(),
        animal.method,
        animal.order,
        examples=examples,
        seed=1,
        only=[animal.quantity],
        shrink=False,
        **options,
    )


@pytest.mark.parametrize("name", FAULTY)
def test_each_fault_is_caught_and_named(name):
    animal = FAULTY[name]
    # To say when a fault shows takes more cases than to say what it is.
    conditional = any(word in animal.named for word in ("variables", "complex", "bits", "or more"))
    result = judged(animal, 200 if conditional else 48)
    assert result.verdict == "fail"
    assert animal.named in result.diagnosis


@pytest.mark.parametrize("name", SOUND)
def test_each_sound_candidate_passes(name):
    assert judged(SOUND[name], 30).verdict == "pass"


def test_an_unknown_slip_gets_facts_and_no_name():
    odd = Animal(("L[:, n:, :n] = product(", "L[:, n:, :n] = 0.7 * product("), order=1)
    assert judged(odd, 30).diagnosis.endswith(
        "the fast subspace (span A₁) is wrong; the first order that fails is 1; no known variant or slip matches"
    )


def test_a_claim_of_no_accuracy_is_no_pass():
    result = judged(Animal((), declared="{'accuracy': 0.1}"), 12)
    assert (result.verdict, result.tally.total("verdict", None, None, "pass")) == (
        "inconclusive",
        0,
    )


def test_an_order_that_no_case_can_resolve_is_no_pass():
    result = judged(
        Animal((), declared="{'precision': 'float32'}", order=9, quantity="manifold"), 2
    )
    assert result.verdict == "inconclusive"
    assert "one order lower" in result.doubt


def test_expected_failures_are_listed_and_excuse_only_their_family():
    edits = FAULTY["eigenvectors"].edits
    excused = "{'expected_failures': {'defective': 'eigenvectors', 'repeated': 'the same'}}"
    result = judged(Animal(edits, declared=excused, method="eigen"), 60)
    assert result.verdict == "pass"
    assert result.to_json()["families"]["defective"]["verdict"] == "expected"
    assert "the family defective, declared to fail (eigenvectors)" in result.not_checked
    assert judged(Animal(FAULTY["no dA/dt"].edits, declared=excused), 12).verdict == "fail"


def test_both_engines_give_the_same_report():
    flint, mpmath = (
        judged(SOUND["plain"], 4, engine=engine).to_json() for engine in ("flint", "mpmath")
    )
    assert flint["families"] == mpmath["families"]


def test_a_case_on_which_the_iteration_is_unstable_is_no_failure():
    """Its result is well conditioned, but on the way Λ₁₁ is nearly singular."""
    assert (
        replay(ROOT / "tests" / "stored" / "unstable-1.json", SOUND["plain"].candidate()).verdict
        == "inconclusive"
    )
