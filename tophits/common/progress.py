"""How long-running work reports where it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Progress:
    """`done` of `total` units of a stage; `total` is None when it is not known."""

    stage: str
    done: int = 0
    total: int | None = None
    detail: str = ""


OnProgress: TypeAlias = Callable[[Progress], None]


def silent(progress: Progress) -> None:
    """Ignore a report."""
