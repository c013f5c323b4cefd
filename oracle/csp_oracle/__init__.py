"""A test oracle for Computational Singular Perturbation. docs/reference/python.md lists this interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from csp_oracle.commands.auditing.audit import audit as audit
    from csp_oracle.commands.comparing.compare import compare as compare
    from csp_oracle.commands.runs.check import check as check
    from csp_oracle.commands.runs.export import export as export
    from csp_oracle.commands.runs.laws import laws as laws
    from csp_oracle.commands.runs.replay import replay as replay
    from csp_oracle.commands.runs.testing import checks as checks
    from csp_oracle.commands.runs.vectors import vectors as vectors
    from csp_oracle.commands.solving.expand import expand as expand
    from csp_oracle.commands.solving.manifold import manifold as manifold
    from csp_oracle.commands.solving.modes import modes as modes
    from csp_oracle.commands.solving.simplify import simplify as simplify
    from csp_oracle.commands.studies.study import study as study
    from csp_oracle.models.loading import load_model as load_model
    from csp_oracle.support.errors import Inconclusive as Inconclusive
    from csp_oracle.support.errors import InputError as InputError
    from csp_oracle.verdicts.result import Result as Result

_HOMES = {
    "Inconclusive": "support.errors",
    "InputError": "support.errors",
    "Result": "verdicts.result",
    "check": "commands.runs.check",
    "checks": "commands.runs.testing",
    "compare": "commands.comparing.compare",
    "export": "commands.runs.export",
    "replay": "commands.runs.replay",
    "vectors": "commands.runs.vectors",
    "modes": "commands.solving.modes",
    "simplify": "commands.solving.simplify",
    "audit": "commands.auditing.audit",
    "study": "commands.studies.study",
    "expand": "commands.solving.expand",
    "laws": "commands.runs.laws",
    "load_model": "models.loading",
    "manifold": "commands.solving.manifold",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` and the pytest plug-in load at once."""
    if name == "__version__":
        return import_module("importlib.metadata").version("csp-oracle")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
