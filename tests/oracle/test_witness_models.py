"""Each fault of scale matters on realistic kinetics, where the code without it is right."""

from dataclasses import replace

import numpy as np
import pytest

from csp_oracle.candidates.opening import introduce
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.commands.runs.model_states import state_of
from csp_oracle.commands.runs.plan import checked_setting
from csp_oracle.judging.asking import examine, request
from csp_oracle.judging.judge import answer_to
from mutants_of_scale import FAULTS_OF_SCALE
from witness_models import WITNESSES

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def examined(mutant, case):
    """The oracle's finding, and the code's reply."""
    candidate = mutant.candidate()
    setting = checked_setting(mutant.method, mutant.order, introduce(candidate)[1], "flint")
    finding = examine(candidate, case, [mutant.quantity], setting)[mutant.quantity]
    return finding, candidate.ask(request(case, mutant.quantity, setting))


def value_of(entry, reply, case, quantity):
    arrays = [part.values for part in answer_to(case, quantity, reply).values()]
    if quantity == "basis":
        (A, B), n = arrays, case.n_fast
        row, column = map(case.names.index, entry)
        return A[row, :n] @ B[:n, column]
    if quantity == "manifold":
        return arrays[0][case.names.index(entry) - case.n_slow]
    return arrays[0][entry]


@pytest.mark.parametrize("name", FAULTS_OF_SCALE)
def test_each_fault_of_scale_is_material(name):
    mutant, witness = FAULTS_OF_SCALE[name], WITNESSES[name]
    x, values = state_of(witness.model, witness.model)
    case = ModelCase(witness.model, np.array(x), witness.fast_modes, "given", values)
    sound, sound_reply = examined(replace(mutant, edits=()), case)
    faulty, faulty_reply = examined(mutant, case)
    assert sound.verdict == "pass"
    assert faulty.verdict == "fail" or faulty.reason == "parallel-vectors"
    if witness.entry is None:
        assert faulty.kind == "raised"
    else:
        right = value_of(witness.entry, sound_reply, case, mutant.quantity)
        wrong = value_of(witness.entry, faulty_reply, case, mutant.quantity)
        assert abs(wrong - right) >= 0.25 * abs(right) > 0
