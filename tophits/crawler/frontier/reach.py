"""Growing the frontier along links and redirects.

Each URL keeps the best way to it, and a better way is passed on to all that lies beyond. What a
crawl reaches therefore does not depend on the order in which replies happen to come.
"""

from collections import deque
from collections.abc import Iterable, Iterator

from tophits.crawler.frontier.scope import Scope
from tophits.crawler.frontier.traps import ECHO, folders_above, step
from tophits.store.aliases import is_credible_canonical
from tophits.store.frontier import Frontier, FrontierEntry, FrontierState, SeedDistance
from tophits.store.frontier_facts import CrawlState, StoredPage
from tophits.store.writer import RecordWriter

#: The way to a page that a sitemap lists, or that was imported.
LISTED = SeedDistance(depth=1, distance=1)


class Reach:
    """Decides, for each URL that is met, whether it is queued or set aside."""

    def __init__(
        self, frontier: Frontier, facts: CrawlState, writer: RecordWriter, scope: Scope
    ) -> None:
        self._frontier = frontier
        self._facts = facts
        self._writer = writer
        self._scope = scope

    def offer(self, urls: Iterable[str], way: SeedDistance) -> None:
        """Meet these URLs. One that is stored already is not fetched, but it is followed."""
        for url in urls:
            entry = self._frontier.entry(self._writer.url_id(url))
            if self._improve(entry, way):
                self.follow(entry.id)

    def follow(self, node: int) -> None:
        """Meet all that a stored page or redirect leads to."""
        pending = deque([node])
        while pending:
            source = self._frontier.entry(pending.popleft())
            pending += [to.id for to, way in self._onward(source) if self._improve(to, way)]

    def place(self, entry: FrontierEntry, way: SeedDistance) -> bool:
        """Queue a URL or set it aside; say whether it is stored and its links are to be met."""
        if objection := self._scope.objection(entry.url, way):
            self._frontier.set_aside(entry, way, *objection)
            return False
        is_done = entry.stored and entry.state in (None, FrontierState.ASIDE)
        self._frontier.put(entry, FrontierState.DONE if is_done else FrontierState.WAITING, way)
        return is_done

    def _improve(self, entry: FrontierEntry, way: SeedDistance) -> bool:
        """Take a way to a URL if it is better; say whether to pass it on to the URL's links."""
        if entry.way:
            way = SeedDistance(*map(min, way, entry.way))
            if way == entry.way:
                return False
        if entry.state is None or entry.state in (FrontierState.WAITING, FrontierState.ASIDE):
            return self.place(entry, way)
        self._frontier.put(entry, entry.state, way)
        return entry.stored

    def _onward(self, source: FrontierEntry) -> Iterator[tuple[FrontierEntry, SeedDistance]]:
        assert source.way
        if page := self._facts.page(source.id):
            yield from self._linked(source, source.way, page)
        elif target := self._facts.redirect(source.id):
            depth, distance, hops, nofollow = source.way
            yield (
                self._frontier.entry(target),
                SeedDistance(depth, distance + 1, hops + 1, nofollow),
            )

    def _linked(
        self, source: FrontierEntry, way: SeedDistance, page: StoredPage
    ) -> Iterator[tuple[FrontierEntry, SeedDistance]]:
        is_echo = self._facts.count_alike(folders_above(source.url), page.digest) > 1
        distance = ECHO if is_echo else way.distance
        for target, nofollow in self._frontier.improvable_targets(source.id, way):
            yield (
                target,
                SeedDistance(way.depth + 1, distance + step(source.url, target.url), 0, nofollow),
            )
        if page.canonical and _is_other_address(source.url, page.canonical):
            original = self._frontier.entry(self._writer.url_id(page.canonical))
            yield original, SeedDistance(way.depth + 1, distance + 1)


def _is_other_address(url: str, canonical: str) -> bool:
    """Say whether fetching a page's canonical URL could show that the page is a copy."""
    # Many sites that moved to https still name http, which only redirects back.
    differs = url.partition(":")[2] != canonical.partition(":")[2]
    return differs and is_credible_canonical(url, canonical)
