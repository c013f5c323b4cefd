"""The rows of arrays as cells. They are written when they are read, for there may be a million."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class OnDemand(Sequence[T]):
    item: Callable[[int], T]
    indices: range

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, k: Any) -> Any:
        return (
            OnDemand(self.item, self.indices[k])
            if isinstance(k, slice)
            else self.item(self.indices[k])
        )


def numbered(word: str, count: int) -> Sequence[str]:
    return OnDemand(lambda k: f"{word} {k + 1}", range(count))
