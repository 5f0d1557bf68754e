"""Where a collection's heavy work is done: in this process, or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tophits.common.errors import TophitsError, UsageError

if TYPE_CHECKING:
    from tophits.cluster.verbs import Cluster
    from tophits.common.arrays import Array
    from tophits.common.progress import OnProgress
    from tophits.config.crawl import CrawlSettings
    from tophits.config.file import Config
    from tophits.crawler.report import CrawlReport
    from tophits.importers import ImportReport
    from tophits.index.reader import Index
    from tophits.index.report import IndexReport
    from tophits.reports.rank_request import RankRequest


class Backend:
    """Connects to the cluster, if one is named, when it is first needed."""

    def __init__(self, path: Path, config: Config) -> None:
        self._path, self._settings = path, config.cluster
        self._stack = ExitStack()
        self._connected: Cluster | None = None

    def close(self) -> None:
        self._connected = None
        self._stack.close()

    def crawl(self, seeds: list[str], settings: CrawlSettings, report: OnProgress) -> CrawlReport:
        from tophits.crawler.crawl import crawl

        cluster = self._cluster()
        return (cluster.crawl if cluster else crawl)(self._path, seeds, settings, report)

    def import_files(
        self, files: list[str], base_url: str | None, report: OnProgress
    ) -> ImportReport:
        from tophits.importers import import_files

        if cluster := self._cluster():
            return cluster.import_files(self._path, files, base_url=base_url, on_progress=report)
        paths = [Path(file) for file in files]
        return import_files(self._path, paths, base_url=base_url, on_progress=report)

    def rebuild(self, config: Config, report: OnProgress) -> IndexReport:
        from tophits.search.indexing import rebuild

        cluster = self._cluster()
        return (cluster.rebuild if cluster else rebuild)(self._path, config, report)

    def solve(
        self, index: Index, request: RankRequest, teleport: Mapping[int, float] | None
    ) -> tuple[Array, dict[str, Any]]:
        from tophits.reports.ranking import solve

        cluster = self._cluster()
        return (cluster.solve if cluster else solve)(index, request, teleport)

    def _cluster(self) -> Cluster | None:
        if self._settings.address is None:
            if self._settings.links_only:
                raise UsageError("Links-only imports run on a cluster; add --cluster local.")
            return None
        if self._connected is None:
            if not all(map(find_spec, ("distributed", "fsspec", "pyarrow"))):
                raise TophitsError(
                    "Working on a cluster needs Dask;"
                    " install it with `pip install 'tophits[cluster]'`."
                )
            from tophits.cluster.verbs import connect

            self._connected = self._stack.enter_context(connect(self._settings))
        return self._connected
