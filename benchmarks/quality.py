"""Search quality on judged queries: every method with the shipped weights, and two other engines.

The result is a Markdown table with a row for each set of queries. Another engine's figure is that
of whichever of its set-ups does best on the set.
"""

import argparse
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from benchmarks.labelled import QuerySet, Shelf
from benchmarks.learning import SHIPPED, Model
from benchmarks.search_peers import PEERS
from tophits.config.search import METHODS, SearchSettings
from tophits.index.reader import Index
from tophits.search import engine
from tophits.search.evaluation import CUTOFF, by_page, measures
from tophits.search.spelling import interpret
from tophits.store.database import reading

MEASURES = ("ndcg", "map", "mrr")
MAP_DEPTH = 1000

#: From a query's text and a depth to the nodes that come first.
Ranker = Callable[[str, int], Sequence[int]]


def ranked(
    index: Index, text: str, depth: int, method: str = "best", model: Model = SHIPPED
) -> list[int]:
    """Return the nodes that a search shows first."""
    matches = interpret(index, text, weights=model.weights).matches
    request = engine.SearchRequest(
        SearchSettings(method=method), count=depth, signals=model.signals
    )
    scored, places, _ = engine.rank(matches, request)
    return scored.nodes[places].tolist()


def scores(index: Index, judged: QuerySet, ranker: Ranker) -> list[float]:
    """Return the set's own measure of each of its queries."""
    depth, column = MAP_DEPTH if judged.measure == "map" else CUTOFF, MEASURES.index(judged.measure)
    return [
        measures(index.names(np.array(ranker(text, depth), int)), by_page(index, grades))[column]
        for text, grades in judged.queries
    ]


def print_table(rows: Mapping[str, Mapping[str, float]], form: str = ".3f") -> None:
    columns = list(dict.fromkeys(name for row in rows.values() for name in row))
    print(f"\n| | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name, row in rows.items():
        cells = (format(row[column], form) if column in row else "" for column in columns)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def _rankers(index: Index, name: str) -> Iterable[Ranker]:
    return PEERS[name](index) if name in PEERS else [partial(ranked, index, method=name)]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.quality", description=__doc__)
    parser.add_argument("collections", nargs="*", default=["docweb", "cacm"])
    parser.add_argument("--only", choices=[*METHODS, *PEERS], action="append")
    Shelf.add_flags(parser)
    given = parser.parse_args(arguments)
    shelf, rows = Shelf(given.cache, given.data), {}
    for collection in given.collections:
        query_sets = shelf.labelled(collection).query_sets
        with reading(shelf.db(collection)) as connection:
            index = Index(connection)
            for column in given.only or [*METHODS, *PEERS]:
                rankers = _rankers(index, column)
                for name, judged in query_sets.items():
                    best = max(np.mean(scores(index, judged, ranker)) for ranker in rankers)
                    rows.setdefault(name, {})[column] = best
    print_table(rows)


if __name__ == "__main__":
    main()
