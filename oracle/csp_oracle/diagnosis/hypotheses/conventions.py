"""The conventions of a code with its own model. They change every answer, and some change the question too."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from csp_oracle.candidates.protocol import Candidate
from csp_oracle.cases.model_case import ModelCase, in_codes_variables
from csp_oracle.cases.setting import Setting
from csp_oracle.diagnosis.trial import Hypothesis, Trial, declared_id
from csp_oracle.judging.asking import request
from csp_oracle.models.conventions import REST
from csp_oracle.support.errors import Inconclusive, InputError
from csp_reference.systems.system import EPS


def _conventions(
    case: ModelCase, setting: Setting, live: bool
) -> Iterator[tuple[str, dict[str, Any]]]:
    declared = setting.declaration
    if EPS in case.model.system.parameters and not declared.slow_time:
        yield "it is in the slow time εt", {"slow_time": True}
    if not case.is_a_gas:
        return
    if declared.mass_sum == "free" and not declared.omitted:
        same = "so its Jacobian is ours plus v·1ᵀ"
        yield f"it normalises the mass fractions, {same}", {"mass_sum": "normalised"}
        yield f"it extends the field off ΣY = 1 in its own way, {same}", {"mass_sum": "other"}
    if live and not (declared.variables or declared.omitted):
        first, last = {"variables": ("T", REST)}, case.names[-2]
        yield "it has T first", first
        yield f"it has T first, and leaves out {last}", first | {"omitted": (last,)}
        yield f"it leaves out {last}", {"omitted": (last,)}
        yield "it holds T", {"omitted": ("T",)}


def conventions(candidate: Candidate, case: ModelCase, setting: Setting) -> Iterator[Hypothesis]:
    model_under = cache(partial(in_codes_variables, case.model))

    def under(declare: dict[str, Any], trial: Trial) -> Trial:
        if not isinstance(asked := trial.case, ModelCase):
            raise Inconclusive("it was judged against the code's own Jacobian")
        trial = trial.declaring(**declare)
        try:
            other = asked.put_to(model_under(trial.setting))
        except InputError as error:
            raise Inconclusive(str(error)) from None
        if not {"variables", "omitted"} & set(declare):  # then the question is the same
            return trial._replace(case=other)
        reply = candidate.ask(request(other, trial.quantity.name, trial.setting))
        return trial._replace(case=other, reply=reply)

    for text, declare in _conventions(case, setting, candidate.live):
        text, change = f"{text}, which is a convention and no fault", partial(under, declare)
        # The second way to treat the sum includes the first.
        topic = "mass sum" if "mass_sum" in declare else ""
        yield Hypothesis(declared_id(declare), text, change, "", declare, topic)
