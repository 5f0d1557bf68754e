"""Running the experiment: crawl, apply the paper preset, measure."""

import platform
import sqlite3
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

from tophits.collection import Collection
from tophits.common.errors import UsageError
from tophits.common.formatting import counted
from tophits.common.progress import OnProgress, Progress, silent
from tophits.neos import measures
from tophits.neos.plan import Plan, is_neos, now, plan, recorded_crawl
from tophits.neos.published import compared
from tophits.neos.report import Counts, NeosReport, Pick
from tophits.store.claims import claimed, finished_claim
from tophits.store.database import reading
from tophits.store.frontier_facts import CrawlState
from tophits.version import __version__

_QUERY = "optimization"
_PRESET = {"preset": "paper", "topics": measures.FACTORS, "solver": "greedy", "factor_error": 0}
_LIBRARIES = ("numpy", "scipy", "numba", "scrapy", "selectolax")


def run(
    collection: Collection,
    *,
    crawl: bool = True,
    seed: str | None = None,
    live: bool = False,
    on_progress: OnProgress = silent,
    **settings: Any,
) -> NeosReport:
    """Crawl as in the paper, replace the collection's topics with the paper preset's, and report.

    `settings` are crawl settings, such as `archive`, `as_of`, `max_pages` and `delay`. A crawl
    goes only into a new file or its own earlier one. Ctrl-C keeps its pages, for the next call.
    """
    notes: tuple[str, ...] = ()
    if crawl:
        notes = _crawl(collection, plan(collection.config.crawl, seed, live, settings), on_progress)
    elif live or any(value is not None for value in (seed, *settings.values())):
        raise UsageError("--no-crawl fetches nothing; leave out the flags that describe a crawl.")
    index = {**_PRESET, "language": collection.config.index.language}
    sections = {"index": index, "rank": vars(collection.config.rank)}
    with Collection(collection.path, sections) as paper:
        paper.index(on_progress=on_progress)
        on_progress(Progress("Comparing the solvers"))
        return _measured(paper, index, notes)


def _crawl(collection: Collection, planned: Plan, on_progress: OnProgress) -> tuple[str, ...]:
    with (
        claimed(collection.path, planned.claim(), planned.log_entry()),
        Collection(collection.path, {"crawl": vars(planned.settings)}) as crawled,
    ):
        report = crawled.crawl(planned.seed, index=False, on_progress=on_progress)
    if report.ended == "interrupted":
        raise KeyboardInterrupt
    if report.pages >= planned.settings.max_pages:
        return report.notes
    why = "nothing was left to fetch"
    if report.queued or report.postponed:
        left = counted(report.queued + report.postponed, "URL")
        why = f"it was cut short with {left} left, which the same command may fetch later"
    wanted = f"{report.pages:,} of the {planned.settings.max_pages:,} pages asked for"
    return (f"The crawl ended with {wanted}; {why}.", *report.notes)


def _measured(paper: Collection, settings: dict[str, Any], notes: tuple[str, ...]) -> NeosReport:
    status, tensor, topics = paper.status(), paper.tensor(), paper.topics(size=measures.LISTED)
    matrix, labels = measures.published_matrix(paper.graph("page"), topics.level)
    hits = measures.singular_vectors(matrix, labels)
    crawl = recorded_crawl(finished_claim(paper.path))
    sizes = len(labels), matrix.nnz, len(tensor.terms), tensor.tensor.nnz
    return NeosReport(
        created=now(),
        collection=paper.path.name,
        crawl=crawl,
        counts=Counts(status.pages, status.links, status.hosts, *sizes),
        level=topics.level,
        hits=hits,
        factors=list(topics),
        steps=topics.steps,
        solvers=measures.timed_solvers(tensor.tensor),
        pick=_pick(paper, tensor.terms),
        published=compared(topics, hits) if _is_of_neos(paper) else None,
        settings=settings,
        versions=_versions(),
        notes=(*notes, *topics.notes),
    )


def _pick(paper: Collection, terms: list[str]) -> Pick:
    best = paper.topics(_QUERY, n=1)
    return (
        Pick(_QUERY, True, best[0].number, best[0].match) if best else Pick(_QUERY, _QUERY in terms)
    )


def _is_of_neos(paper: Collection) -> bool:
    """Judge a crawl by its seeds, and an import, which has none, by the hosts of its pages."""
    with reading(paper.path) as connection:
        seeds = CrawlState(connection).seeds()
    return any(map(is_neos, seeds or (host for host, _ in paper.status(n=0).top_hosts)))


def _versions() -> dict[str, str]:
    base = {"tophits": __version__, "python": platform.python_version()}
    return (
        base
        | {"sqlite": sqlite3.sqlite_version}
        | {n: version(n) for n in _LIBRARIES if find_spec(n)}
    )
