"""The public API: one object with the verbs of the command line.

Each verb imports what it needs when it is called, so that a search never pays for a crawl.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from tophits.cluster.backend import Backend
from tophits.common.arguments import Files, count_of, listed, page_offset, whole_number
from tophits.common.errors import UsageError
from tophits.common.progress import OnProgress, silent
from tophits.config.fields import changed, choice
from tophits.config.file import Config, for_indexing, load_config
from tophits.config.index import LEVELS, Level
from tophits.config.search import METHODS
from tophits.index.pool import ReaderPool
from tophits.search.engine import SearchRequest, search
from tophits.search.results import Comparison, Results
from tophits.store import index_tables
from tophits.store.locks import reserved
from tophits.store.stand_ins import IN_MEMORY, temporary_file

if TYPE_CHECKING:
    from tophits.crawler.report import CrawlReport
    from tophits.importers import ImportReport
    from tophits.index.report import IndexReport
    from tophits.reports.audit.report import Audit
    from tophits.reports.changes import Changes
    from tophits.reports.communities import Communities
    from tophits.reports.matrices import Graph, LabelledFactors, LabelledTensor
    from tophits.reports.members import Members
    from tophits.reports.profiles import Profile
    from tophits.reports.ranking import Ranking
    from tophits.reports.related import Related
    from tophits.reports.removal import RemovalReport
    from tophits.reports.site_curation import SiteEditor
    from tophits.reports.sites import Sites
    from tophits.reports.stability import Stability
    from tophits.reports.status import Status
    from tophits.reports.tag_prediction import TagPredictions
    from tophits.reports.topic_map import TopicMap
    from tophits.reports.topics import Topics
    from tophits.search.evaluation import Evaluation


class Collection:
    """One SQLite file of pages, links and their index. Threads may share it.

    `n` is how many results to return; 0 means all. Further keyword arguments are settings from
    the matching section of config.yaml, and override it for that call.
    """

    def __init__(
        self,
        path: str | PathLike[str] = "tophits.db",
        config: str | PathLike[str] | Mapping[str, Any] | None = None,
        *,
        cluster: str | Mapping[str, Any] | None = None,
    ) -> None:
        self.path = temporary_file(self) if path == IN_MEMORY else Path(path).expanduser()
        self.config = load_config(config, cluster)
        self._backend = Backend(self.path, self.config)
        self._readers = ReaderPool(self.path, self.config, _rebuild)
        weakref.finalize(self, self._readers.close)
        weakref.finalize(self, self._backend.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Collection({str(self.path)!r})"

    def close(self) -> None:
        """Let go of the file. The collection opens it again if it is used."""
        self._backend.close()
        self._readers.close()

    def crawl(
        self,
        seeds: str | Iterable[str] = (),
        *,
        index: bool = True,
        on_progress: OnProgress = silent,
        **settings: Any,
    ) -> CrawlReport:
        """Crawl from the seeds, or with none carry on; then index, unless interrupted."""
        from tophits.crawler.remembered import run_settings

        chosen = run_settings(self.path, self.config.crawl, settings)
        with reserved(self.path):
            report = self._backend.crawl(listed(seeds), chosen, on_progress)
            if index and report.ended != "interrupted":
                self.index(update=True, on_progress=on_progress)
        return report

    def import_files(
        self,
        files: Files,
        *,
        base_url: str | None = None,
        index: bool = True,
        on_progress: OnProgress = silent,
        **settings: Any,
    ) -> ImportReport:
        """Import archives, JSON Lines, edge lists, graphs, or folders at `base_url`; then index.

        Of the crawl's settings, `pdf`, `select` and `ignore` apply.
        """
        from tophits.importers.importing import extract_options

        if hasattr(files, "columns") or hasattr(files, "is_directed"):
            raise UsageError("Give a data frame or a graph to import_data; this takes files.")
        options = extract_options(self.config.crawl, settings)
        with self._importing(index, on_progress):
            return self._backend.import_files(listed(files), base_url, options, on_progress)

    def import_data(
        self, data: Any, *, index: bool = True, on_progress: OnProgress = silent, **settings: Any
    ) -> ImportReport:
        """Import a data frame, a NetworkX or igraph graph, or an iterable of pages or links."""
        from tophits.importers.importing import extract_options, import_data

        options = extract_options(self.config.crawl, settings)
        with self._importing(index, on_progress):
            return import_data(self.path, data, options, on_progress)

    def index(
        self, *, update: bool = False, on_progress: OnProgress = silent, **settings: Any
    ) -> IndexReport:
        """Rebuild the text index, graphs, PageRank and topics; takes `rank` settings too.

        With `update`, as after a crawl, the last build's settings hold and its work is reused.
        """
        build = self._backend.update if update else self._backend.rebuild
        with reserved(self.path):
            return build(for_indexing(self.config, settings), on_progress)

    def status(self, *, n: int = 10) -> Status:
        """Count what is stored, and list `n` each of the top hosts, skips and broken links."""
        from tophits.reports.status import read_status

        with self._readers.connection() as connection:
            return read_status(connection, self.path, count_of(n))

    def changes(
        self,
        since: str | None = None,
        until: str | None = None,
        *,
        level: Level = "page",
        n: int = 10,
    ) -> Changes:
        """List the pages, links and ranks that differ between two dates, `n` of each kind."""
        from tophits.reports.changes import find_changes

        level = choice("level", level, LEVELS)
        with self._readers.indexed_connection() as connection:
            return find_changes(connection, since, until, level, count_of(n))

    def prune(
        self, before: str, *, dry_run: bool = False, on_progress: OnProgress = silent
    ) -> RemovalReport:
        """Remove the captures from before a date for good, but never a URL's newest."""
        from tophits.reports.removal import prune

        with self._removing(on_progress):
            return prune(self.path, before, dry_run=dry_run)

    def erase(
        self, names: str | Iterable[str], *, dry_run: bool = False, on_progress: OnProgress = silent
    ) -> RemovalReport:
        """Remove pages, by URL, or sites for good, with their past and the links to them."""
        from tophits.reports.removal import erase

        with self._removing(on_progress):
            return erase(self.path, listed(names), dry_run=dry_run)

    def search(
        self,
        query: str,
        method: str | None = None,
        *,
        hubs: bool = False,
        n: int = 10,
        page: int = 1,
        explain: bool = False,
        snippets: bool = True,
        topic: str | None = None,
        exact: bool = False,
        partial: bool = False,
        within: int | str | None = None,
        tag: str | Iterable[str] = (),
        **settings: Any,
    ) -> Results:
        """Return one page of results. `topic` names a stored topic to favour.

        `exact` corrects no word, and `partial` says that the last is still being typed.
        `within` keeps the pages of one topic, by its number or name, and `tag`
        those of the sites with these `KEY=VALUE` tags.
        """
        chosen = changed(self.config.search, {"method": method, **settings})
        shown = (count_of(n), page_offset(page, n), explain, snippets)
        request = SearchRequest(chosen, hubs, topic, *shown, exact, within, listed(tag), partial)
        with self._readers.index() as index:
            return search(index, query, request)

    def compare(self, query: str, *, hubs: bool = False, n: int = 5, **settings: Any) -> Comparison:
        """Answer one query by every method."""
        methods = [self.search(query, method, hubs=hubs, n=n, **settings) for method in METHODS]
        return Comparison(methods[0].query, methods)

    def evaluate(
        self,
        queries: str | PathLike[str],
        judgements: str | PathLike[str],
        methods: str | Iterable[str] = METHODS,
        *,
        depth: int = 1000,
        on_progress: OnProgress = silent,
        **settings: Any,
    ) -> Evaluation:
        """Measure methods on a file of queries and a file of TREC judgements."""
        from tophits.search.evaluation import evaluate
        from tophits.search.judgements import read_judgements, read_queries

        runs = [changed(self.config.search, {**settings, "method": m}) for m in listed(methods)]
        files = read_queries(Path(queries)), read_judgements(Path(judgements))
        with self._readers.index() as index:
            return evaluate(index, *files, runs, whole_number(depth, "depth", least=1), on_progress)

    def rank(
        self,
        method: str = "pagerank",
        *,
        level: Level = "page",
        hubs: bool = False,
        n: int = 10,
        between: Level | None = None,
        personalise: Mapping[str, float] | Files | None = None,
        topic: str | None = None,
        steps: int | None = None,
        memory: int | str | None = None,
        stored: bool = False,
        text: str = "",
        tag: str | Iterable[str] = (),
        **settings: Any,
    ) -> Ranking:
        """Rank the whole graph; `between` keeps only the links between hosts or domains.

        PageRank can jump to the pages in `personalise` (names, weights by name, or a file), or to
        those that match `topic` (words, or a stored name). It can take exactly `steps` power
        steps, or stream the links within `memory`, such as "256MB".

        `stored` ranks the stored pages among themselves. `text` and `tag` change no score, and
        list only the nodes with those words in their name or title, or those `KEY=VALUE` tags.
        """
        from tophits.reports.rank_request import RankFilter, RankRequest
        from tophits.reports.ranking import rank
        from tophits.reports.ranking_inputs import byte_size, page_weights

        notes: list[str] = []
        weights = None if personalise is None else page_weights(personalise, notes.append)
        budget = None if memory is None else byte_size(memory)
        chosen = changed(self.config.rank, settings)
        request = RankRequest(
            chosen, method, level, hubs, between, weights, topic, steps, budget, stored
        )
        folder, shown = self.path.absolute().parent, RankFilter(text, listed(tag))
        with self._readers.index() as index:
            ranking = rank(index, request, count_of(n), folder, self._backend.solve, shown)
        return replace(ranking, notes=(*notes, *ranking.notes))

    def audit(
        self,
        site: str | Iterable[str] = (),
        *,
        kind: str | Iterable[str] = (),
        n: int = 0,
        sources: int = 100,
        max_depth: int = 3,
        outside: bool = False,
        on_progress: OnProgress = silent,
        **settings: Any,
    ) -> Audit:
        """List `n` faults of each kind in a site, each with `sources` of its linking pages.

        `outside` also asks other sites whether the links to them answer, with `crawl` settings.
        """
        from tophits.reports.audit.auditing import AuditRequest, run_audit

        asking = changed(self.config.crawl, settings)
        counts = (
            count_of(n),
            count_of(sources, "sources"),
            whole_number(max_depth, "max_depth", least=0),
        )
        request = AuditRequest(
            self.config.rank, listed(site), listed(kind), *counts, asking if outside else None
        )
        with self._readers.index() as index:
            return run_audit(index, request, on_progress)

    def name_topic(self, name: str, words: str | None) -> None:
        """Store the PageRank of the pages that match `words`, for search; None forgets it."""
        from tophits.search.named import name_topic

        with reserved(self.path):
            self._readers.upgrade()
            name_topic(self.path, name, words, self.config.rank)

    def named_topics(self) -> dict[str, str]:
        """Return the words of each named topic."""
        with self._readers.connection() as connection:
            return index_tables.named_topics(connection)

    def topics(
        self,
        query: str | None = None,
        *,
        host: str | None = None,
        n: int = 0,
        size: int = 10,
        over: Literal["year", "month"] | None = None,
        within: int | str | None = None,
    ) -> Topics:
        """Return all topics, or the best for a query or a host, each with `size` members a role.

        `over` adds each topic's strength and authorities in each year or month. `within` splits
        the topic with this number or name into subtopics.
        """
        from tophits.reports.topics import list_topics

        with self._readers.index() as index:
            count, members = count_of(n), count_of(size, "size")
            if within is not None:
                from tophits.reports.subtopics import list_subtopics

                if (query, host, over) != (None, None, None):
                    raise UsageError(
                        "Subtopics are listed whole; leave out the query, host and over."
                    )
                return list_subtopics(index, within, count, members)
            found = list_topics(index, query, host, count, members)
            if over is None:
                return found
            from tophits.reports.trends.courses import with_periods

            over = choice("over", over, ("year", "month"))
            return with_periods(index, found, over, by_host=bool(host), count=count, size=members)

    def members(self, topic: int, *, n: int = 20, page: int = 1) -> Members:
        """Return one page of the list of a topic's pages, best first."""
        from tophits.reports.members import list_members

        number, offset = whole_number(topic, "topic", least=1), page_offset(page, n)
        with self._readers.index() as index:
            return list_members(index, number, count_of(n), offset)

    def topic_map(
        self, *, n: int = 2000, topic: int | None = None, colour: str | None = None
    ) -> TopicMap:
        """Return the topics, the best `n` nodes, and their links; `colour` is a tag's key."""
        from tophits.reports.topic_map import topic_map

        number = None if topic is None else whole_number(topic, "topic", least=1)
        with self._readers.index() as index:
            return topic_map(index, count_of(n), number, colour)

    def stability(
        self, drop: float = 0.2, *, trials: int = 5, seed: int = 0, on_progress: OnProgress = silent
    ) -> Stability:
        """Refit with a share of the links dropped, and report what survives."""
        from tophits.reports.stability import stability

        with self._readers.index() as index:
            return stability(index, drop, trials, seed, on_progress)

    def communities(
        self,
        query: str | None = None,
        method: str | None = None,
        *,
        level: Level | None = None,
        n: int = 5,
        size: int = 10,
        **settings: Any,
    ) -> Communities:
        """Find a query's "senses", or communities by links alone, by "svd" or "removal"."""
        from tophits.reports.communities import find_communities

        count, chosen = whole_number(n, "n", least=1), changed(self.config.search, settings)
        level, members = level and choice("level", level, LEVELS), count_of(size, "size")
        with self._readers.index() as index:
            return find_communities(index, query, method, level, chosen, count=count, size=members)

    def related(
        self, url: str, method: str = "similar", *, level: Level | None = None, n: int = 10
    ) -> Related:
        """Return the nodes most "similar" to one by words and links, or with the same "role"."""
        from tophits.reports.related import find_related

        level = level and choice("level", level, LEVELS)
        with self._readers.index() as index:
            return find_related(index, url, method, level, count_of(n))

    def profile(self, url: str, *, level: Level | None = None, n: int = 10) -> Profile:
        """Describe a page or host: its rank, who links to it and in what words, where it links."""
        from tophits.reports.profiles import profile

        with self._readers.index() as index:
            return profile(index, url, level and choice("level", level, LEVELS), count_of(n))

    def sites(
        self, text: str = "", *, tag: str | Iterable[str] = (), sort: str = "pages", n: int = 0
    ) -> Sites:
        """List the sites, or those with some text in their name, status or tags, or with a tag."""
        from tophits.reports.sites import ORDERS, list_sites

        request = text, listed(tag), choice("order", sort, ORDERS), count_of(n)
        with self._readers.connection() as connection, self._readers.index_if_any() as index:
            return list_sites(connection, index, *request)

    def suggest_sites(self, *, n: int = 20) -> Sites:
        """List the uncrawled sites that most kept sites link to."""
        from tophits.reports.sites import suggest_sites

        with self._readers.index() as index:
            return suggest_sites(index, count_of(n))

    def drop_sites(self, sites: str | Iterable[str], *, on_progress: OnProgress = silent) -> Sites:
        """Take sites out of the crawl, search, ranks and topics. Their captures stay."""
        return self._edit_sites(lambda e: e.set_status(listed(sites), dropped=True), on_progress)

    def keep_sites(self, sites: str | Iterable[str], *, on_progress: OnProgress = silent) -> Sites:
        """Undo `drop_sites`."""
        return self._edit_sites(lambda e: e.set_status(listed(sites), dropped=False), on_progress)

    def define_site(
        self,
        name: str,
        prefixes: str | Iterable[str] | None = (),
        *,
        on_progress: OnProgress = silent,
    ) -> Sites:
        """Give a site URL prefixes or other sites; by default its name. None undoes that."""
        if prefixes is None:
            return self._edit_sites(lambda editor: editor.forget(name), on_progress)
        return self._edit_sites(lambda editor: editor.define(name, listed(prefixes)), on_progress)

    def tag_sites(self, sites: str | Iterable[str], tags: str | Iterable[str]) -> Sites:
        """Give sites `KEY=VALUE` tags; `KEY=` removes one."""
        return self._edit_sites(lambda editor: editor.tag(listed(sites), listed(tags)))

    def import_tags(self, source: str | PathLike[str] | Mapping[str, Mapping[str, str]]) -> Sites:
        """Take tags from a spreadsheet with a row for each site, or as tags by site or URL."""
        from tophits.importers.name_lists import read_name_list

        notes: list[str] = []
        if isinstance(source, Mapping):
            rows = list(source.items())
        else:
            rows = [(row.name, row.tags) for row in read_name_list(Path(source), notes.append)]
        sites = self._edit_sites(lambda editor: editor.tag_rows(rows))
        return replace(sites, notes=(*notes, *sites.notes))

    def predict_tag(self, key: str, *, n: int = 0) -> TagPredictions:
        """Suggest a tag's value for the sites that lack it, the surest first. Nothing is stored."""
        from tophits.reports.tag_prediction import predict_tag

        with self._readers.index() as index:
            return predict_tag(index, key, count_of(n))

    def graph(
        self,
        level: Level = "page",
        *,
        query: str | None = None,
        stored: bool = False,
        **settings: Any,
    ) -> Graph:
        """Return a level's graph, its `stored` pages' or a query's base set, with labels."""
        from tophits.reports.matrices import base_graph, whole_graph

        if query is not None and (level != "page" or stored):
            raise UsageError("A query's base set is made of pages; leave out level and stored.")
        chosen = changed(self.config.search, settings)
        with self._readers.index() as index:
            if query is None:
                ranked_by = self.config.rank if stored else None
                return whole_graph(index, choice("level", level, LEVELS), ranked_by)
            return base_graph(index, query, chosen)

    def tensor(self) -> LabelledTensor:
        """Return the tensor that the topics were fitted to."""
        from tophits.reports.matrices import stored_tensor

        with self._readers.index() as index:
            return stored_tensor(index)

    def factors(self) -> LabelledFactors:
        """Return the topics as matrices, with a column for each."""
        from tophits.reports.matrices import stored_factors

        with self._readers.index() as index:
            return stored_factors(index)

    def export(
        self,
        what: str,
        path: str | PathLike[str],
        *,
        format: str | None = None,
        level: Level = "page",
        query: str | None = None,
        stored: bool = False,
        **settings: Any,
    ) -> list[Path]:
        """Write the "graph", "scores", "members", "tensor" or "factors"; return the files."""
        from tophits.reports import export

        path = Path(path)
        kind = export.format_of(what, path, format)
        if path.exists() and self.path.exists() and path.samefile(self.path):
            raise UsageError(f"{path} is the collection itself; name another file.")
        if what == "graph":
            graph = self.graph(level, query=query, stored=stored, **settings)
            return export.write_graph(graph, path, kind)
        if query is not None or (what != "scores" and (level != "page" or stored)):
            raise UsageError(f"Leave out the query, the level and stored to export the {what}.")
        level = choice("level", level, LEVELS)
        with self._readers.index() as index:
            if what == "scores":
                return export.write_scores(index, level, self.config.rank, path, kind, stored)
            return export.write_topics(index, what, path, kind)

    @contextmanager
    def _importing(self, index: bool, on_progress: OnProgress) -> Iterator[None]:
        """Keep other writers out until the index, if it is wanted, has what was imported."""
        with reserved(self.path):
            yield
            if index:
                self.index(update=True, on_progress=on_progress)

    @contextmanager
    def _removing(self, on_progress: OnProgress) -> Iterator[None]:
        """Keep other writers out until an index that the removal outdated has been rebuilt."""
        with reserved(self.path):
            yield
            self._readers.upgrade(on_progress)

    def _edit_sites(
        self, change: Callable[[SiteEditor], None], on_progress: OnProgress = silent
    ) -> Sites:
        from tophits.reports.site_curation import edited_sites
        from tophits.reports.sites import Sites, describe_sites

        with reserved(self.path):
            editor = edited_sites(self.path, change)
            if editor.moves_pages and self._readers.has_index():
                self.index(update=True, on_progress=on_progress)
        with self._readers.connection() as connection, self._readers.index_if_any() as index:
            changed = describe_sites(connection, index, list(dict.fromkeys(editor.changed)))
        return Sites(changed, len(changed), tuple(editor.notes))


def _rebuild(path: Path, config: Config, on_progress: OnProgress) -> IndexReport:
    """Index in this process, whatever the cluster: a query should not start one."""
    return Backend(path, Config()).rebuild(config, on_progress)
