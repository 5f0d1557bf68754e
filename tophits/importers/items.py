"""What the reader of any format yields."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from tophits.common.records import Edge, Record
from tophits.common.workers import WorkerJob


@dataclass(frozen=True)
class Problem:
    """A part of a file that was lost. `position` is like "line 7", or empty for all of it."""

    file: str
    position: str
    cause: str

    def __str__(self) -> str:
        where = f"{self.file}, {self.position}" if self.position else self.file
        return f"{where}: {self.cause}."


@dataclass(frozen=True)
class Note:
    """A sentence on how a file was understood, where its owner might have meant otherwise."""

    text: str


Item: TypeAlias = Record | Edge | Problem | Note
#: Readers leave slow parsing as jobs, so that it can run in other processes.
Scan: TypeAlias = Iterator[Item | WorkerJob[Item]]


class ItemSources(Protocol):
    """The files of one import, read in this process or on a cluster."""

    total_bytes: int | None

    @property
    def bytes_read(self) -> int: ...

    @property
    def revisits(self) -> object:
        """True while some revisit is waiting for its body."""

    def files(self) -> Iterator[tuple[Iterator[Item], str | None, bool]]:
        """Yield each file's items, its name and whether it is a folder; revisits come unnamed."""
