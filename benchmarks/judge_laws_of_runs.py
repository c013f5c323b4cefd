"""The judge's laws about whole runs: python judge_laws_of_runs.py EXAMPLES SEED

`one verdict` gives the same answers to every command that takes them. `monotone` lets a code that
`compare` measures crash, and damages the rows of a trajectory.
"""

import json
import os
import sys
import warnings
from collections import Counter
from contextlib import chdir
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest.mock import patch
from xml.etree import ElementTree

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pytest
from hypothesis import strategies as st

from csp_oracle import Inconclusive, InputError, audit, check, checks, compare, replay, vectors
from csp_oracle.candidates.python import PythonCandidate
from csp_oracle.candidates.requests import OUTPUTS
from csp_oracle.commands.runs.given_states import model_states
from csp_oracle.commands.runs.vectors import EXPECTED, read_answers
from csp_oracle.judging.asking import request
from csp_oracle.quantities import QUANTITIES
from csp_oracle.tables.states import model_and_states
from csp_properties.drawing.search import replay as from_tape
from judge_laws import RANK, for_all
from situations import MODELS, Situation, setting_for, sources_for, states_of
from sound_code import SoundCode

TABLES = "a pair", "ignition", "flame"  # the models that come with a table of states
ON_TABLES = [name for name in OUTPUTS if set(sources_for(name)) & set(TABLES)]
IN_VECTORS = [name for name in EXPECTED if name != "manifold"]
FACTORS = 1, 1.05, -1, np.nan
DAMAGE = "nan", "-nan(ind)", "1.#QNAN", "inf", "ERR", "*****", ""


def code_for(name, factor, is_spoiled):
    """The sound code's one function, with its last array times the factor at some states."""
    sound = getattr(SoundCode(), name)

    def spoil(answer, x):
        by = factor if is_spoiled(x) else 1
        if name in ("basis", "amplitudes", "amplitude_participation", "importance"):
            return answer[0], answer[1] * by
        return answer * by

    functions = {
        (): lambda problem, x: spoil(sound(problem, x), x),
        ("order",): lambda problem, x, order: spoil(sound(problem, x, order), x),
        ("rtol", "atol"): lambda problem, x, rtol, atol: spoil(sound(problem, x, rtol, atol), x),
        ("targets", "threshold"): lambda problem, x, targets, threshold: spoil(
            sound(problem, x, targets, threshold), x
        ),
    }
    declared = {"methods": ["eigen"], "ordering": "modulus"}
    return SimpleNamespace(DECLARATION=declared, **{name: functions[QUANTITIES[name].arguments]})


def in_junit(result):
    result.save("junit.xml")
    suite = ElementTree.parse("junit.xml").getroot()
    if suite.get("failures") != "0":
        return "fail"
    return "pass" if suite.get("errors") == "0" else "inconclusive"


def in_pytest(code, name, options):
    """It knows only a pass and a failure, and begins the latter with the verdict."""
    flags = {"csp_examples": None, "csp_seed": None, "verbose": 0}
    config = SimpleNamespace(getoption=flags.get, rootpath=Path.cwd())
    try:
        checks(code, "eigen", seed=1, **options)(name, "given", config)
    except pytest.fail.Exception as failure:
        return str(failure).split()[0].lower()
    return "pass"


def _with_all_digits(source):
    """An audit allows for the rounding of a printed state, where a check knows what the code got."""
    model, at, fast_modes = MODELS[source]
    header, table = at.read_text().splitlines()[0], np.loadtxt(at, delimiter=",", skiprows=1)
    np.savetxt("states.csv", table * (1 + 1e-15), delimiter=",", header=header, comments="")
    return model_states(
        *model_and_states(model, "states.csv"), fast_modes, setting_for("eigen", source)
    )


def in_audit(name, source, factor, rows, options):
    """None if the sound code declines a state, or the question cannot be stored."""
    states, answers = _with_all_digits(source), []
    for k in range(states.from_user):
        case = from_tape(partial(states.draw, family="given"), states.tape(k, None))
        answer = Situation(name, source, case, setting_for("eigen", source)).answer()
        if answer is None or QUANTITIES[name].arguments[1:]:
            return None
        last = list(answer)[-1]
        answers.append(answer | {last: answer[last] * (factor if k in rows else 1)})
    np.savez("stored.npz", **{key: [answer[key] for answer in answers] for key in answers[0]})
    return audit("stored.npz", **options | {"at": "states.csv"}).verdict


def one_verdict_on_a_model(name, data, counts):
    source = data.draw(st.sampled_from([s for s in TABLES if s in sources_for(name)]))
    factor, states = data.draw(st.sampled_from(FACTORS)), states_of(source)
    rows = data.draw(st.sets(st.integers(0, states.from_user - 1), min_size=1))
    spoiled = {states.states[k].x for k in rows}
    code = code_for(name, factor, lambda x: tuple(x) in spoiled)
    options = dict(zip(("model", "at", "fast_modes"), MODELS[source], strict=True))
    result = check(code, "eigen", seed=1, only=["given"], shrink=False, failures=".", **options)
    verdicts = {
        "JSON": result.to_json()["verdict"],
        "JUnit": in_junit(result),
        "pytest": in_pytest(code, name, options),
        "audit": in_audit(name, source, factor, rows, options),
        "replay": replay(result.saved[0], code).verdict if result.saved else None,
    }
    assert set(verdicts.values()) - {None} == {result.verdict}, (result.verdict, verdicts)
    assert bool(result) == (result.verdict == "pass")
    assert factor != 1 or result.verdict != "fail"
    counts.update(["tried", result.verdict])


def one_verdict_on_vectors(name, data, counts):
    """The answers to vectors, and a check of the code that gave them."""
    factor, number = data.draw(st.sampled_from(FACTORS)), data.draw(st.integers(0, 1000))
    declared = {"ordering": "modulus", "expected_failures": {"defective": "it uses eigenvectors"}}
    code = code_for(name, factor, lambda _: True)
    vectors("v.json", "eigen", examples=10, seed=number, declaration=declared, quantities=[name])
    stored = {"format": "csp-oracle-answers", "version": 1, "vectors": "v.json", "answers": []}
    Path("answers.json").write_text(json.dumps(stored))
    _, setting, cases = read_answers(Path("answers.json"))
    candidate = PythonCandidate("code", lambda: code)
    for k, case in enumerate(cases, 1):
        stored["answers"].append({"id": k, **candidate.ask(request(case, name, setting))})
    Path("answers.json").write_text(json.dumps(stored))
    options = {"seed": number, "shrink": False, "failures": None}
    live = check(code, "eigen", examples=10, declaration=declared, **options)
    assert check("answers.json", **options).verdict == live.verdict
    counts.update(["tried", live.verdict])


def monotone_in_crashes(_, data, counts):
    """The code is h₀ + ε h₁ of Michaelis–Menten–Henri with an offset, so its order is 2 or 0."""
    offset = data.draw(st.sampled_from([1e-8, 0, 1e-10, 1e-4]))
    first = data.draw(st.integers(1, 16))  # it crashes from ε = 2^−first down, or for a stretch
    last = first + data.draw(st.sampled_from([99, 0, 4]))
    highest = data.draw(st.sampled_from([1, 3]))

    def verdict(crashes):
        def manifold(problem, y, order):
            eps, [s] = problem.parameters["eps"], y
            if crashes and first <= -np.log2(eps) <= last and s < highest:
                raise ArithmeticError("no convergence")
            return [s / (s + 1) + eps * s / (s + 1) ** 4 / 2 + offset]

        code = SimpleNamespace(manifold=manifold)
        try:
            return compare("mmh", code, span=(0.5, 2), points=2, expect_order=2).verdict
        except Inconclusive:
            return "inconclusive"

    whole, crashing = verdict(False), verdict(True)
    assert whole == ("fail" if offset else "pass")
    assert crashing != "pass" or whole == "pass"
    counts.update(["tried", crashing])


def monotone_in_rows(_, data, counts):
    """A table of exp(−t) in which some rows are damaged is refused or fails, and never passes."""
    Path("decay.toml").write_text('version = 2\n[ode]\nx = "-x"\ny = "-y"\n[start]\nx = 1\ny = 1')
    separator, word = (data.draw(st.sampled_from(options)) for options in (",; \t", DAMAGE))
    rows = [[repr(k / 2), *[repr(float(np.exp(-k / 2)))] * 2] for k in range(6)]

    def verdict():
        Path("t.csv").write_text("\n".join(map(separator.join, [["t", "x", "y"], *rows])))
        try:
            return compare("decay.toml", trajectory="t.csv", tolerance=1e-6).verdict
        except InputError:
            return "fail"

    assert verdict() == "pass"
    for k in data.draw(st.sets(st.integers(1, 5), min_size=1)):
        rows[k][1:] = data.draw(st.sampled_from([[word, word], [rows[k][1], word]]))
    assert RANK[verdict()] < RANK["pass"]
    counts["tried"] += 1


LAWS = {
    "one verdict on a model": (one_verdict_on_a_model, ON_TABLES),
    "one verdict on vectors": (one_verdict_on_vectors, IN_VECTORS),
    "monotone in crashes": (monotone_in_crashes, ["compare"]),
    "monotone in rows": (monotone_in_rows, ["compare --trajectory"]),
}


def tried(law, subject, examples, number):
    """Each example has a folder of its own. No cause is sought, since that changes no verdict."""
    counts = Counter()

    def test(data):
        with (
            TemporaryDirectory() as folder,
            chdir(folder),
            patch("csp_oracle.commands.runs.conclusion.diagnose", return_value=None),
            patch("csp_oracle.commands.auditing.audit.diagnose", return_value=[]),
        ):
            LAWS[law][0](subject, data, counts)

    for_all(test, [st.data()], examples, f"{law}/{subject}/{number}", shrinks=False)
    return counts


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    examples, number = map(int, sys.argv[1:])
    for law, (_, subjects) in LAWS.items():
        each = examples * (1 if subjects[1:] else 10)
        counts = sum((tried(law, subject, each, number) for subject in subjects), Counter())
        print(f"{law}: {dict(sorted(counts.items()))}", flush=True)
