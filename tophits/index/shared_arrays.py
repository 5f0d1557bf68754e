"""Letting the processes of one server keep a single copy of what they have read of the index.

Each large array is cached in a file that they all map, under a folder named for its build.
"""

import os
import shutil
import sqlite3
import tempfile
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

import numpy as np

from tophits.store import index_tables
from tophits.store.chunked_arrays import StoredArray

_LEAST_BYTES = 1 << 18
# Requests that began before a rebuild still read the build before it.
_BUILDS_KEPT = 2

_folder: Path | None = None


def share_through(folder: Path) -> None:
    """Make this process share its cache with the others that name this folder."""
    global _folder
    _folder = folder


def open_array(connection: sqlite3.Connection, name: str) -> StoredArray:
    """Return a stored array, whose cache is shared if this process shares."""
    return (
        StoredArray(connection, name) if _folder is None else SharedArray(connection, name, _folder)
    )


class SharedArray(StoredArray):
    """Needs no lock: processes that fill the same chunk at once write the same bytes."""

    def __init__(self, connection: sqlite3.Connection, name: str, folder: Path) -> None:
        super().__init__(connection, name)
        size, build = self._cache.nbytes, index_tables.fact(connection, "build")
        if size < _LEAST_BYTES or build is None:
            return
        with suppress(OSError):  # with no room or no folder, the private cache will do
            path = _build_folder(folder, build) / sha256(name.encode()).hexdigest()
            if not path.exists():
                _create(path, size, len(self._missing))
            mapped = np.asarray(np.memmap(path, np.uint8, "r+"))
            self._cache = mapped[:size].view(self._dtype).reshape(self._cache.shape)
            self._missing = mapped[size:].view(bool)


def _build_folder(folder: Path, build: str) -> Path:
    own = folder / build
    if not own.exists():
        # A process that has mapped a deleted file can go on using it.
        for old in sorted(folder.iterdir(), key=os.path.getmtime, reverse=True)[_BUILDS_KEPT - 1 :]:
            shutil.rmtree(old, ignore_errors=True)
        own.mkdir(exist_ok=True)
    return own


def _create(path: Path, size: int, chunks: int) -> None:
    """Make room for an array, followed by a flag for each chunk that is missing."""
    with tempfile.NamedTemporaryFile(dir=path.parent) as file:
        # Writing to a mapped file on a full disk would kill the process.
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(file.fileno(), 0, size)
        file.seek(size)
        file.write(b"\1" * chunks)
        file.flush()
        with suppress(FileExistsError):
            os.link(file.name, path)
