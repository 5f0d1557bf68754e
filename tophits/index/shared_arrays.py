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


def share_through(folder: Path | None) -> None:
    """Make this process share its cache with the others that name this folder."""
    global _folder
    _folder = folder


def shared(array: StoredArray, name: str, connection: sqlite3.Connection) -> StoredArray:
    """Move a new array's cache to the common folder, if this process has one.

    No lock is needed: processes that fill the same chunk at once write the same bytes.
    """
    size, chunks = array.cache_size()
    if _folder and size >= _LEAST_BYTES and (build := index_tables.fact(connection, "build")):
        with suppress(OSError):  # with no room or no folder, the private cache will do
            path = _build_folder(_folder, build) / sha256(name.encode()).hexdigest()
            if not path.exists():
                _create(path, size, chunks)
            array.cache_in(np.asarray(np.memmap(path, np.uint8, "r+")))
    return array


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
