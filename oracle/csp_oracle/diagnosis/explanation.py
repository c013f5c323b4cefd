"""What a step of the diagnosis has found."""

from typing import Any, NamedTuple


class Explanation(NamedTuple):
    cause_id: str | None  # None if the text gives facts, and no cause
    text: str
    declare: dict[str, Any] | None = None  # that would make it no fault
    is_everywhere: bool = True  # so a condition would add nothing
