"""Where a collection's heavy work is done: in this process, or on a Dask cluster.

Only this process opens the collection; workers never do.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tophits.common.errors import TophitsError, UsageError
from tophits.common.partitions import LOCAL, Runner

if TYPE_CHECKING:
    from tophits.cluster.runner import DaskRunner
    from tophits.cluster.tasks import TaskRunner
    from tophits.common.arrays import Array
    from tophits.common.progress import OnProgress
    from tophits.config.crawl import CrawlSettings
    from tophits.config.file import Config
    from tophits.crawler.report import CrawlReport
    from tophits.extract.options import ExtractOptions
    from tophits.importers import ImportReport
    from tophits.index.reader import Index
    from tophits.index.report import IndexReport
    from tophits.reports.rank_request import RankRequest


class Backend:
    """Connects to the cluster, if one is named, when it is first needed."""

    def __init__(self, path: Path, config: Config) -> None:
        self._path, self._settings = path, config.cluster
        self._stack = ExitStack()
        self._connected: TaskRunner | None = None

    def close(self) -> None:
        self._connected = None
        self._stack.close()

    def crawl(self, seeds: list[str], settings: CrawlSettings, report: OnProgress) -> CrawlReport:
        from tophits.crawler.crawl import crawl

        if not (tasks := self.cluster()):
            return crawl(self._path, seeds, settings, report)
        from tophits.cluster.crawling.crawl import crawl as crawl_on_workers

        with tasks.translated_errors():
            return crawl_on_workers(tasks, self._path, seeds, settings, report)

    def import_files(
        self, files: list[str], base_url: str | None, options: ExtractOptions, report: OnProgress
    ) -> ImportReport:
        """On a cluster, a file may also be an fsspec URL, with wildcards."""
        from tophits.importers.importing import import_files

        if not (tasks := self.cluster()):
            paths = [Path(file) for file in files]
            return import_files(
                self._path, paths, base_url=base_url, options=options, on_progress=report
            )
        from tophits.cluster.importing import WorkerSources
        from tophits.cluster.sources import find_sources
        from tophits.importers.importing import import_sources

        found = find_sources(files, base_url, options)
        with self._on_cluster(tasks) as runner:
            sources = WorkerSources(runner, found, self._settings.links_only)
            return import_sources(self._path, sources, report)

    def rebuild(self, config: Config, report: OnProgress) -> IndexReport:
        """Build the whole index."""
        from tophits.index.build import rebuild
        from tophits.search.named import rank_named_topics

        with self._runner() as runner:
            return rebuild(self._path, config, report, runner, rank_named_topics)

    def update(self, config: Config, report: OnProgress) -> IndexReport:
        """Bring the index up to date at the least cost, with the settings of its last build."""
        from tophits.index.update import update
        from tophits.search.named import rank_named_topics

        with self._runner() as runner:
            return update(self._path, config, report, runner, rank_named_topics)

    def solve(
        self, index: Index, request: RankRequest, teleport: Mapping[int, float] | None
    ) -> tuple[Array, dict[str, Any]]:
        from tophits.reports.ranking import is_stored, solve

        if is_stored(index, request):
            return solve(index, request, teleport)
        with self._runner() as runner:
            return solve(index, request, teleport, runner)

    def cluster(self) -> TaskRunner | None:
        """Return the connection to the cluster, or None if work is done here."""
        if self._settings.address is None:
            if self._settings.links_only:
                raise UsageError("Links-only imports run on a cluster; add --cluster local.")
            return None
        if self._connected is None:
            if not all(map(find_spec, ("distributed", "fsspec"))):
                raise TophitsError(
                    "Working on a cluster needs Dask;"
                    " install it with `pip install 'tophits[cluster]'`."
                )
            from tophits.cluster.connecting import connected

            self._connected = self._stack.enter_context(connected(self._settings))
        return self._connected

    @contextmanager
    def _runner(self) -> Iterator[Runner]:
        with ExitStack() as stack:
            tasks = self.cluster()
            yield stack.enter_context(self._on_cluster(tasks)) if tasks else LOCAL

    @contextmanager
    def _on_cluster(self, tasks: TaskRunner) -> Iterator[DaskRunner]:
        from tophits.cluster.runner import DaskRunner
        from tophits.cluster.scratch import scratch_folder

        with scratch_folder(self._path, self._settings.shared) as folder, tasks.translated_errors():
            yield DaskRunner(tasks, folder, self._settings.partition_size)
