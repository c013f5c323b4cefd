"""Test vectors for codes that cannot be called, and the judging of their answers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.protocol import OUTPUTS, VERSION, Message
from csp_oracle.candidates.recorded import RecordedCandidate
from csp_oracle.checking.planning import checked_setting, plan_for
from csp_oracle.diagnosis.suspects import mistakes, variants
from csp_oracle.errors import Inconclusive, InputError, quoted, require_range
from csp_oracle.judging.judge import fair_expectation
from csp_oracle.judging.setting import Setting
from csp_oracle.judging.traits import Traits
from csp_oracle.judging.truth import Expected, values
from csp_oracle.judging.wire import case_from_json, case_to_json, request
from csp_oracle.progress import progress_bar
from csp_oracle.records.failures import setting_from_json, setting_to_json
from csp_oracle.records.stored import reading, write_record
from csp_properties.drawing.cases import Case

SCHEMA = Path(__file__).with_name("vectors.schema.json")
MOST_VECTORS = 10_000
SLIPS_TRIED = 8  # the commonest


def _catches(setting: Setting, quantity: str, case: Case, expected: Expected) -> Iterator[str]:
    """The mistakes that would fail this vector, and the kind of case that it is."""
    for suspect in [*variants(setting, quantity), *islice(mistakes(setting), SLIPS_TRIED)]:
        with suppress(Inconclusive):
            if (
                expected.error(values(suspect.applied(setting), quantity, case)[-1])
                > 2 * expected.tolerance
            ):
                yield suspect.text
    yield from (f"wrong when {condition}" for condition in Traits(case).conditions())


def _vector(setting: Setting, quantities: tuple[str, ...], case: Case) -> Message:
    expected: Message = {}
    for quantity in quantities:
        truth = fair_expectation(setting, quantity, case)
        value = truth.value[0] if quantity == "basis" else truth.value
        expected[quantity] = {
            "fast_projector" if quantity == "basis" else "z": value.astype(str).tolist(),
            "tolerance": f"{truth.tolerance:.1e}",
            "catches": list(_catches(setting, quantity, case, truth)),
        }
    return {**case_to_json(case), "expected": expected}


def vectors(
    path: str | PathLike[str],
    method: str = "csp",
    order: int = 2,
    *,
    examples: int = 60,
    seed: int = 0,
    declaration: Mapping[str, Any] | None = None,
) -> None:
    """Write systems with their expected results. The same arguments give the same file."""
    require_range("the number of examples", examples, 1, MOST_VECTORS)
    setting = checked_setting(method, order, Declaration.read(declaration or {}))
    plan = plan_for("vectors", setting, ["basis", "manifold"], seed)
    found: list[Message] = []
    with progress_bar("Computing vectors", examples) as advance:
        for drawn in plan.cases(0, 10 * examples + 20):
            with suppress(Inconclusive):
                found.append(
                    {"id": len(found) + 1, **_vector(setting, plan.quantities, drawn.case)}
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
        cases = {vector["id"]: case_from_json(vector) for vector in stored["vectors"]}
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
        (request(cases[key], quantity, setting.method, setting.order), reply)
        for key, reply in replies.items()
        for quantity in provides
        if OUTPUTS[quantity][0] in reply or "error" in reply
    ]
    return RecordedCandidate(str(path), greeting, exchanges), setting, list(cases.values())
