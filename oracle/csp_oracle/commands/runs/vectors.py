"""Test vectors for codes that cannot be called, and the judging of their answers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.protocol import VERSION
from csp_oracle.candidates.recorded import RecordedCandidate
from csp_oracle.candidates.requests import OUTPUTS
from csp_oracle.cases.case import Case
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.runs.failures import setting_from_json, setting_to_json
from csp_oracle.commands.runs.plan import USUAL_ORDER, checked_setting, plan_for
from csp_oracle.diagnosis.hypotheses import mistakes
from csp_oracle.diagnosis.hypotheses.variants import variants
from csp_oracle.diagnosis.trial import Trial
from csp_oracle.judging.asking import request
from csp_oracle.judging.comparison import Comparison, right_answer
from csp_oracle.judging.conventions import open_conventions
from csp_oracle.judging.judge import ILL_CONDITIONED, reference_at_work
from csp_oracle.quantities import QUANTITIES
from csp_oracle.support.errors import (
    Inconclusive,
    InputError,
    quoted,
    require_choice,
    require_range,
)
from csp_oracle.support.files import as_path, require_writable
from csp_oracle.support.objects import with_plain_numbers
from csp_oracle.support.progress import progress_bar
from csp_oracle.support.stored import Message, reading, write_record
from csp_oracle.truth.of_cases.traits import traits_of

SCHEMA = Path(__file__).with_name("vectors.schema.json")
MOST_VECTORS = 10_000
FAULTS_TRIED = 8  # the commonest
_OF_THE_EXPLOSION = [name for name, quantity in QUANTITIES.items() if "conserved" in quantity.needs]
EXPECTED = ("basis", "manifold", "reduced_rhs", "radical_correction", *_OF_THE_EXPLOSION)
_KEYS = {"basis": "fast_projector", "manifold": "z"}


def _expected(case: Case, name: str, setting: Setting) -> Comparison:
    quantity = QUANTITIES[name]
    if any(option.convention("ordering") for option in open_conventions(case, quantity, setting)):
        raise Inconclusive("the fast modes by modulus are not those by real part")
    with reference_at_work():
        expected = right_answer(case, quantity, setting)[0]  # of a basis, the fast projector
    if not expected.is_decisive:
        raise Inconclusive(ILL_CONDITIONED)
    return expected


def _catches(case: Case, name: str, setting: Setting, expected: Comparison) -> Iterator[str]:
    """The mistakes that would fail this vector, and the kind of case that it is."""
    trial = Trial({}, case, QUANTITIES[name], setting)
    for hypothesis in [*variants(setting, name), *islice(mistakes(name, setting), FAULTS_TRIED)]:
        with suppress(Inconclusive), reference_at_work():
            if expected.tells_from(hypothesis.change(trial).exact):
                yield hypothesis.text
    yield from (f"wrong when {condition}" for condition in traits_of(case).conditions())


def _vector(case: Case, quantities: tuple[str, ...], setting: Setting) -> Message:
    expected: Message = {}
    for name in quantities:
        if QUANTITIES[name].lacks(case, setting.declaring(guess=True)):
            raise Inconclusive("it is not defined here")
        true = _expected(case, name, setting)
        tolerances = true.allowed
        expected[name] = {
            _KEYS.get(name, name): true.value.real.astype(str).tolist(),
            "tolerance": f"{tolerances.max():.1e}",
            "tolerances": np.char.mod("%.1e", tolerances).tolist(),
            "catches": list(_catches(case, name, setting, true)),
        }
    conserved = {"conserved": case.laws} if set(quantities) & set(_OF_THE_EXPLOSION) else {}
    system = {key: value for key, value in case.to_json().items() if key != "tolerances"}
    return {**system, **conserved, "expected": expected}


@with_plain_numbers
def vectors(
    path: str | PathLike[str],
    method: str = "csp",
    order: int | None = USUAL_ORDER,
    *,
    examples: int = 60,
    seed: int = 0,
    declaration: Mapping[str, Any] | None = None,
    quantities: Sequence[str] = (),
) -> None:
    """Write systems with their expected results. The same arguments give the same file."""
    require_range("the number of examples", examples, 1, MOST_VECTORS)
    require_writable(as_path("the output", path))
    setting = checked_setting(method, order, Declaration.read(declaration or {}))
    for name in quantities:
        require_choice(
            f"quantity of {method}", name, [q for q in EXPECTED if method in QUANTITIES[q].methods]
        )
    # Every vector holds a guess, so every family has its manifold.
    plan = plan_for(
        "vectors", setting.declaring(guess=True), quantities or ["basis", "manifold"], seed
    )
    # Users keep answers for the systems that a seed has always given.
    plan = replace(plan, corner_turns=())
    found: list[Message] = []
    with progress_bar("Computing vectors", examples) as advance:
        for _, drawn in plan.cases(0, 10 * examples + 20):
            with suppress(Inconclusive):
                found.append(
                    {"id": len(found) + 1, **_vector(drawn.case, plan.quantities, setting)}
                )
                advance(1)
            if len(found) == examples:
                content = {**setting_to_json(setting), "seed": seed, "vectors": found}
                return write_record(Path(path), "vectors", content)
    raise Inconclusive("too few cases are well-conditioned enough to serve as vectors")


def read_answers(path: Path) -> tuple[RecordedCandidate, Setting, list[Case]]:
    """Answers as a candidate, with the setting and the cases of the vectors that they name."""
    with reading(path, "answers") as answers:
        source, replies = path.parent / answers["vectors"], {a["id"]: a for a in answers["answers"]}
        if len(replies) < len(answers["answers"]):
            raise InputError("an id is answered twice")
        own = dict(answers.get("declaration", {}))
    with reading(source, "vectors") as stored:
        setting = setting_from_json(stored)
        cases: dict[Any, Case] = {
            vector["id"]: DrawnCase.from_json(vector) for vector in stored["vectors"]
        }
    if stray := [key for key in replies if key not in cases]:
        raise InputError(f"{path}: {source} has no vector with the id {quoted(stray[0])}")
    provides = [
        q
        for q, keys in OUTPUTS.items()
        if any(set(keys) <= set(reply) for reply in replies.values())
    ]
    greeting = {
        "protocol": VERSION,
        "provides": provides,
        "declaration": setting.declaration.stated() | own,
    }
    exchanges = [
        (request(cases[key], quantity, setting), reply)
        for key, reply in replies.items()
        for quantity in provides
        if OUTPUTS[quantity][0] in reply or "error" in reply
    ]
    return RecordedCandidate(str(path), greeting, exchanges), setting, list(cases.values())
