"""Remembering slow answers for as long as the collection stays as it is."""

import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
_ANSWERS = 64
# Some changes leave the files' times alone: a crawl that is killed, two writes in one clock tick.
_TRUSTED_SECONDS = 30.0


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    begun: float = float("-inf")
    stamp: Hashable = None
    answer: Any = None


class ResponseCache:
    """Recent answers about one file. Threads that ask the same thing at once share the work."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._slot = lru_cache(_ANSWERS)(lambda key: _Slot())

    def recall(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return `make()`, or what it returned before if the file has not been written since."""
        asked = time.monotonic()
        with self._lock:
            slot = self._slot(key)
        with slot.lock:
            now, stamp = time.monotonic(), self._stamp()
            unchanged = stamp == slot.stamp and now - slot.begun < _TRUSTED_SECONDS
            if not unchanged and slot.begun <= asked:
                slot.answer = make()
                slot.begun, slot.stamp = now, stamp
            answer: T = slot.answer
        return answer

    def _stamp(self) -> Hashable:
        stamps = []
        for ending in ("", "-wal"):
            with suppress(OSError):
                found = Path(f"{self._path.resolve()}{ending}").stat()
                stamps.append((found.st_ino, found.st_size, found.st_mtime_ns))
        return tuple(stamps)
