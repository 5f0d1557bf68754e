"""Operating-system locks beside a collection. They die with their process, so none goes stale."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tophits.common.errors import TophitsError

# Long enough for a writer that was just killed to let go, short enough to feel like a refusal.
_LOCK_WAIT = 2.0
_reservations: set[tuple[Path, int]] = set()


@contextmanager
def writer_lock(path: Path) -> Iterator[None]:
    """Be the only one with a writing connection."""
    with ExitStack() as stack:
        try:
            stack.enter_context(_locked(path, "-lock"))
        except OSError as error:
            raise TophitsError(f"Cannot write beside {path}: {error.strerror}.") from error
        yield


@contextmanager
def reserved(path: Path) -> Iterator[None]:
    """Keep other commands out between the steps of one, such as an import and its indexing.

    A thread may reserve a collection again. This is not the writer's lock, because a crawl writes
    from a child process.
    """
    holder = (path.resolve(), threading.get_ident())
    with ExitStack() as stack:
        if holder not in _reservations and path.absolute().parent.is_dir():
            with suppress(OSError):  # the first write will say why it cannot be done
                stack.enter_context(_locked(path, "-turn"))
            _reservations.add(holder)
            stack.callback(_reservations.discard, holder)
        yield


def is_being_written(path: Path) -> bool:
    """Say whether a crawl, import or index build is under way, other than in this thread's turn."""
    is_own_turn = (path.resolve(), threading.get_ident()) in _reservations
    return _is_locked(path, "-lock") or (not is_own_turn and _is_locked(path, "-turn"))


def beside(path: Path, ending: str) -> Path:
    """Return the name of a file that SQLite or a lock keeps beside a collection."""
    return Path(f"{path.resolve()}{ending}")


def _is_locked(path: Path, ending: str) -> bool:
    if not beside(path, ending).exists():
        return False
    from filelock import FileLock, Timeout

    try:
        with FileLock(beside(path, ending), timeout=0):
            return False
    except Timeout:
        return True
    except OSError:
        return False


@contextmanager
def _locked(path: Path, ending: str) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(beside(path, ending), timeout=_LOCK_WAIT)
    try:
        lock.acquire()
    except Timeout:
        raise TophitsError(
            f"Another crawl, import or index build is writing to {path}; wait for it or stop it."
        ) from None
    try:
        yield
    finally:
        # Unlinked while still held: filelock makes a waiter on the old file start over.
        with suppress(OSError):
            beside(path, ending).unlink()
        lock.release()
