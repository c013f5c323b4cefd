"""An answer in the light of the code's earlier ones: its own Jacobian, and its basis."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from csp_oracle.candidates.answer import Reading
from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.requests import OF_THE_MODEL
from csp_oracle.cases.case import Case, JacobianCase
from csp_oracle.cases.setting import Setting
from csp_oracle.judging.finding import Finding
from csp_oracle.judging.judge import answer_to, judge_reply
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.stored import Message
from csp_oracle.verdicts.reasons import Reason, Undecided


def in_context(
    case: Case, name: str, setting: Setting, reply: Message, earlier: dict[str, Finding]
) -> Finding:
    if setting.declaration.mass_sum == "other" and not case.is_a_gas:  # it has no mass fractions
        setting = setting.declaring(mass_sum=Declaration().mass_sum)
    own = None
    if name not in (*OF_THE_MODEL, "manifold") and not setting.iterates:
        own = _own_system(case, setting, earlier)
    # Against its own Jacobian, a code may set the eigenvalues of the elements to zero.
    for_own = replace(setting, conserved=max(setting.conserved, case.conserved))
    if setting.declaration.mass_sum == "other" and "mass sum" in QUANTITIES[name].needs:
        if not own:
            detail = 'under "mass_sum": "other" this needs the code\'s own Jacobian'
            raise Undecided(Reason.UNDEFINED, detail)
        return judge_reply(own, name, setting, reply)
    wrong = [q for q in OF_THE_MODEL if q in earlier and earlier[q].kind == "wrong"]
    sharp = None
    if own and setting.declaration.accuracy and not wrong:
        # Its Jacobian is as good as declared, and against that its modes are judged to rounding.
        sharp = judge_reply(own, name, for_own, reply)
        if sharp.verdict == "pass":
            return sharp
    finding = judge_reply(case, name, setting, reply)
    is_open = any(part["verdict"] == "inconclusive" for part in finding.parts)
    if sharp and sharp.verdict == "fail" and finding.verdict != "fail" and is_open:
        return sharp
    if finding.verdict != "fail":
        return finding
    if wrong and own:
        if (verdict := judge_reply(own, name, for_own, reply).verdict) != "fail":
            return replace(finding, follows=wrong[-1], right_for_own=verdict == "pass")
    elif wrong and name != "jacobian":
        return replace(finding, follows=wrong[-1])
    for base in QUANTITIES[name].rests_on:
        if finding.kind == "wrong" and base in earlier and earlier[base].verdict == "fail":
            return replace(finding, follows=earlier[base].follows or base)
    return finding


def _own_system(case: Case, setting: Setting, earlier: dict[str, Finding]) -> Case | None:
    """The case with the candidate's own Jacobian and right-hand side, if it gave them."""
    given = {
        name: answer_to(case, name, earlier[name].reply)[name]
        for name in OF_THE_MODEL
        if name in earlier and earlier[name].parts
    }
    if "jacobian" not in given or any(np.iscomplexobj(part.values) for part in given.values()):
        return None
    state, system = Reading(case.x, 0 * case.x), case.loosened(setting) or case
    return JacobianCase(given["jacobian"], given.get("rhs"), state, case.n_fast, case.text, system)
