"""Running a crawl. Scrapy is imported only by the child process that does the work."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import IO

from tophits.common.errors import TophitsError
from tophits.common.progress import OnProgress, Progress, silent
from tophits.config.crawl import CrawlSettings
from tophits.crawler.job import CrawlJob, checked_job
from tophits.crawler.logins import VARIABLES
from tophits.crawler.report import CrawlReport

# With -P and our own path put last, no file of the user's can stand in for a library.
# A terminal sends Ctrl-C to both processes; the child waits to hear of it from its parent.
_START = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path += sys.argv[1:]
from tophits.crawler.child_process import main
main()
"""


def crawl(
    db: Path, seeds: Sequence[str], settings: CrawlSettings, on_progress: OnProgress = silent
) -> CrawlReport:
    """Crawl from `seeds` into the collection; with no seeds, carry on from its frontier.

    Ctrl-C commits what was fetched and returns a report that `ended` as "interrupted". A second
    Ctrl-C, or one before the crawl has begun, raises KeyboardInterrupt.
    """
    job = checked_job(db, seeds, settings)
    # The job holds the logins, and goes through a pipe: `ps` can show an environment.
    inherited = {name: text for name, text in os.environ.items() if name not in VARIABLES.values()}
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *_library_folders()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            bufsize=0,
            env={**inherited, "OPENBLAS_NUM_THREADS": "1"},  # its idle threads spin at import
        )
        assert child.stdin
        try:
            outcome = _supervise(child, job, on_progress)
        finally:
            child.stdin.close()  # which the child takes as the order to exit at once
            child.wait()
        if isinstance(outcome, CrawlReport):
            return outcome
        raise outcome if isinstance(outcome, BaseException) else _death(child.returncode, log)


def _library_folders() -> list[str]:
    return [str(Path(__file__).parents[2]), *(str(folder) for folder in sys.path[1:] if folder)]


def _supervise(child: "subprocess.Popen[bytes]", job: CrawlJob, on_progress: OnProgress) -> object:
    """Pass progress on until the child sends a report or an error; None means that it died."""
    messages: SimpleQueue[object] = SimpleQueue()
    # A thread does the reading, so that Ctrl-C never lands in the middle of a message.
    Thread(target=_listen, args=(child.stdout, messages), daemon=True).start()
    _tell(child, job)
    try:
        return last_message(messages, on_progress)
    except KeyboardInterrupt as interrupt:
        _tell(child, "stop")
        return last_message(messages, on_progress) or interrupt


def last_message(messages: SimpleQueue[object], on_progress: OnProgress) -> object:
    while isinstance(message := messages.get(), Progress):
        on_progress(message)
    return message


def _tell(child: "subprocess.Popen[bytes]", message: object) -> None:
    assert child.stdin
    data = memoryview(pickle.dumps(message))
    with suppress(OSError):  # the listener reports a dead child
        while data:
            data = data[child.stdin.write(data) :]


def _listen(pipe: IO[bytes], messages: SimpleQueue[object]) -> None:
    with pipe, open(pipe.fileno(), "rb", closefd=False) as buffered:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(buffered))
        messages.put(None)


def _death(code: int, log: IO[bytes]) -> TophitsError:
    log.seek(0)
    lines = log.read().decode(errors="replace").strip().splitlines()
    cause = f"signal {-code}" if code < 0 else lines[-1] if lines else f"exit code {code}"
    return TophitsError(f"The crawl stopped short ({cause}); run the same command to carry on.")
