"""Each fault of scale matters on realistic kinetics, where the code without it is right."""

from dataclasses import replace

import numpy as np
import pytest

from csp_oracle.candidates.opening import introduce
from csp_oracle.cases.model_case import ModelQuestion
from csp_oracle.cases.model_states import state_of
from csp_oracle.judging.judge import answer_to, examine, request
from csp_oracle.runs.plan import checked_setting
from grounds import GROUNDS
from zoo_of_scales import FAULTS_OF_SCALE

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def examined(animal, question):
    """The oracle's finding, and the code's reply."""
    candidate = animal.candidate()
    setting = checked_setting(animal.method, animal.order, introduce(candidate)[1], "flint")
    finding = examine(candidate, question, [animal.quantity], setting)[animal.quantity]
    return finding, candidate.ask(request(question, animal.quantity, setting))


def value_of(entry, reply, question, quantity):
    arrays = [part.values for part in answer_to(question, quantity, reply).values()]
    if quantity == "basis":
        (A, B), n = arrays, question.n_fast
        row, column = map(question.names.index, entry)
        return A[row, :n] @ B[:n, column]
    if quantity == "manifold":
        return arrays[0][question.names.index(entry) - question.n_slow]
    return arrays[0][entry]


@pytest.mark.parametrize("name", FAULTS_OF_SCALE)
def test_each_fault_of_scale_is_material(name):
    animal, ground = FAULTS_OF_SCALE[name], GROUNDS[name]
    x, values = state_of(ground.model, ground.model)
    question = ModelQuestion(ground.model, np.array(x), ground.fast_modes, "given", values)
    sound, sound_reply = examined(replace(animal, edits=()), question)
    faulty, faulty_reply = examined(animal, question)
    assert (sound.verdict, faulty.verdict) == ("pass", "fail")
    if ground.entry is None:
        assert faulty.kind == "raised"
    else:
        right = value_of(ground.entry, sound_reply, question, animal.quantity)
        wrong = value_of(ground.entry, faulty_reply, question, animal.quantity)
        assert abs(wrong - right) >= 0.25 * abs(right) > 0
