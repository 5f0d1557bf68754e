"""The shared folder, through which partitions pass between tasks.

Every file gets a new name and is known only through the result of the task that wrote it. So a
task that was cut short, or run twice, leaves nothing that anyone reads.
"""

import pickle
import shutil
import socket
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from filelock import FileLock
from fsspec.core import url_to_fs
from isal import isal_zlib

from tophits.common.arrays import Array, offsets
from tophits.common.errors import TophitsError

# A run removes only what this machine left: a lock may not be seen from another.
PREFIX = f".tophits-parts-{zlib.crc32(socket.gethostname().encode()):08x}-"
_LOCK, _SUFFIX = "lock", ".part"


class ScratchFile(NamedTuple):
    """Values, each pickled and compressed on its own. `bounds` says where each starts."""

    url: str
    bounds: Array

    def read(self, number: int = 0) -> Any:
        """Return one of the values."""
        start, stop = self.bounds[number : number + 2].tolist()
        with _opened(self.url, "rb") as stream:
            stream.seek(start)
            return pickle.loads(isal_zlib.decompress(stream.read(stop - start)))

    def values(self) -> Iterator[Any]:
        return map(self.read, range(len(self.bounds) - 1))

    def only(self, number: int) -> "ScratchFile":
        """Return a file whose only value is this one."""
        return ScratchFile(self.url, self.bounds[number : number + 2])


def write_values(folder: str, values: Iterable[object]) -> ScratchFile:
    """Store values in a new file."""
    url, sizes = f"{folder}/{uuid.uuid4().hex}{_SUFFIX}", []
    with _opened(url, "wb") as stream:
        for value in values:
            packed = isal_zlib.compress(pickle.dumps(value, pickle.HIGHEST_PROTOCOL), 1)
            stream.write(packed)
            sizes.append(len(packed))
    return ScratchFile(url, offsets(np.array(sizes, np.int64)))


def file_system(url: str) -> tuple[Any, str]:
    """Return the file system of a path or URL, and the path within it."""
    try:
        system, path = url_to_fs(url if "://" in url else f"file://{url}")
    except (ImportError, ValueError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise TophitsError(f"Cannot reach {url} ({cause}); see docs/scaling.md.") from error
    return system, path


@contextmanager
def scratch_folder(db: Path, shared: str | None) -> Iterator[str]:
    """Yield the path or URL of a new folder, and remove it afterwards."""
    parent = (shared or str(db.parent)).removeprefix("file://")
    is_local = "://" not in parent
    if is_local:
        parent = str(Path(parent).expanduser().absolute())
        if not Path(parent).is_dir():
            flag = "--shared" if shared else "--db"
            raise TophitsError(f"The folder {parent} does not exist; create it or change {flag}.")
        _remove_abandoned(Path(parent))
    url = f"{parent.rstrip('/')}/{PREFIX}{uuid.uuid4().hex}"
    system, path = file_system(url)
    with ExitStack() as stack:
        with _translated_errors(url):
            system.makedirs(path)
            stack.callback(_remove, system, path)
            if is_local:
                stack.enter_context(FileLock(Path(url, _LOCK)))
        yield url


def _remove(system: Any, path: str) -> None:
    # After an error, tasks may still be adding files while the first try runs.
    for _ in range(3):
        with suppress(OSError):
            system.rm(path, recursive=True)
            return


def _remove_abandoned(parent: Path) -> None:
    """Remove the folders of runs that were killed: they have files, and a lock that is free."""
    for folder in parent.glob(f"{PREFIX}*"):
        with suppress(OSError):
            if any(folder.glob(f"*{_SUFFIX}")):
                with FileLock(folder / _LOCK, timeout=0):
                    shutil.rmtree(folder)


@contextmanager
def _opened(url: str, mode: str) -> Iterator[IO[bytes]]:
    system, path = file_system(url)
    with _translated_errors(url.rpartition("/")[0]), system.open(path, mode) as stream:
        yield stream


@contextmanager
def _translated_errors(folder: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TophitsError(
            f"Cannot use {folder.rpartition('/')[0]} for scratch ({error.strerror or error}); name"
            " a folder with room, which this machine and every worker can write to, with --shared."
        ) from error
