"""Progress on stderr: a live bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

from tophits.common.escaping import printable
from tophits.common.progress import OnProgress, Progress, silent

_SECONDS_BETWEEN_LINES = 3.0

quiet_option = click.option("--quiet", "-q", is_flag=True, help="Show no progress.")


@contextmanager
def meter(*, quiet: bool = False) -> Iterator[OnProgress]:
    """Yield a function to report progress to."""
    if quiet:
        yield silent
    elif sys.stderr.isatty():
        with _live_bar() as report:
            yield report
    else:
        yield _Log().report


class _Log:
    def __init__(self) -> None:
        self._last = time.monotonic()

    def report(self, progress: Progress) -> None:
        if time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            click.echo(f"{progress.stage} {_detail(progress)}".strip(), err=True)


@contextmanager
def _live_bar() -> Iterator[OnProgress]:
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", style="bold", markup=False),
        bars.BarColumn(bar_width=24),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[detail]}", markup=False),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:

        def report(progress: Progress) -> None:
            if not bar.tasks or bar.tasks[0].description != progress.stage:
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(progress.stage, total=progress.total, detail="")
            detail = _detail(progress)
            bar.update(
                bar.task_ids[0], completed=progress.done, total=progress.total, detail=detail
            )

        yield report


def _detail(progress: Progress) -> str:
    share = f"{progress.done / progress.total:.0%}" if progress.total else ""
    return printable(f"{share} {progress.detail}".strip())
