"""A test oracle for Computational Singular Perturbation. docs/python.md lists this interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from csp_oracle.answers.expand import expand as expand
    from csp_oracle.answers.laws import laws as laws
    from csp_oracle.answers.manifold import manifold as manifold
    from csp_oracle.answers.modes import modes as modes
    from csp_oracle.auditing.audit import audit as audit
    from csp_oracle.checking.check import check as check
    from csp_oracle.checking.replay import replay as replay
    from csp_oracle.errors import Inconclusive as Inconclusive
    from csp_oracle.errors import InputError as InputError
    from csp_oracle.models.loading import load_model as load_model
    from csp_oracle.records.export import export as export
    from csp_oracle.records.vectors import vectors as vectors
    from csp_oracle.studies.study import study as study
    from csp_oracle.testing import checks as checks

_HOMES = {
    "Inconclusive": "errors",
    "InputError": "errors",
    "check": "checking.check",
    "checks": "testing",
    "export": "records.export",
    "replay": "checking.replay",
    "vectors": "records.vectors",
    "modes": "answers.modes",
    "audit": "auditing.audit",
    "study": "studies.study",
    "expand": "answers.expand",
    "laws": "answers.laws",
    "load_model": "models.loading",
    "manifold": "answers.manifold",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` and the pytest plug-in load at once."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
