"""The public interface as a set of statements, so that a release can be held to an earlier one."""

import inspect
import json
from pathlib import Path

import numpy as np
import typer

import csp_oracle
import csp_properties
import csp_reference
from csp_oracle.cli.common import app
from helpers import ROOT

STORED = ROOT / "tests" / "stored"
CLIENT = STORED / "clients" / "numpy_csp.py"
SECOND = STORED / "becb9da"
THIRD = STORED / "867636f"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for place, argument in enumerate(arguments):
            yield f"csp-oracle {name}: argument {place} is {argument.name}"
        for option in command.params:
            if option not in arguments:
                yield from (f"csp-oracle {name} {flag}" for flag in option.opts)


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name} takes {parameter.name}"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} at {place}"
        if isinstance(parameter.default, str | int | float | tuple | None):
            yield f"{name} has {parameter.name}={parameter.default!r}"


def python_names():
    for package in csp_oracle, csp_properties, csp_reference:
        for name in package.__all__:
            value, name = getattr(package, name), f"{package.__name__}.{name}"
            yield name
            if inspect.isfunction(value):
                yield from _parameters(name, value)
            elif inspect.isclass(value) and not issubclass(value, Exception):
                yield from _parameters(name, value)
                yield from (f"{name}.{member}" for member in dir(value) if member[0] != "_")
    yield from (f"the family {name}" for name in csp_properties.FAMILIES)
    yield from (f"the law {name}" for name in csp_properties.LAWS)


def _keys(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            if key != "inconclusive":  # its keys are reasons, in words
                yield from _keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")


def _comparisons_and_mechanisms():
    states = ROOT / "tests" / "gas" / "h2o2-volume.csv"
    return {
        "compare": csp_oracle.compare(
            "mmh", "qssa", span=(0.5, 2), points=2, expect_order=1, tolerance=0.1
        ),
        "compare --trajectory": csp_oracle.compare(
            "robertson", trajectory=THIRD / "steps.csv", tolerance=1e-3
        ),
        "compare MODEL": csp_oracle.compare("mmh", "mmh", time=0.1),
        "manifold --method exact": csp_oracle.manifold("mmh", "exact", digits=8),
        "simplify": csp_oracle.simplify("h2o2.yaml", ["H2"], 2, 0.5, at=states, hold="volume"),
    }


def json_keys():
    """Writes files in the working folder."""
    J, I = np.diag([-9.0, -1]), np.eye(2)
    arrays = {"eigenvalues": J.diagonal(), "time_scales": [1 / 9, 1], "amplitudes": [1, 2]}
    np.savez("results.npz", jacobian=J, A=I, B=I, pointers=I, rhs=[1, 2], counts=1, **arrays)
    Path("wrong.py").write_text(CLIENT.read_text().replace(" - d_dt(A))", ")"))
    wrong = csp_oracle.check("wrong.py", examples=6, seed=1, only=["real"], shrink=False)
    csp_oracle.vectors("vectors.json", examples=1)
    results = {
        "check": wrong,
        "replay": csp_oracle.replay(STORED / "failure-1.json"),
        "audit": csp_oracle.audit("results.npz"),
        "laws": csp_oracle.laws(1, 1, only=["inverse-bases"]),
        "manifold": csp_oracle.manifold("mmh", order=1, certify=True),
        "expand": csp_oracle.expand("mmh", 1),
        "modes": csp_oracle.modes(ROOT / "examples" / "enzyme.xml", time=1),
        "study": csp_oracle.study("convergence", "mmh", order=0),
        "check --model": csp_oracle.check(
            SECOND / "halved.py", model=SECOND / "oregonator.toml", examples=9, seed=1, shrink=False
        ),
        "modes --at": csp_oracle.modes(SECOND / "network.toml", at=SECOND / "states.csv"),
        "modes --order": csp_oracle.modes("mmh", order=1),
    }
    for name, result in (results | _comparisons_and_mechanisms()).items():
        yield from _keys(result.to_json(), name)
        kind = type(result).__name__
        yield f"{name} returns a {kind}"
        for member in (member for member in dir(result) if member[0] != "_"):
            yield f"{kind}.{member}"
            if inspect.ismethod(method := getattr(result, member)):
                yield from _parameters(f"{kind}.{member}", method)
    for name, file in ("failure", wrong.saved[0]), ("vectors", "vectors.json"):
        yield from _keys(json.loads(Path(file).read_text()), name)


def statements():
    return {*flags(), *python_names(), *json_keys()}
