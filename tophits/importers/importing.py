"""Putting what files hold into a collection."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tophits.common.errors import UsageError
from tophits.common.progress import OnProgress, silent
from tophits.common.workers import WorkerPool
from tophits.config.crawl import CrawlSettings
from tophits.config.fields import changed, choice
from tophits.extract.options import DEFAULT_OPTIONS, ExtractOptions
from tophits.importers.inputs import expand_paths
from tophits.importers.items import ItemSources
from tophits.importers.objects import ObjectSources
from tophits.importers.reading import Sources
from tophits.importers.report import ImportReport
from tophits.importers.storing import ImportRun

IMPORT_SETTINGS = ("pdf", "select", "ignore")


def import_files(
    db: Path,
    files: Sequence[Path],
    *,
    base_url: str | None = None,
    options: ExtractOptions = DEFAULT_OPTIONS,
    on_progress: OnProgress = silent,
) -> ImportReport:
    """Add archives, JSON Lines, edge lists, graph files and folders to a collection, unindexed.

    What is damaged is reported and the rest is kept. If no file has anything usable, the error
    names the first cause and no collection is made. Progress counts bytes of input.
    """
    inputs = expand_paths(files, base_url)
    if not inputs:
        raise UsageError("Name at least one file to import.")
    with WorkerPool() as workers:
        sources = Sources(list(inputs), base_url, workers, options, inputs)
        return import_sources(Path(db), sources, on_progress)


def import_data(
    db: Path, data: object, options: ExtractOptions, on_progress: OnProgress
) -> ImportReport:
    """As `import_files`, for a data frame, a graph, or an iterable of pages or links."""
    with WorkerPool() as workers:
        return import_sources(db, ObjectSources(data, workers, options), on_progress)


def extract_options(crawl: CrawlSettings, given: Mapping[str, Any]) -> ExtractOptions:
    """Return how to read pages: as the crawl would, but for the settings that are `given`."""
    for name in given:
        choice("setting of an import", name, IMPORT_SETTINGS)
    chosen = changed(crawl, given)
    return ExtractOptions(chosen.pdf, chosen.select, chosen.ignore)


def import_sources(db: Path, sources: ItemSources, on_progress: OnProgress) -> ImportReport:
    """Store what some files hold, wherever they are read."""
    with ExitStack() as stack:
        run = ImportRun(db, stack, sources, on_progress)
        for items, name, is_folder in sources.files():
            run.take(items, name, is_folder)
        return run.report()
