"""`export`: a model or a saved failure as a model file, or as source code."""

from os import PathLike
from pathlib import Path

from csp_oracle.cases.model_case import ModelCase
from csp_oracle.commands.runs.failures import read_failure
from csp_oracle.models.export import exported
from csp_oracle.models.loading import Source, read_model
from csp_oracle.models.toml_file import read_toml
from csp_oracle.models.values import Values
from csp_oracle.support.files import File
from csp_oracle.tables.sources import States
from csp_oracle.tables.states import one_state


def export(
    source: Source,
    to: str = "toml",
    *,
    at: States | None = None,
    parameters: Values | None = None,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
) -> str:
    """The text of a model file, or of the start, right-hand side and Jacobian in a language."""
    if isinstance(source, str | PathLike) and Path(source).suffix.lower() == ".json":
        case = read_failure(Path(source)).case
        if isinstance(case, ModelCase):
            state = dict(zip(case.names, case.x.tolist(), strict=True))
            source = case.model.changed(state, case.values)
        else:
            source = read_toml(case.text, Path(source).name)
    return exported(one_state(read_model(source, phase, hold, thermo), at, parameters), to)
