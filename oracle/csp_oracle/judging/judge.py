"""From one case and its answer to a finding. The judge does not know who answers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from csp_oracle.candidates.protocol import Breakdown, Candidate
from csp_oracle.cases.answer import Answer, BadReply, Reading, answer_in
from csp_oracle.cases.case import Case, JacobianCase
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.cases.traits import traits_of
from csp_oracle.cases.truth.spectrum import spectrum_of
from csp_oracle.cases.truth.tolerance import LARGEST_RATIO, UNTELLING, Verdict, Weighed
from csp_oracle.judging.finding import Finding, finding_of
from csp_oracle.quantities import DIAGNOSTICS, OF_THE_EXPLOSION, OF_THE_MODEL, QUANTITIES
from csp_oracle.quantities.paper import standard_layout
from csp_oracle.quantities.quantity import ByMode
from csp_oracle.support.errors import Inconclusive
from csp_oracle.support.stored import Message
from csp_reference import ConstantStart, NoAnswer, Rationals, Singular

# Between these ratios, the reach is found again from more probes and from real runs.
SURELY_RIGHT, SURELY_WRONG = 10, 1e10
NEIGHBOURS = 16
# These see how a gas code extends the field off ΣY = 1.
_OFF_THE_SUM = (
    "basis",
    "manifold",
    "A",
    "B",
    "A·B",
    "pointers",
    "fast_pointers",
    "slow_shares",
    "explosion_index",
)


def request(case: Case, quantity: str, setting: Setting) -> Message:
    message: Message = {"request": quantity, "method": setting.method, "order": setting.order}
    if quantity == "exhausted_modes" and (tolerances := case.exhaustion_tolerances()):
        message["rtol"], message["atol"] = tolerances
    if quantity in OF_THE_EXPLOSION:
        message["conserved"] = case.laws
    if quantity == "manifold":
        message["y"] = case.x[: case.n_slow].tolist()
        if setting.declaration.guess:
            message["guess"] = case.guess.tolist()
    else:
        message["x"] = case.x.tolist()
    return message | case.described()


def answer_to(case: Case, quantity: str, reply: Message) -> Answer:
    defined = QUANTITIES[quantity]
    indices = [key for key, axes in defined.arrays.items() if "R" in axes]
    return answer_in(reply, defined.shapes(case), indices)


@contextmanager
def reference_at_work() -> Iterator[None]:
    """Where the reference has no answer, the case tells nothing."""
    try:
        with np.errstate(all="ignore"):
            yield
    except NoAnswer as error:
        raise Inconclusive(str(error).split(":")[0]) from None
    except np.linalg.LinAlgError:
        raise Inconclusive(UNTELLING) from None


def _is_clear(part: Weighed, case: Case) -> bool:
    if part.verdict == "fail":  # on a repeated eigenvalue even a sound solver can be far off
        return part.ratio > SURELY_WRONG and not part.claim.is_sum and not traits_of(case).repeated
    return part.verdict == "pass" and (part.ratio <= SURELY_RIGHT or part.claim.is_sum)


def weighed(case: Case, quantity: str, setting: Setting, answer: Answer) -> list[Weighed]:
    """The claims of the answer. Where the bound in norm hides modes, LAPACK is the measure."""
    parts = _fairest_reading(case, quantity, setting, answer)
    if any(part.verdict == "fail" for part in parts) or not _hides_a_mode(case, quantity, setting):
        return parts
    with suppress(Inconclusive):
        sharp = _fairest_reading(case, quantity, replace(setting, measured=True), answer)
        # A few runs are no bound, so only what is plainly wrong is held against a code.
        if any(part.is_plainly_wrong for part in sharp):
            return sharp
        if all(part.ratio <= THRESHOLD for part in sharp):
            return sharp
    return parts


def _hides_a_mode(case: Case, quantity: str, setting: Setting) -> bool:
    # What one drawn system hides, another shows. NumPy runs LAPACK in float64 only.
    if case.is_drawn or setting.declaration.precision != "float64":
        return False
    return QUANTITIES[quantity].needs_single_modes and spectrum_of(case, setting).hides_a_mode


def _fairest_reading(case: Case, quantity: str, setting: Setting, answer: Answer) -> list[Weighed]:
    readings = []
    with reference_at_work():
        truth = QUANTITIES[quantity].truth(case, setting)
        for claims in QUANTITIES[quantity].readings(answer, case, setting):
            parts = [Weighed(claim, truth, closer=False) for claim in claims]
            parts = [p if _is_clear(p, case) else Weighed(p.claim, truth, True) for p in parts]
            readings.append(parts)
            if all(part.ratio <= THRESHOLD for part in parts):
                break
    return min(readings, key=lambda parts: sum(part.ratio > THRESHOLD for part in parts))


def orderings(case: Case, quantity: str, setting: Setting) -> list[Setting]:
    """Both, if the candidate leaves it open and it matters here."""
    if (
        setting.declaration.ordering == "either"
        and setting.uses_eigenvalues
        and quantity not in OF_THE_MODEL
    ):
        if quantity == "manifold":
            case = case.at(np.concatenate([case.x[: case.n_slow], case.guess]))
        by_mode = isinstance(QUANTITIES[quantity], ByMode) or quantity in (
            "exhausted_modes",
            "radical_correction",
        )
        if not traits_of(case).orderings_agree(by_mode):
            return [setting.declaring(ordering=name) for name in ("modulus", "real-part")]
    return [setting]


def judge_reply(case: Case, quantity: str, setting: Setting, reply: Message) -> Finding:
    findings = []
    for ordered in orderings(case, quantity, setting):
        try:
            findings.append(_finding(case, quantity, ordered, reply))
        except Inconclusive as reason:
            findings.append(Finding("inconclusive", message=str(reason)))
        if findings[-1].verdict == "pass":
            break
    return min(findings, key=lambda f: (["pass", "inconclusive", "fail"].index(f.verdict), f.ratio))


def _finding(case: Case, quantity: str, setting: Setting, reply: Message) -> Finding:
    defined, answer = QUANTITIES[quantity], None
    with reference_at_work():
        truth = defined.truth(case, setting)  # if there is none, nothing is held against a code
        try:
            answer = answer_to(case, quantity, reply)
            parts = weighed(case, quantity, setting, answer)
            finding = finding_of(parts, defined, case, truth.previous, reply)
        except BadReply as error:
            finding = Finding("fail", error.kind, str(error))
            if answer is not None:  # it may be right under another convention
                finding = replace(finding, ratio=LARGEST_RATIO, relative=1, reply=reply)
        if finding.kind in ("wrong", "raised", "not-finite"):
            defined.excuse(answer, case, setting)
    return finding


def with_own_start(candidate: Candidate, case: Case, setting: Setting) -> Setting:
    """The setting with A(0) as the candidate returns it at order 0, if it declares that start."""
    if setting.declaration.start != "order-0" or not setting.iterates:
        return setting
    reply = candidate.ask(request(case, "basis", replace(setting, order=0)))
    A = standard_layout(answer_to(case, "basis", reply), case.n_fast, setting)[0]
    start = ConstantStart(tuple(map(tuple, A.values.real.tolist())))
    with Rationals() as Q:
        try:
            Q.matrix([Q.vector(row) for row in start.A]).inverse()
        except Singular:
            raise BadReply("singular", "its own starting basis A(0) is singular") from None
    return replace(setting, replacement=replace(setting.iteration, start=start))


def _ask(
    candidate: Candidate, case: Case, quantity: str, setting: Setting, decoys: bool
) -> Message:
    if decoys:
        for decoy in case.decoys():
            with suppress(Inconclusive):
                candidate.ask(request(decoy, quantity, setting))
        if setting.iterates and setting.order > 0:
            candidate.ask(request(case, quantity, replace(setting, order=setting.order - 1)))
    return candidate.ask(request(case, quantity, setting))


def _is_asked(case: Case, quantity: str, setting: Setting) -> bool:
    if setting.declaration.real_spectra and quantity not in OF_THE_MODEL:
        values = spectrum_of(case, setting).exact.values
        if (np.abs(values.imag) > 1e-12 * np.abs(values)).any():
            return False
    return QUANTITIES[quantity].applies(case, setting)


def _require_a_fair_case(case: Case, quantity: str, setting: Setting) -> None:
    """What takes long to find out, and so is asked only of a failure."""
    if case.is_on_a_kink:
        raise Inconclusive("the field is not smooth at the state, so either side may be meant")
    if setting.declaration.real_spectra and quantity not in OF_THE_MODEL:
        with reference_at_work():
            runs = spectrum_of(case, setting).truth.runs()
        if any(run.values.imag.any() for run in runs):
            raise Inconclusive("rounding can make a complex pair of a repeated eigenvalue here")


def _require_a_lasting_failure(
    candidate: Candidate, case: Case, quantity: str, setting: Setting
) -> None:
    """Where LAPACK's own vectors collapse now and then, a failure has to recur a few roundings away."""
    if setting.method != "eigen" or quantity in OF_THE_MODEL:
        return
    with reference_at_work():
        if not spectrum_of(case, orderings(case, quantity, setting)[0]).can_collapse:
            return
    random, asked = np.random.default_rng(1), request(case, quantity, setting)
    for _ in range(NEIGHBOURS):
        x = case.x * (1 + setting.roundoff * random.uniform(-8, 8, case.size))
        reply = candidate.ask(asked | {"x": x.tolist()} | case.at(x).described())
        if judge_reply(case, quantity, setting, reply).verdict == "pass":
            raise Inconclusive(
                "wrong here and right a few roundings away, as with LAPACK, "
                "whose vectors of the repeated eigenvalue can come out parallel"
            )


def examine(
    candidate: Candidate,
    case: Case,
    quantities: Sequence[str],
    setting: Setting,
    decoys: bool = False,
) -> dict[str, Finding]:
    """A finding for each quantity that is defined on the case, until the candidate times out."""
    findings: dict[str, Finding] = {}
    for quantity in quantities:
        try:
            own = setting
            with reference_at_work():
                if not _is_asked(case, quantity, setting):
                    continue
            if quantity not in OF_THE_MODEL:
                own = with_own_start(candidate, case, setting)
            if candidate.live:  # a code is not asked what has no answer
                with reference_at_work():
                    QUANTITIES[quantity].truth(case, orderings(case, quantity, own)[0])
            reply = _ask(candidate, case, quantity, own, decoys)
            finding = _in_context(case, quantity, own, reply, findings)
            if finding.verdict == "fail" and quantity != "rhs":
                _require_a_fair_case(case, quantity, setting)
                if candidate.live and not finding.follows:
                    _require_a_lasting_failure(candidate, case, quantity, setting)
        except Inconclusive as reason:
            finding = Finding("inconclusive", message=str(reason))
        except (Breakdown, BadReply) as error:
            # A slow candidate cannot be told from a hung one.
            verdict: Verdict = "inconclusive" if error.kind == "timeout" else "fail"
            finding = Finding(verdict, error.kind, str(error))
        findings[quantity] = (
            replace(finding, stderr=candidate.stderr()) if finding.kind else finding
        )
        if finding.kind == "timeout":
            break
    return findings


def _in_context(
    case: Case, quantity: str, setting: Setting, reply: Message, earlier: dict[str, Finding]
) -> Finding:
    """The finding, in the light of what the quantity rests on."""
    wrong = [q for q in OF_THE_MODEL if q in earlier and earlier[q].kind == "wrong"]
    own = None
    if quantity not in (*OF_THE_MODEL, "manifold") and not setting.iterates:
        own = _own_system(case, earlier)
    if setting.declaration.mass_sum == "other" and quantity in _OFF_THE_SUM:
        if not own:
            raise Inconclusive('under "mass_sum": "other" this needs the code\'s own Jacobian')
        return judge_reply(own, quantity, setting, reply)
    if own and setting.declaration.accuracy and not wrong:
        # Its Jacobian is as good as declared, and against that its modes can be judged sharply.
        left_out = max(setting.conserved, case.conserved)
        sharp = judge_reply(own, quantity, replace(setting, conserved=left_out), reply)
        if sharp.verdict == "pass":
            return sharp
        finding = judge_reply(case, quantity, setting, reply)
        open_parts = any(part["verdict"] != "pass" for part in finding.parts)
        if sharp.verdict == "fail" and finding.verdict != "fail" and open_parts:
            return sharp
    else:
        finding = judge_reply(case, quantity, setting, reply)
    if finding.verdict != "fail" or quantity == "rhs":
        return finding
    if own and wrong:
        left_out = max(setting.conserved, case.conserved)
        for_own = judge_reply(own, quantity, replace(setting, conserved=left_out), reply)
        if for_own.verdict != "fail":
            return replace(finding, follows=wrong[-1], right_for_own=for_own.verdict == "pass")
    elif wrong and quantity != "jacobian":
        return replace(finding, follows=wrong[-1])
    wrong_basis = "basis" in earlier and earlier["basis"].verdict == "fail"
    if wrong_basis and quantity in DIAGNOSTICS and finding.kind == "wrong":
        return replace(finding, follows="basis")
    return finding


def _own_system(case: Case, earlier: dict[str, Finding]) -> Case | None:
    """The case with the candidate's own Jacobian and right-hand side, if it gave them."""
    given = {
        quantity: answer_to(case, quantity, earlier[quantity].reply)[quantity]
        for quantity in OF_THE_MODEL
        if quantity in earlier and earlier[quantity].reply
    }
    if "jacobian" not in given or any(np.iscomplexobj(part.values) for part in given.values()):
        return None
    state = Reading(case.x, 0 * case.x)
    return JacobianCase(given["jacobian"], given.get("rhs"), state, case.n_fast, case.text, case)
