"""A result as one verdict for each quantity or law, for `--junit`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from csp_oracle.diagnosis.diagnose import Cause
from csp_oracle.reports.junit import Outcome, as_junit
from csp_oracle.runs.audit_result import AuditResult
from csp_oracle.runs.laws import LawsResult
from csp_oracle.runs.result import CheckResult
from csp_oracle.support.files import write_file

WIDTH = 100  # the file must not depend on the terminal


def _outcome(name: str, fault: str | None, doubt: str | None) -> Outcome:
    if fault is not None:
        return Outcome(name, "fail", fault)
    return Outcome(name, "inconclusive", doubt) if doubt else Outcome(name, "pass")


def _of_quantities(result: CheckResult | AuditResult, names: Sequence[str]) -> Iterator[Outcome]:
    for name in names:
        failed = result.tally.total("verdict", name, None, "fail")
        fault = _blamed(name, result.causes) if failed else None
        yield _outcome(name, fault, result.doubt_about(name))


def _blamed(name: str, causes: Sequence[Cause]) -> str:
    """A quantity with no cause of its own is wrong through another."""
    own = [cause for cause in causes if name in cause.quantities]
    return "; ".join(cause.line for cause in own or causes)


def _of_laws(result: LawsResult) -> Iterator[Outcome]:
    for law in result.laws:
        untried = "no system put it to the test" if law["verdict"] == "inconclusive" else None
        fault = law["failure"] and law["failure"]["claim"]
        yield _outcome(law["name"], fault, result.unfinished or untried)


def save_junit(result: CheckResult | AuditResult | LawsResult, path: Path) -> None:
    if isinstance(result, LawsResult):
        suite, outcomes, report = "laws", list(_of_laws(result)), str(result)
    else:
        if isinstance(result, CheckResult):
            suite, names = f"check {result.candidate}", result.plan.quantities
        else:
            suite, names = f"audit {result.path}", tuple(next(iter(result.findings), ()))
        outcomes, report = list(_of_quantities(result, names)), result.text(width=WIDTH)
    # A run may end before any quantity is asked, and the file must agree with the exit code.
    if not result and result.verdict not in [outcome.verdict for outcome in outcomes]:
        outcomes.append(Outcome("run", result.verdict, "the run ended early"))
    write_file(path, as_junit(f"csp-oracle {suite}", outcomes, report))
