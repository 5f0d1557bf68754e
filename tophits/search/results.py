"""The answers to a query."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from tophits.common.answers import Listing


@dataclass(frozen=True)
class Anchor:
    """A wording of the links to a page, and how many pages and hosts use it."""

    text: str
    pages: int
    hosts: int


@dataclass(frozen=True)
class Explanation:
    """Why a result has its score.

    In `best`, `text` and `tophits`, `signals` sum to the score; elsewhere they are what it was
    computed from. `terms` gives the part of the text score that each word earned in each field.
    The anchors and `in_links` are of links that count in the method. `topics` names the signals
    that are topics.
    """

    signals: dict[str, float]
    terms: dict[str, dict[str, float]]
    anchors: list[Anchor]
    linked_from: list[str]
    in_links: int
    topics: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Section:
    """A heading of a page. `url` ends in its fragment, if the page gives it one."""

    title: str
    url: str


@dataclass(frozen=True)
class SiteFacet:
    """How many results a site has. Adding `filter` to the query keeps just those."""

    name: str
    count: int
    filter: str


@dataclass(frozen=True)
class TopicFacet:
    """How many results have a topic as their main one. `within=number` keeps just those."""

    number: int
    name: str
    count: int


@dataclass(frozen=True)
class LanguageFacet:
    """How many results there are in a language. Adding `filter` to the query keeps just those."""

    code: str
    name: str
    count: int
    filter: str


@dataclass(frozen=True)
class Facets:
    """The sites, topics and languages with the most results."""

    sites: list[SiteFacet] = field(default_factory=list)
    topics: list[TopicFacet] = field(default_factory=list)
    languages: list[LanguageFacet] = field(default_factory=list)


@dataclass(frozen=True)
class Result:
    """A page. Its `state` is "fetched", "linked" (known only by links to it) or "gone" (404).

    `highlights` are the (start, end) offsets of the query's words in `snippet`. `duplicates` are
    the URLs of its copies, versions and translations. `section` is the part that matches best.
    `language` is a stored page's ISO 639-1 code.
    """

    url: str
    title: str
    score: float
    snippet: str = ""
    highlights: tuple[tuple[int, int], ...] = ()
    state: str = "fetched"
    duplicates: tuple[str, ...] = ()
    explanation: Explanation | None = None
    section: Section | None = None
    language: str | None = None


@dataclass(frozen=True)
class Results(Listing[Result]):
    """One page of a query's `total` results, starting after `offset` of them.

    `suggestion` is the query with its slips mended. If the results are for that, and not for
    what was typed, it is also `corrected`.
    """

    query: str
    method: str
    results: list[Result]
    total: int
    offset: int = 0
    hubs: bool = False
    suggestion: str | None = None
    notes: tuple[str, ...] = ()
    corrected: str | None = None
    facets: Facets = field(default_factory=Facets)

    columns = ("rank", "url", "title", "score", "state", "snippet")

    def _items(self) -> list[Result]:
        return self.results

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for rank, result in enumerate(self.results, self.offset + 1):
            yield rank, result.url, result.title, result.score, result.state, result.snippet


@dataclass(frozen=True)
class Comparison(Listing[Results]):
    """One query's results by every method."""

    query: str
    methods: list[Results]

    columns = ("method", "rank", "url", "title", "score")

    def _items(self) -> list[Results]:
        return self.methods

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for results in self.methods:
            for rank, result in enumerate(results, 1):
                yield results.method, rank, result.url, result.title, result.score
