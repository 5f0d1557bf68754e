"""Bringing the index up to date after a change."""

from pathlib import Path

from tophits.common.partitions import Runner
from tophits.common.progress import OnProgress
from tophits.config.file import Config
from tophits.index.build import LastStep, rebuild
from tophits.index.report import IndexReport


def update(
    path: Path, config: Config, on_progress: OnProgress, runner: Runner, last_step: LastStep
) -> IndexReport:
    """As `rebuild`."""
    return rebuild(path, config, on_progress, runner, last_step)
