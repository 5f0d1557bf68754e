"""The work that a cluster can take over, each kind with the result of its local twin."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tophits.cluster.connecting import connected
from tophits.cluster.tables import scratch_folder
from tophits.cluster.tasks import ClusterContext, TaskRunner
from tophits.common.progress import OnProgress, silent
from tophits.config.cluster import ClusterSettings
from tophits.store import bulk

if TYPE_CHECKING:
    from tophits.common.arrays import Array
    from tophits.config.crawl import CrawlSettings
    from tophits.config.file import Config
    from tophits.crawler.report import CrawlReport
    from tophits.importers import ImportReport
    from tophits.index.reader import Index
    from tophits.index.report import IndexReport
    from tophits.reports.rank_request import RankRequest


class Cluster:
    """A connection to a scheduler. Only this process opens the collection; workers never do."""

    def __init__(self, tasks: TaskRunner, settings: ClusterSettings) -> None:
        self.tasks = tasks
        self._settings = settings

    def crawl(
        self,
        db: Path,
        seeds: Sequence[str],
        settings: CrawlSettings,
        on_progress: OnProgress = silent,
    ) -> CrawlReport:
        """As `crawler.crawl.crawl`, with a spider on each worker."""
        from tophits.cluster.crawling.crawl import crawl

        with self.tasks.translated_errors():
            return crawl(self.tasks, db, seeds, settings, on_progress)

    def import_files(
        self,
        db: Path,
        files: Sequence[str],
        *,
        base_url: str | None = None,
        on_progress: OnProgress = silent,
    ) -> ImportReport:
        """As `crawler.importers.import_files`; a file may also be an fsspec URL, with wildcards."""
        from tophits.cluster.importing.importing import import_files
        from tophits.cluster.importing.sources import find_sources

        sources = find_sources(files, base_url)
        with self._site(db) as site:
            return import_files(site, db, sources, self._settings.links_only, on_progress)

    def rebuild(self, db: Path, config: Config, on_progress: OnProgress = silent) -> IndexReport:
        """As `explore.indexing.rebuild`."""
        from tophits.cluster.indexing.build import rebuild

        with self._site(db) as site:
            return rebuild(site, db, config, on_progress)

    def solve(
        self, index: Index, request: RankRequest, teleport: Mapping[int, float] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """As `explore.ranking.solve`."""
        from tophits.cluster.solving.ranking import needs_workers, solve
        from tophits.reports import ranking

        if not needs_workers(index, request):
            return ranking.solve(index, request, teleport)
        with self._site(bulk.file_of(index.connection)) as site:
            return solve(site, index, request, teleport)

    @contextmanager
    def _site(self, db: Path) -> Iterator[ClusterContext]:
        with scratch_folder(db, self._settings) as folder, self.tasks.translated_errors():
            yield ClusterContext(self.tasks, folder)


@contextmanager
def connect(settings: ClusterSettings) -> Iterator[Cluster]:
    """Yield the cluster at the settings' address. Workers that this starts end with the block."""
    with connected(settings) as tasks:
        yield Cluster(tasks, settings)
