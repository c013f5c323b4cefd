"""The law "honest", briefly. benchmarks/honest.py states it and runs it long."""

import pytest

import honest
from csp_oracle.models import radau
from csp_oracle.truth import trajectory
from csp_reference.equations import exact
from csp_reference.equations.remainders import Remainders

SEED = 1


@pytest.mark.thorough
@pytest.mark.parametrize("family", honest.LAWS)
def test_the_true_value_is_within_the_uncertainty(family):
    counts = honest.tried(family, 8, SEED)
    tried, declined = (
        sum(n for key, n in counts.items() if key.endswith(word)) for word in ("tried", "declined")
    )
    assert tried == 8
    assert declined <= tried / 2, counts


def _trusting_the_first_terms(field, plane, guess, accuracy, method, most):
    sequence = exact.csp_manifolds(field, plane, guess, method)
    return exact.best(exact.estimates(exact.islice(sequence, most)), accuracy, accuracy)[0]


def _nothing(self, *_):
    return [0 * v for v in self.shot.end.z]


FAULTS = {
    "no second method": ("flat", exact, "_confirmed", _trusting_the_first_terms),
    "nothing between the nodes": ("flat", Remainders, "between_the_nodes", _nothing),
    "nothing beyond the ends": ("flat", Remainders, "beyond_the_ends", _nothing),
    "one absolute tolerance": ("autocatalysis", radau, "LEAST_SIZE", 1.0),
    "steps over an instability": ("autocatalysis", radau.Radau, "_stable_length", lambda *_: 1e300),
    "no second run": ("autocatalysis", trajectory, "_distance", lambda other, best: 0 * best),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_the_law_finds_a_planted_fault(fault, monkeypatch):
    family, *planted = FAULTS[fault]
    monkeypatch.setattr(*planted)
    with pytest.raises(AssertionError, match="but it is"):
        honest.tried(family, 200, SEED)
