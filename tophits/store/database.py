"""Opening a collection: any number of readers, and one writer at a time."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from tophits.common.errors import TophitsError
from tophits.store.version import APPLICATION_ID, FORMAT_VERSION

# Long enough for a writer that was just killed to let go, short enough to feel like a refusal.
_LOCK_WAIT = 2.0


def open_reader(path: Path) -> sqlite3.Connection:
    """Connect for queries. The caller closes the connection; threads may take turns with it."""
    _refuse_missing(path)
    with translated_errors(path):
        connection, version = _connect(path)
        if version < FORMAT_VERSION:
            connection.close()
            with writing(path):
                connection, _ = _connect(path)
        connection.execute("PRAGMA query_only = ON")
    return connection


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Yield a connection that sees the collection as it was at one moment."""
    with closing(open_reader(path)) as connection, translated_errors(path), snapshot(connection):
        yield connection


@contextmanager
def snapshot(connection: sqlite3.Connection) -> Iterator[None]:
    """Let everything inside the block read the collection as it was at one moment."""
    connection.execute("BEGIN")
    with connection:
        yield


@contextmanager
def writing(path: Path, *, create: bool = False) -> Iterator[sqlite3.Connection]:
    """Yield the only writing connection, in autocommit mode; group work with `transaction`."""
    if not create:
        _refuse_missing(path)
    elif not path.absolute().parent.is_dir():
        raise TophitsError(f"The folder {path.parent} does not exist; create it or change --db.")
    with _writer_lock(path), translated_errors(path):
        connection, version = _connect(path, create=create)
        with closing(connection):
            if version < FORMAT_VERSION:
                from tophits.store.schema import migrate  # sqlite-utils is slow to import

                connection.execute("PRAGMA page_size = 16384")
                connection.execute("PRAGMA journal_mode = WAL")
                migrate(connection)
            connection.execute("PRAGMA synchronous = NORMAL")
            connection.execute("PRAGMA cache_size = -65536")
            connection.execute(f"PRAGMA journal_size_limit = {64 << 20}")
            yield connection


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    """Commit everything inside the block, or nothing."""
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        yield


def is_being_written(path: Path) -> bool:
    """Say whether a crawl, import or index build holds the collection now."""
    if not _lock_path(path).exists():
        return False
    from filelock import FileLock, Timeout

    try:
        with FileLock(_lock_path(path), timeout=0):
            return False
    except Timeout:
        return True
    except OSError:
        return False


@contextmanager
def translated_errors(path: Path) -> Iterator[None]:
    """Turn SQLite's complaints about the file or the disk into sentences."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        advice = {
            sqlite3.SQLITE_NOTADB: _foreign(path),
            sqlite3.SQLITE_CORRUPT: f"{path} is damaged; restore it from a copy or crawl again.",
            sqlite3.SQLITE_FULL: f"The disk is full; free space for {path} and run this again.",
            sqlite3.SQLITE_IOERR: f"The disk failed on {path}; check its free space and try again.",
            sqlite3.SQLITE_CANTOPEN: f"Cannot open {path}; check the path and its permissions.",
            sqlite3.SQLITE_READONLY: f"Cannot write to {path}; check its permissions.",
            sqlite3.SQLITE_BUSY: f"Another program has locked {path}; close it and try again.",
        }.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
        if advice is None:
            raise
        raise TophitsError(advice) from error


def _connect(path: Path, *, create: bool = False) -> tuple[sqlite3.Connection, int]:
    # Readers open read-write too: only then does the last one to close tidy the -wal file away.
    uri = f"{path.absolute().as_uri()}?mode={'rwc' if create else 'rw'}"
    if not create and not os.access(path.absolute().parent, os.W_OK) and not _has_log(path):
        uri += "&immutable=1"  # on read-only media SQLite could not make its shared-memory file
    connection = sqlite3.connect(
        uri, uri=True, timeout=30, isolation_level=None, check_same_thread=False
    )
    try:
        return connection, _format_version(connection, path)
    except BaseException:
        connection.close()
        raise


def _format_version(connection: sqlite3.Connection, path: Path) -> int:
    application, version, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if application != APPLICATION_ID and (application or version or tables):
        raise TophitsError(_foreign(path))
    if version > FORMAT_VERSION:
        raise TophitsError(
            f"{path} has format {version}, newer than this tophits reads ({FORMAT_VERSION});"
            " upgrade tophits."
        )
    return int(version)


def _refuse_missing(path: Path) -> None:
    if not path.exists() or (path.stat().st_size == 0 and not _has_log(path)):
        raise TophitsError(
            f"There is no collection at {path}; start one with `tophits crawl URL` or"
            " `tophits import FILE`, or name another with --db."
        )


def _foreign(path: Path) -> str:
    return f"{path} is not a tophits collection; name another file with --db."


def _has_log(path: Path) -> bool:
    return Path(f"{path.resolve()}-wal").exists()


def _lock_path(path: Path) -> Path:
    return Path(f"{path.resolve()}-lock")


@contextmanager
def _writer_lock(path: Path) -> Iterator[None]:
    """Hold an operating-system lock, which dies with its process and so is never stale."""
    from filelock import FileLock, Timeout

    lock = FileLock(_lock_path(path), timeout=_LOCK_WAIT)
    try:
        lock.acquire()
    except Timeout:
        raise TophitsError(
            f"Another crawl, import or index build is writing to {path}; wait for it or stop it."
        ) from None
    except OSError as error:
        raise TophitsError(f"Cannot write beside {path}: {error.strerror}.") from error
    try:
        yield
    finally:
        # Unlinked while still held: filelock makes a waiter on the old file start over.
        with suppress(OSError):
            _lock_path(path).unlink()
        lock.release()
