"""Saved failures: one self-contained file each."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from tempfile import mkdtemp

from csp_oracle.campaigns.interrupts import uninterrupted
from csp_oracle.candidates.declaration import ALL_METHODS, Declaration
from csp_oracle.candidates.protocol import AS_IT_IS, Usage
from csp_oracle.candidates.requests import OUTPUTS
from csp_oracle.cases.case import Case
from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.cases.model_case import ModelCase
from csp_oracle.cases.setting import Setting
from csp_oracle.judging.tally import Observation
from csp_oracle.models.loading import from_origin
from csp_oracle.models.model import Model
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, require_choice, require_range
from csp_oracle.support.files import require_writable
from csp_oracle.support.stored import Message, reading, write_record

FOLDER = ".csp-oracle/failures"


@dataclass(frozen=True)
class SavedFailure:
    candidate: str
    setting: Setting
    quantity: str
    case: Case
    reply: Message
    usage: Usage = AS_IT_IS


def _prefix(candidate: str, setting: Setting, model: Model | None) -> str:
    name = re.sub(r"\W+", "_", Path(candidate).name)[-60:]
    if model:
        name += "+" + re.sub(r"\W+", "_", Path(model.source).name)[-40:]
    return f"{name}-{setting.method}{setting.order if setting.has_order else ''}-"


def setting_to_json(setting: Setting) -> Message:
    return {
        "method": setting.method,
        "order": setting.order,
        "declaration": setting.declaration.stated(),
    }


def setting_from_json(stored: Message) -> Setting:
    require_choice("method", stored["method"], ALL_METHODS)
    require_range("the order", stored["order"], 0, limits.ORDER)
    return Setting(stored["method"], int(stored["order"]), Declaration.read(stored["declaration"]))


def save_failure(
    folder: Path,
    candidate: str,
    setting: Setting,
    seen: Observation,
    seed: int,
    usage: Usage = AS_IT_IS,
) -> Path:
    model = seen.case.model if isinstance(seen.case, ModelCase) else None
    digest = sha256((seen.quantity + seen.case.text).encode()).hexdigest()[:10]
    path = folder / f"{_prefix(candidate, setting, model)}{digest}.json"
    content = {
        "candidate": os.path.abspath(candidate) if os.path.isfile(candidate) else candidate,
        **setting_to_json(setting),
        "settled": dict(setting.settled),
        "split": setting.split,
        "seed": seed,
        "quantity": seen.quantity,
        "kind": seen.finding.kind,
        "message": seen.finding.message,
        "reply": seen.finding.reply,
        "stderr": seen.finding.stderr,
        "case": seen.case.to_json(),
    }
    if model:
        content["model"] = model.origin
    if usage.call is not None:
        content["call"] = usage.call
    if usage.declaration:
        content["declare"] = usage.declaration
    write_record(path, "failure", content)
    return path


def require_a_place(folder: Path) -> None:
    """Nobody chose the usual folder, and one that exists may be meant only for reading."""
    if not (folder.match(FOLDER) or os.path.isdir(folder)):
        if os.path.lexists(folder):
            raise InputError(f"{folder}: cannot write failures: it is not a folder")
        require_writable(folder)


def save_failures(
    folder: Path,
    candidate: str,
    setting: Setting,
    found: Sequence[Observation],
    seed: int,
    usage: Usage = AS_IT_IS,
) -> list[str]:
    """In the folder, or else in a temporary one. The verdict stands even if neither will do."""
    failures = [seen for seen in found if seen.finding.verdict == "fail"]
    for place in folder, None:
        try:
            there = place or Path(mkdtemp(prefix="csp-oracle-failures-"))
            return [
                str(save_failure(there, candidate, setting, seen, seed, usage)) for seen in failures
            ]
        except (InputError, OSError) as error:
            print(f"Not saved: {error}", file=sys.stderr)
    return []


class Drafts:
    """Failures as they were found, saved in case the run is ended while they are being shrunk."""

    def __init__(self, folder: Path, candidate: str, seed: int, usage: Usage = AS_IT_IS) -> None:
        self.folder, self.candidate, self.seed, self.usage = folder, candidate, seed, usage
        self.paths: set[Path] = set()

    def save(self, setting: Setting, found: Sequence[Observation]) -> None:
        with uninterrupted(), suppress(InputError, OSError):  # the final save will say why
            earlier = set(self.folder.glob("*.json"))
            for seen in found:
                if seen.finding.verdict == "fail":
                    path = save_failure(
                        self.folder, self.candidate, setting, seen, self.seed, self.usage
                    )
                    self.paths |= {path} - earlier

    def replace(self, setting: Setting, found: Sequence[Observation]) -> list[str]:
        saved = save_failures(self.folder, self.candidate, setting, found, self.seed, self.usage)
        for path in self.paths - set(map(Path, saved)) if saved else ():
            with suppress(OSError):
                path.unlink()
        return saved


def read_failure(path: Path, model: Model | None = None) -> SavedFailure:
    """A state is put to `model` if that is given, since the one in the file may be outdated."""
    with reading(path, "failure") as stored:
        require_choice("quantity", stored["quantity"], OUTPUTS)
        reply = dict(stored["reply"]) or {"declined": f"no reply was saved: {stored['message']}"}
        case: Case
        if "model" in stored:
            if model and list(model.system.variables) != stored["model"]["variables"]:
                raise InputError("its variables are no longer those of the model")
            case = ModelCase.from_json(stored["case"], model or from_origin(stored["model"]))
        else:
            case = DrawnCase.from_json(stored["case"])
        settled = tuple(stored.get("settled", {}).items())
        setting = replace(
            setting_from_json(stored), settled=settled, split=str(stored.get("split", ""))
        )
        call = str(stored["call"]) if "call" in stored else None
        usage = Usage(call, dict(stored.get("declare", {})))
        return SavedFailure(
            str(stored["candidate"]), setting, stored["quantity"], case, reply, usage
        )


def saved_failures(
    folder: Path, candidate: str, setting: Setting, model: Model | None
) -> Iterator[SavedFailure | InputError]:
    for path in sorted(folder.glob(f"{_prefix(candidate, setting, model)}*.json")):
        try:
            yield read_failure(path, model)
        except InputError as error:
            yield error
