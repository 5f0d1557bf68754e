"""Running the checks of an audit, and putting what they find in order."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from tophits.common.arrays import Array, rounded
from tophits.common.formatting import counted
from tophits.common.progress import OnProgress, Progress
from tophits.common.records import Redirect, Skip
from tophits.config.crawl import CrawlSettings
from tophits.config.fields import choice
from tophits.config.rank import RankSettings
from tophits.index.reader import Index
from tophits.reports.audit import link_checks, page_checks, structure_checks
from tophits.reports.audit.destinations import failure_of
from tophits.reports.audit.report import KINDS, SUGGESTION, Audit, Finding, LinkingPage
from tophits.reports.audit.scope import AuditScope, Fault, LinkSource
from tophits.reports.audit.suggestions import suggest_links
from tophits.store import audit as stored
from tophits.store import crawled


@dataclass(frozen=True)
class AuditRequest:
    """The arguments of `Collection.audit`. Outside links are checked if `outside` says how."""

    rank: RankSettings
    sites: Sequence[str] = ()
    kinds: Sequence[str] = ()
    count: int | None = None
    sources: int | None = None
    max_depth: int = 3
    outside: CrawlSettings | None = None


def run_audit(index: Index, request: AuditRequest, on_progress: OnProgress) -> Audit:
    """Return the worst `count` findings of each kind, each with up to `sources` linking pages."""
    wanted = {choice("kind", kind, KINDS) for kind in request.kinds} or set(KINDS)
    on_progress(Progress("Reading links"))
    scope = AuditScope(index, request.sites, request.rank)
    notes = [*index.notes, *_caveats(scope)]
    checked = _check_outside(scope, request.outside, notes, on_progress) if request.outside else {}
    on_progress(Progress("Auditing"))
    depths = structure_checks.click_depths(scope)
    checks: dict[str, Callable[[], Iterable[Fault]]] = {
        "broken-link redirect-chain link-to-redirect": lambda: link_checks.check_destinations(
            scope, checked
        ),
        "malformed-link": lambda: link_checks.check_hrefs(scope),
        "missing-fragment": lambda: link_checks.check_fragments(scope),
        "vague-anchor": lambda: link_checks.check_anchors(scope),
        "missing-title duplicate-title": lambda: page_checks.check_titles(scope),
        "duplicate-text": lambda: page_checks.check_texts(scope),
        "canonical-conflict noindex-conflict": lambda: page_checks.check_directives(scope),
        "orphan deep-page": lambda: structure_checks.check_reach(scope, depths, request.max_depth),
        "dead-end": lambda: structure_checks.check_exits(scope),
        SUGGESTION: lambda: suggest_links(scope),
    }
    faults: dict[str, list[Fault]] = {kind: [] for kind in KINDS}
    for kinds, check in checks.items():
        for fault in check() if wanted.intersection(kinds.split()) else ():
            faults[fault.kind].append(fault)
    faults = {kind: found for kind, found in faults.items() if kind in wanted}
    writer = _FindingWriter(scope, request)
    suggestions = faults.pop(SUGGESTION, [])
    reached = depths[scope.node[scope.pages]]
    return Audit(
        sites=index.names(np.array(scope.sites), "site"),
        pages=len(scope.pages),
        counts={kind: len(found) for kind, found in faults.items()},
        findings=[finding for found in faults.values() for finding in writer.worst(found)],
        suggestions=writer.worst(suggestions),
        suggested=len(suggestions),
        depths=np.bincount(reached[np.isfinite(reached)].astype(int)).tolist(),
        notes=tuple(notes),
    )


def _caveats(scope: AuditScope) -> Iterator[str]:
    if scope.other_sites:
        others = counted(scope.other_sites, "other site")
        yield f"Pages of {others} are stored too; `--site all` audits those as well."
    targets = np.array(scope.targets, np.int64)
    inside = scope.index.array("page.url")[scope.node[targets[scope.is_inside[targets]]]]
    unknown = set(inside.tolist()) - {*scope.facts, *scope.skips, *scope.redirects}
    if unknown and scope.seeds:
        yield (
            f"The crawl has not fetched {counted(len(unknown), 'linked URL')} of the site, so it"
            " may miss broken links and overstate depths; see `tophits status`."
        )
    elif unknown and not any(page.is_file for page in scope.facts.values()):
        yield (
            f"What was imported says nothing of {counted(len(unknown), 'linked URL')} of the site,"
            " which may be broken; crawl the site to find out."
        )
    closed = (scope.skips[url] for url in set(inside.tolist()) & scope.skips.keys())
    unsure = Counter(
        s.reason for s in closed if not failure_of(s) and not 200 <= (s.status or 0) < 300
    )
    if unsure:
        yield f"Linked URLs of the site that could not be checked: {_tally(unsure)}."
    scripted = stored.flawed_pages(scope.connection, "needs-javascript")
    if count := int(np.isin(scope.pages, list(scripted)).sum()):
        yield f"Scripts would fill {counted(count, 'page')}; `crawl --render` reads their links."
    if not any(stored.fragments(scope.connection, page) for page in scope.home_pages):
        yield (
            "The pages were stored without their ids, so fragments go unchecked until their HTML"
            " is crawled or imported again."
        )


def _check_outside(
    scope: AuditScope, settings: CrawlSettings, notes: list[str], on_progress: OnProgress
) -> dict[int, Redirect | Skip | None]:
    from tophits.crawler.link_check import check_links

    ids = [url for url in scope.targets if not scope.is_inside[url] and scope.node[url] >= 0]
    urls = dict(zip(crawled.urls(scope.connection, ids), ids, strict=True))
    answers = check_links(urls, settings, on_progress) if urls else {}
    unsure = Counter(
        a.reason for a in answers.values() if isinstance(a, Skip) and not failure_of(a)
    )
    note = f"Checked {counted(len(answers) - unsure.total(), 'outside URL')}"
    notes.append(
        f"{note}; the rest gave no clear answer ({_tally(unsure)})." if unsure else f"{note}."
    )
    return {urls[url]: answer for url, answer in answers.items()}


def _tally(reasons: Counter[str]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in sorted(reasons.items()))


class _FindingWriter:
    """Weighs faults, and spells out the URLs and anchors of those that are listed."""

    def __init__(self, scope: AuditScope, request: AuditRequest) -> None:
        self._scope, self._request = scope, request
        self._rank: Array = rounded(scope.rank)
        self._anchor = cache(lambda id_: crawled.anchors(scope.connection, [id_])[0])

    def worst(self, faults: list[Fault]) -> list[Finding]:
        weights = rounded(np.array([self._weight(fault) for fault in faults], float)).tolist()
        urls = crawled.urls(self._scope.connection, [fault.url for fault in faults])
        urls = [
            f"{url}#{f.fragment}" if f.fragment else url
            for url, f in zip(urls, faults, strict=True)
        ]
        order = sorted(range(len(faults)), key=lambda at: (-weights[at], urls[at]))
        return [
            self._finding(faults[at], urls[at], weights[at]) for at in order[: self._request.count]
        ]

    def _weight(self, fault: Fault) -> float:
        scope = self._scope
        if fault.sources is None:  # a copy has the rank of its original
            return float(scope.rank[scope.index.array("page.url")[scope.node[fault.url]]])
        return float(scope.rank[list({page for page, _ in fault.sources})].sum())

    def _finding(self, fault: Fault, url: str, weight: float) -> Finding:
        scope, most = self._scope, self._request.sources
        if fault.sources is not None:
            sources, links = fault.sources, len(fault.sources)
        else:
            sources, links = self._links_to_page(fault.url)
        pages = np.array([page for page, _ in sources], np.int64)
        order = np.lexsort((scope.node[pages], -self._rank[pages]))[:most]
        listed = [
            LinkingPage(scope.url(page), text if isinstance(text, str) else self._anchor(text))
            for page, text in map(sources.__getitem__, order.tolist())
        ]
        return Finding(fault.kind, url, fault.detail, listed, links, weight)

    def _links_to_page(self, url: int) -> tuple[list[LinkSource], int]:
        pages, anchors = self._scope.links_to_page(url)
        links = list(dict.fromkeys(zip(pages.tolist(), anchors.tolist(), strict=True)))
        return links, len(links)
