"""Writing a file so that a failure leaves the old one as it was."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from tophits.common.errors import TophitsError


def write_lines(path: Path, lines: Iterable[str]) -> Path:
    """Write text as UTF-8, and return the path."""
    with replacing(path) as file:
        file.writelines(line.encode() for line in lines)
    return path


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write a file that takes the place of `path` only once it is whole."""
    is_stream = path.exists() and not path.is_file()  # a pipe or a device cannot be replaced
    # A link may lead to another disk, and a file cannot be renamed from one to another.
    target = Path(os.path.realpath(path))
    draft = path if is_stream else target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            yield file
        if not is_stream:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise TophitsError(f"Cannot write {path} ({error.strerror}); name another file.") from error
    finally:
        if not is_stream and draft.is_file():
            draft.unlink()
