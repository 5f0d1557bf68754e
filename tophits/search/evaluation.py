"""Comparing methods on judged queries, by the measures of trec_eval."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from tophits.common.answers import Listing
from tophits.common.errors import UsageError
from tophits.common.progress import OnProgress, Progress
from tophits.config.search import SearchSettings
from tophits.index.reader import Index
from tophits.search.engine import SearchRequest, search

CUTOFF = 10


@dataclass(frozen=True)
class Quality:
    """Means over the queries: `map` at the run's depth, the others at 10. Times are for 10."""

    method: str
    ndcg: float
    map: float
    mrr: float
    precision: float
    median_ms: float
    p95_ms: float


@dataclass(frozen=True)
class Evaluation(Listing[Quality]):
    """Each method's quality on the `queries` that have judgements."""

    queries: int
    depth: int
    methods: list[Quality]
    notes: tuple[str, ...] = ()

    columns = ("method", "ndcg", "map", "mrr", "precision", "median_ms", "p95_ms")

    def _items(self) -> list[Quality]:
        return self.methods

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        return (astuple(quality) for quality in self.methods)


def measures(ranked: Sequence[Any], grades: Mapping[Any, int]) -> tuple[float, float, float, float]:
    """Return nDCG@10, average precision, reciprocal rank@10 and precision@10 of one ranking."""
    gains = [max(grades.get(name, 0), 0) for name in ranked]
    ideal = sorted((grade for grade in grades.values() if grade > 0), reverse=True)
    ranks = [rank for rank, gain in enumerate(gains, 1) if gain]
    if not ranks:
        return 0.0, 0.0, 0.0, 0.0
    return (
        _discounted(gains) / _discounted(ideal),
        sum(found / rank for found, rank in enumerate(ranks, 1)) / len(ideal),
        1 / ranks[0] if ranks[0] <= CUTOFF else 0.0,
        sum(rank <= CUTOFF for rank in ranks) / CUTOFF,
    )


def evaluate(
    index: Index,
    queries: Mapping[str, str],
    judgements: Mapping[str, Mapping[str, int]],
    runs: Sequence[SearchSettings],
    depth: int,
    on_progress: OnProgress,
) -> Evaluation:
    """Run the judged queries with each of some settings."""
    judged = [
        (text, by_page(index, judgements[id_]))
        for id_, text in queries.items()
        if id_ in judgements
    ]
    if not judged:
        raise UsageError("No query has judgements; give both files the same query ids.")
    qualities = []
    for settings in runs:
        rows, times, request = [], [], SearchRequest(settings, count=depth, snippets=False)
        for done, (text, grades) in enumerate(judged):
            on_progress(Progress(f"Evaluating {settings.method}", done, len(judged)))
            rows.append(measures([result.url for result in search(index, text, request)], grades))
            started = time.perf_counter()
            search(index, text, replace(request, count=CUTOFF, snippets=True))
            times.append(1000 * (time.perf_counter() - started))
        figures = [*np.mean(rows, axis=0).tolist(), *np.percentile(times, [50, 95]).tolist()]
        qualities.append(Quality(settings.method, *figures))
    notes = list(index.notes)
    if unjudged := len(queries) - len(judged):
        notes.append(f"Queries left out for having no judgements: {unjudged:,}.")
    if unasked := len(judgements) - len(judged):
        notes.append(f"Judged queries left out for having no text: {unasked:,}.")
    if not any(index.find(url) is not None for _, grades in judged for url in grades):
        notes.append("None of the judged URLs is in the index.")
    return Evaluation(len(judged), depth, qualities, tuple(notes))


def by_page(index: Index, grades: Mapping[str, int]) -> dict[str, int]:
    """Name each judged page as results do, whichever of its addresses the judgement used."""
    named: dict[str, int] = {}
    for url, grade in grades.items():
        node = index.find(url)
        name = url if node is None else index.names(np.array([node]))[0]
        named[name] = max(grade, named.get(name, grade))
    return named


def _discounted(gains: Sequence[int]) -> float:
    return sum(gain / math.log2(rank + 1) for rank, gain in enumerate(gains[:CUTOFF], 1))
