"""Tables in the shared folder, as Parquet files.

Every file gets a new name and is known only through the result of the task that wrote it. So a
task that was cut short, or run twice, leaves nothing that anyone reads.
"""

import pickle
import shutil
import socket
import uuid
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock
from fsspec.core import url_to_fs

from tophits.common.arrays import Array
from tophits.common.errors import TophitsError
from tophits.config.cluster import ClusterSettings

#: An Arrow table.
Table: TypeAlias = Any

# A run removes only what this machine left: a lock may not be seen from another.
PREFIX = f".tophits-parts-{zlib.crc32(socket.gethostname().encode()):08x}-"
_LOCK = "lock"


@dataclass(frozen=True)
class Part:
    """One file."""

    url: str
    rows: int

    def read(self, groups: Sequence[int] | None = None) -> Table:
        """Return the table, or some of its row groups."""
        with _opened(self.url, "rb") as stream:
            file = pq.ParquetFile(stream)
            if groups is None:
                return file.read(use_threads=False)
            return file.read_row_groups(groups, use_threads=False)

    def arrays(self) -> dict[str, Array]:
        """Return the columns, read-only."""
        return arrays_of(self.read())


@dataclass(frozen=True)
class Folder:
    """Where one piece of work keeps its files, each of about `partition_size` rows."""

    url: str
    partition_size: int

    def write(self, columns: Table | Mapping[str, Any], group_rows: int | None = None) -> Part:
        """Store a table in a new file."""
        table = pa.table(columns)
        url = f"{self.url}/{uuid.uuid4().hex}.parquet"
        with _opened(url, "wb") as stream:
            options = {"compression": "zstd", "use_dictionary": False, "write_statistics": False}
            pq.write_table(table, stream, row_group_size=group_rows, **options)
        return Part(url, len(table))

    def save_value(self, value: object) -> str:
        """Store anything, for `load_value`."""
        url = f"{self.url}/{uuid.uuid4().hex}.pickle"
        with _opened(url, "wb") as stream:
            pickle.dump(value, stream, pickle.HIGHEST_PROTOCOL)
        return url


def load_value(url: str) -> Any:
    with _opened(url, "rb") as stream:
        return pickle.load(stream)


def arrays_of(table: Table) -> dict[str, Array]:
    """Return a table's columns, read-only."""
    return {name: table[name].to_numpy() for name in table.column_names}


def file_system(url: str) -> tuple[Any, str]:
    """Return the file system of a path or URL, and the path within it."""
    try:
        system, path = url_to_fs(url if "://" in url else f"file://{url}")
    except (ImportError, ValueError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise TophitsError(f"Cannot reach {url} ({cause}); see docs/scaling.md.") from error
    return system, path


@contextmanager
def scratch_folder(db: Path, settings: ClusterSettings) -> Iterator[Folder]:
    """Yield a new folder, and remove it afterwards."""
    parent = (settings.shared or str(db.parent)).removeprefix("file://")
    is_local = "://" not in parent
    if is_local:
        parent = str(Path(parent).expanduser().absolute())
        if not Path(parent).is_dir():
            flag = "--shared" if settings.shared else "--db"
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
        yield Folder(url, settings.partition_size)


def _remove(system: Any, path: str) -> None:
    # After an error, tasks may still be adding files while the first try runs.
    for _ in range(3):
        with suppress(OSError):
            system.rm(path, recursive=True)
            return


def _remove_abandoned(parent: Path) -> None:
    """Remove the folders of runs that were killed: they have tables, and a lock that is free."""
    for folder in parent.glob(f"{PREFIX}*"):
        with suppress(OSError):
            if any(folder.glob("*.parquet")):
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
            f"Cannot use {folder.rpartition('/')[0]} for tables ({error.strerror or error}); name"
            " a folder with room, which this machine and every worker can write to, with --shared."
        ) from error
