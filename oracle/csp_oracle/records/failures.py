"""Saved failures: one self-contained file each."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from csp_oracle import limits
from csp_oracle.candidates.declaration import METHODS, Declaration
from csp_oracle.candidates.protocol import Message
from csp_oracle.checking.tally import Observation
from csp_oracle.errors import InputError, require_choice, require_range
from csp_oracle.judging.quantities import QUANTITIES
from csp_oracle.judging.setting import Setting
from csp_oracle.judging.wire import case_from_json, case_to_json
from csp_oracle.records.stored import reading, write_record
from csp_properties.drawing.cases import Case

FOLDER = ".csp-oracle/failures"


@dataclass(frozen=True)
class SavedFailure:
    candidate: str
    setting: Setting
    quantity: str
    case: Case
    reply: Message


def _prefix(candidate: str, setting: Setting) -> str:
    name = re.sub(r"\W+", "_", Path(candidate).name)[-60:]
    return f"{name}-{setting.method}{setting.order if setting.iterates else ''}-"


def setting_to_json(setting: Setting) -> Message:
    return {
        "method": setting.method,
        "order": setting.order,
        "declaration": setting.declaration.stated(),
    }


def setting_from_json(stored: Message) -> Setting:
    require_choice("method", stored["method"], METHODS)
    require_range("the order", stored["order"], 0, limits.ORDER)
    return Setting(stored["method"], int(stored["order"]), Declaration.read(stored["declaration"]))


def save_failure(
    folder: Path, candidate: str, setting: Setting, seen: Observation, seed: int
) -> Path:
    digest = sha256((seen.quantity + seen.case.model).encode()).hexdigest()[:10]
    path = folder / f"{_prefix(candidate, setting)}{digest}.json"
    content = {
        "candidate": os.path.abspath(candidate) if os.path.isfile(candidate) else candidate,
        **setting_to_json(setting),
        "seed": seed,
        "quantity": seen.quantity,
        "kind": seen.finding.kind,
        "message": seen.finding.message,
        "reply": seen.finding.reply,
        "stderr": seen.finding.stderr,
        "case": case_to_json(seen.case),
    }
    write_record(path, "failure", content)
    return path


def read_failure(path: Path) -> SavedFailure:
    with reading(path, "failure") as stored:
        require_choice("quantity", stored["quantity"], QUANTITIES)
        reply = dict(stored["reply"]) or {"declined": f"no reply was saved: {stored['message']}"}
        case = case_from_json(stored["case"])
        return SavedFailure(
            str(stored["candidate"]), setting_from_json(stored), stored["quantity"], case, reply
        )


def saved_failures(
    folder: Path, candidate: str, setting: Setting
) -> Iterator[SavedFailure | InputError]:
    for path in sorted(folder.glob(f"{_prefix(candidate, setting)}*.json")):
        try:
            yield read_failure(path)
        except InputError as error:
            yield error
