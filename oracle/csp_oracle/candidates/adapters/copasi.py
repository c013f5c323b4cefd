"""COPASI's Time Scale Separation Analysis: its CSP for `--method eigen`, and its ILDM for `ildm`.

COPASI shows no basis and no manifold. What it does show is read from its report, the only place
with all digits.
"""

import re
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from csp_oracle.candidates.problem import Problem
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import extra

basico, COPASI = extra("basico", "copasi"), extra("COPASI", "copasi")

# Its Jacobian is by finite differences, and its refinement stops at 1e-8.
DECLARATION = {
    "methods": ["eigen", "ildm"],
    "ordering": "real-part",
    "time_scale": "real-part",
    "accuracy": 1e-6,
    "max_slow": 50,
    "max_fast": 50,
}
INSTANT = (
    1e-14  # of the fastest time scale: it analyses the start of a step, but has to take the step
)
LOOSE = 1e100


def _build(problem: Problem, x: tuple[float, ...]) -> Any:
    """One source reaction for each variable, because the task refuses rate rules."""
    model, names = basico.new_model(quantity_unit="#"), [f"v{i}" for i in range(len(x))]
    basico.add_compartment("cell", 1.0)
    for name, value in zip(names, x, strict=True):
        basico.add_species(name, "cell", value)
    for name, row in zip(names, problem.stoichiometry.tolist(), strict=True):
        terms = [
            [f"({c!r})", *np.repeat(names, powers)]
            for c, powers in zip(row, problem.powers, strict=True)
            if c
        ]
        formula = "+".join("*".join(term) for term in terms) or "0"
        used = [v for v in names if re.search(rf"\b{v}\b", formula)]
        basico.add_function(f"rate of {name}", formula, "general", dict.fromkeys(used, "modifier"))
        scheme = f" = {name}; {' '.join(used)}" if used else f" = {name}"
        basico.add_reaction(
            f"source of {name}", scheme, function=f"rate of {name}", mapping={v: v for v in used}
        )
    model.getModel().forceCompile()
    model.getModel().applyInitialValues()
    return model


def _run(model: Any, method: int, settings: dict[str, float], duration: float) -> str:
    task = model.getTask("Time Scale Separation Analysis")
    task.setMethodType(method)
    for name, value in settings.items():
        task.getMethod().getParameter(name).setDblValue(value)
    for name in "Duration", "StepSize":
        task.getProblem().getParameter(name).setDblValue(duration)
    task.getProblem().getParameter("StepNumber").setUIntValue(1)
    with TemporaryDirectory() as folder:
        file, report = Path(folder, "report.txt"), task.getReport()
        report.setTarget(str(file))
        report.getReportDefinition().setPrecision(17)
        if not (task.initializeRaw(COPASI.CCopasiTask.OUTPUT_UI) and task.processRaw(True)):
            raise RuntimeError(COPASI.CCopasiMessage.getAllMessageText())
        task.restore()
        model.finish()
        return file.read_text()


@lru_cache(maxsize=1)
def _report(problem: Problem, x: tuple[float, ...]) -> str:
    model = _build(problem, x)
    duration = INSTANT / np.abs(problem.jacobian(x).diagonal()).max()
    try:
        if problem.method == "ildm":
            return _run(
                model, COPASI.CTaskEnum.Method_tssILDM, {"Deuflhard Tolerance": LOOSE}, duration
            )
        # It takes no count of fast modes. With a loose test of exhaustion, this ratio decides it.
        tolerances = {"Maximum Relative Error": 0.0, "Maximum Absolute Error": LOOSE}
        rates = np.sort(np.linalg.eigvals(problem.jacobian(x)).real)
        ratios = rates[1 : problem.n_fast + 1] / rates[: problem.n_fast]
        ratio = min(0.999, 1.01 * ratios[ratios < 0.999].max(initial=0))
        return _run(
            model,
            COPASI.CTaskEnum.Method_tssCSP,
            {**tolerances, "Ratio of Modes Separation": ratio},
            duration,
        )
    finally:
        basico.remove_datamodel(model)
        for i in range(len(x)):
            basico.remove_function(f"rate of v{i}")


def _rows(report: str, title: str) -> list[list[str]]:
    """The indented lines that follow the title and its captions."""
    block = re.search(rf"^{title}\n(?:\S.*\n|\n)*((?: +\S.*\n)+)", report, re.MULTILINE)
    return [line.split() for line in block[1].splitlines()] if block else []


def time_scales(problem: Problem, x: Array) -> Any:
    report = _report(problem, tuple(x))
    if problem.method == "ildm":
        found = re.findall(r"(?:Slow|Fast) \((\S+)\):", report)
    else:
        found = _rows(report, "Time scales:")[0]
    if not np.array(found, float).any():
        raise NotImplementedError("COPASI found no fast mode, and then reports no time scales")
    return np.array(found, float)


def fast_pointers(problem: Problem, x: Array) -> Any:
    """Within several fast modes its vectors are not eigenvectors, so only the sum is comparable."""
    report = _report(problem, tuple(x))
    if f"Number of fast modes: {problem.n_fast}\n" not in report:
        raise NotImplementedError("COPASI chose another number of fast modes")
    # It reorders the species.
    order = [int(i) for i in re.findall(r"^ +v(\d+)$", report, re.MULTILINE)]
    return np.array(_rows(report, "Radical Pointer:"), float).sum(axis=1)[np.argsort(order)]


def slow_shares(problem: Problem, x: Array) -> Any:
    count, *rows = _rows(_report(problem, tuple(x)), "Slow space")
    if count[0] != "1":
        raise NotImplementedError("COPASI chose another number of slow modes")
    rows.sort(key=lambda row: int(re.sub(r"\D", "", row[0])))
    return [float(share) / 100 for _, share in rows]
