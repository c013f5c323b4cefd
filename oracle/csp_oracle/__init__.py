"""A test oracle for Computational Singular Perturbation. docs/reference/python.md lists this interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from csp_oracle.commands.auditing.audit import audit as audit
    from csp_oracle.commands.auditing.audit_result import AuditResult as AuditResult
    from csp_oracle.commands.comparing.compare import compare as compare
    from csp_oracle.commands.comparing.mechanisms_result import MechanismsResult as MechanismsResult
    from csp_oracle.commands.comparing.result import Comparison as Comparison
    from csp_oracle.commands.comparing.trajectory_result import TrajectoryResult as TrajectoryResult
    from csp_oracle.commands.runs.asserting import UndecidedWarning as UndecidedWarning
    from csp_oracle.commands.runs.asserting import assert_right as assert_right
    from csp_oracle.commands.runs.check import check as check
    from csp_oracle.commands.runs.export import export as export
    from csp_oracle.commands.runs.laws import LawsResult as LawsResult
    from csp_oracle.commands.runs.laws import laws as laws
    from csp_oracle.commands.runs.posing import Problem as Problem
    from csp_oracle.commands.runs.posing import problem as problem
    from csp_oracle.commands.runs.replay import replay as replay
    from csp_oracle.commands.runs.result import CheckResult as CheckResult
    from csp_oracle.commands.runs.testing import checks as checks
    from csp_oracle.commands.runs.vectors import vectors as vectors
    from csp_oracle.commands.solving.expand import Expansion as Expansion
    from csp_oracle.commands.solving.expand import expand as expand
    from csp_oracle.commands.solving.manifold import manifold as manifold
    from csp_oracle.commands.solving.manifold_result import ManifoldResult as ManifoldResult
    from csp_oracle.commands.solving.modes import modes as modes
    from csp_oracle.commands.solving.modes_report import ModesResult as ModesResult
    from csp_oracle.commands.solving.simplify import simplify as simplify
    from csp_oracle.commands.solving.simplify_result import SimplifyResult as SimplifyResult
    from csp_oracle.commands.studies.result import StudyResult as StudyResult
    from csp_oracle.commands.studies.study import study as study
    from csp_oracle.models.loading import load_model as load_model
    from csp_oracle.models.model import Model as Model
    from csp_oracle.support.errors import Inconclusive as Inconclusive
    from csp_oracle.support.errors import InputError as InputError
    from csp_oracle.verdicts.result import Result as Result

    __version__: str

_HOMES = {
    "AuditResult": "commands.auditing.audit_result",
    "CheckResult": "commands.runs.result",
    "Comparison": "commands.comparing.result",
    "Expansion": "commands.solving.expand",
    "Inconclusive": "support.errors",
    "InputError": "support.errors",
    "LawsResult": "commands.runs.laws",
    "ManifoldResult": "commands.solving.manifold_result",
    "MechanismsResult": "commands.comparing.mechanisms_result",
    "Model": "models.model",
    "ModesResult": "commands.solving.modes_report",
    "Problem": "commands.runs.posing",
    "Result": "verdicts.result",
    "SimplifyResult": "commands.solving.simplify_result",
    "StudyResult": "commands.studies.result",
    "TrajectoryResult": "commands.comparing.trajectory_result",
    "UndecidedWarning": "commands.runs.asserting",
    "assert_right": "commands.runs.asserting",
    "audit": "commands.auditing.audit",
    "check": "commands.runs.check",
    "checks": "commands.runs.testing",
    "compare": "commands.comparing.compare",
    "expand": "commands.solving.expand",
    "export": "commands.runs.export",
    "laws": "commands.runs.laws",
    "load_model": "models.loading",
    "manifold": "commands.solving.manifold",
    "modes": "commands.solving.modes",
    "problem": "commands.runs.posing",
    "replay": "commands.runs.replay",
    "simplify": "commands.solving.simplify",
    "study": "commands.studies.study",
    "vectors": "commands.runs.vectors",
}
__all__ = list(_HOMES)


def _imported(name: str) -> Any:
    """Import on first use, so that `--help` and the pytest plug-in load at once."""
    if name == "__version__":
        return import_module("importlib.metadata").version("csp-oracle")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from csp_oracle.support.under_hypothesis import off_the_clock

    with off_the_clock():
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


if not TYPE_CHECKING:  # or a type checker would let any misspelt name pass
    __getattr__ = _imported


def __dir__() -> list[str]:
    return __all__
