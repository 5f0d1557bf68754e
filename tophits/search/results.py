"""The answers to a query."""

from collections.abc import Iterator
from dataclasses import dataclass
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
    """

    signals: dict[str, float]
    terms: dict[str, dict[str, float]]
    anchors: list[Anchor]
    linked_from: list[str]
    in_links: int


@dataclass(frozen=True)
class Result:
    """A page. Its `state` is "fetched", "linked" (known only by links to it) or "gone" (404).

    `highlights` are the (start, end) offsets of the query's words in `snippet`. `duplicates` are
    the URLs of pages that read the same.
    """

    url: str
    title: str
    score: float
    snippet: str = ""
    highlights: tuple[tuple[int, int], ...] = ()
    state: str = "fetched"
    duplicates: tuple[str, ...] = ()
    explanation: Explanation | None = None


@dataclass(frozen=True)
class Results(Listing[Result]):
    """One page of a query's `total` results, starting after `offset` of them."""

    query: str
    method: str
    results: list[Result]
    total: int
    offset: int = 0
    hubs: bool = False
    suggestion: str | None = None
    notes: tuple[str, ...] = ()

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
