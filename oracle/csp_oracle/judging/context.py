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
    has_modes = name not in (*OF_THE_MODEL, "manifold") and not setting.iterates
    own = _own_replies(case, earlier) if has_modes else {}

    def against_its_own() -> Finding:
        system, for_own = _own_system(case, setting, own)
        return replace(judge_reply(system, name, for_own, reply), own=own)

    if setting.declaration.mass_sum == "other" and "mass sum" in QUANTITIES[name].needs:
        if not own:
            detail = 'under "mass_sum": "other" this needs the code\'s own Jacobian'
            raise Undecided(Reason.UNDEFINED, detail)
        system = _own_system(case, setting, own)[0]
        return replace(judge_reply(system, name, setting, reply), own=own)
    wrong = [q for q in OF_THE_MODEL if q in earlier and earlier[q].kind == "wrong"]
    sharp = None
    if own and setting.declaration.accuracy and not wrong:
        # Its Jacobian is as good as declared, and against that its modes are judged to rounding.
        sharp = against_its_own()
        if sharp.verdict == "pass":
            return sharp
    finding = judge_reply(case, name, setting, reply)
    is_open = any(part["verdict"] == "inconclusive" for part in finding.parts)
    if sharp and sharp.verdict == "fail" and finding.verdict != "fail" and is_open:
        return sharp
    if finding.verdict != "fail":
        return finding
    if wrong and own:
        second = against_its_own()
        if second.verdict != "fail":
            return replace(finding, follows=wrong[-1], right_for_own=second.verdict == "pass")
        finding = second  # a second fault, which shows best with the first one taken as given
    elif own and finding.kind == "wrong":
        finding = replace(finding, right_for_own=(sharp or against_its_own()).verdict == "pass")
    elif wrong and name != "jacobian":
        return replace(finding, follows=wrong[-1])
    for base in QUANTITIES[name].rests_on if finding.kind == "wrong" else ():
        found = earlier.get(base)
        if found and found.verdict == "fail" and not (finding.own and found.right_for_own):
            return replace(finding, follows=found.follows or base)
    return finding


def as_judged(case: Case, setting: Setting, finding: Finding) -> tuple[Case, Setting]:
    """The case and the setting that a finding is about."""
    return _own_system(case, setting, finding.own) if finding.own else (case, setting)


def _own_replies(case: Case, earlier: dict[str, Finding]) -> Message:
    """The candidate's Jacobian and right-hand side, if it gave a real Jacobian."""
    replies = {q: earlier[q].reply for q in OF_THE_MODEL if q in earlier and earlier[q].parts}
    arrays = (answer_to(case, name, reply)[name].values for name, reply in replies.items())
    return replies if "jacobian" in replies and not any(map(np.iscomplexobj, arrays)) else {}


def _own_system(case: Case, setting: Setting, own: Message) -> tuple[Case, Setting]:
    """Against its own Jacobian, a code may set the eigenvalues of the elements to zero."""
    given = {name: answer_to(case, name, reply)[name] for name, reply in own.items()}
    state, system = Reading(case.x, 0 * case.x), case.loosened(setting) or case
    found = JacobianCase(given["jacobian"], given.get("rhs"), state, case.n_fast, case.text, system)
    return found, replace(setting, conserved=max(setting.conserved, case.conserved))
