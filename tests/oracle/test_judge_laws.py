"""The judge's own laws, briefly. benchmarks/ states them and runs them long."""

from dataclasses import replace

import pytest

import judge_laws
import judge_laws_of_runs
from csp_oracle.commands.auditing.audit_result import AuditResult
from csp_oracle.commands.comparing import demands
from csp_oracle.judging import comparison, exemptions
from csp_oracle.quantities import QUANTITIES
from csp_oracle.quantities.stretching_rate import StretchingRate
from csp_oracle.tables import table
from csp_oracle.verdicts.reasons import Reason
from helpers import slow_case
from situations import Situation, setting_for, states_of

SEED = 1
OFTEN_ASKED = "jacobian", "eigenvalues", "stretching_rate", "reduced_rhs", "kept_species"
_PASSING_A_TENTH = property(lambda part: "pass" if part.relative < 0.1 else "fail")


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("law", judge_laws.LAWS)
def test_a_law_of_single_cases(law, quantity):
    counts = judge_laws.tried(law, quantity, 5, SEED)
    assert counts["tried"] or counts["sound: pass"], counts


@pytest.mark.parametrize(
    ("law", "subject"),
    [
        (law, subject) if subject in (*OFTEN_ASKED, subjects[0]) else slow_case(law, subject)
        for law, (_, subjects) in judge_laws_of_runs.LAWS.items()
        for subject in subjects
    ],
)
@pytest.mark.thorough
def test_a_law_of_whole_runs(law, subject):
    examples = 3 if law.startswith("one verdict") else 12
    assert judge_laws_of_runs.tried(law, subject, examples, SEED)["tried"] == examples


def _with_a_gap_as_rounding(readings):
    def planted(self, answer, case, setting):
        for [part] in readings(self, answer, case, setting):
            yield [replace(part, arithmetic=part.scale * 1e-6)]

    return planted


def _excusing_every_crash():
    row = exemptions.EXEMPTIONS[Reason.BREAKDOWN]
    return {Reason.BREAKDOWN: row._replace(holds=lambda *_: True)}


def _by_the_first_variable(readings):
    def planted(self, answer, case, setting):
        for [part] in readings(self, answer, case, setting):
            yield [replace(part, flaw="" if case.rhs.values[0] > 0 else "planted")]

    return planted


@pytest.mark.parametrize(
    ("law", "quantity", "owner", "name", "fault"),
    [
        ("decided", "pointers", comparison, "GROSS", 0),
        ("spoiled", "eigenvalues", comparison.Comparison, "verdict", _PASSING_A_TENTH),
        ("monotone", "pointers", exemptions, "EXEMPTIONS", _excusing_every_crash()),
        ("rounding only", "eigenvalues", comparison, "PRINTED", 1000),
        (
            "rounding only",
            "stretching_rate",
            StretchingRate,
            "readings",
            _with_a_gap_as_rounding(StretchingRate.readings),
        ),
        (
            "invariant",
            "stretching_rate",
            StretchingRate,
            "readings",
            _by_the_first_variable(StretchingRate.readings),
        ),
    ],
)
def test_a_law_finds_a_fault_in_the_judge(monkeypatch, law, quantity, owner, name, fault):
    monkeypatch.setattr(owner, name, fault)
    with pytest.raises((AssertionError, ExceptionGroup)):
        judge_laws.tried(law, quantity, 200, SEED)


@pytest.mark.parametrize(
    ("law", "subject", "owner", "name", "fault"),
    [
        ("one verdict on a model", "eigenvalues", AuditResult, "verdict", "pass"),
        ("monotone in crashes", "compare", demands.Account, "leave", lambda *_: None),
        ("monotone in rows", "compare", table, "_parted", lambda lines, _: _whole(lines)),
    ],
)
@pytest.mark.thorough
def test_a_law_finds_a_fault_in_a_command(monkeypatch, law, subject, owner, name, fault):
    monkeypatch.setattr(owner, name, fault)
    with pytest.raises((AssertionError, ExceptionGroup)):
        judge_laws_of_runs.tried(law, subject, 60, SEED)


def _whole(lines):
    """As a reader that passes over every row with a word in it."""
    rows = [line for line in lines[1:] if all(map(table.number, line.cells))]
    return lines[:1], rows, []


def _at_a_row(name, source, row, **keys):
    states = states_of(source)
    tape = iter(states.tape(row, None))
    case = states.draw(lambda _: next(tape), "given")
    return Situation(name, source, case, setting_for("eigen", source), **keys)


@pytest.mark.parametrize(("source", "row"), [("ignition", 2), ("flame", 8), ("flame", 12)])
def test_an_accuracy_of_six_digits_hides_no_five_per_cent_in_a_gas(source, row):
    situation = _at_a_row("importance", source, row).declaring(accuracy=1e-6)
    answer = situation.answer()
    assert situation.judged(answer).verdict == "pass"
    entries = judge_laws.significant_entries(situation, answer)
    found = {situation.judged(judge_laws.spoiled(answer, e, 1.05)).verdict for e in entries}
    assert found == {"fail"}
