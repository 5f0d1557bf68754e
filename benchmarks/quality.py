"""Ranking quality on judged queries: every method, two other engines, and `best` in parts.

    python -m benchmarks.quality [--only methods|peers|signals] NAME=DB,QUERIES,QRELS,MEASURE ...

MEASURE is mrr, map, ndcg or precision. The result is a Markdown table with a column for each set.
Another engine's figure is that of whichever of its set-ups does best on the set.
"""

import argparse
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tophits.config.search import METHODS, SearchSettings
from tophits.index.reader import Index
from tophits.search import engine
from tophits.search.evaluation import CUTOFF, by_page, measures
from tophits.search.judgements import read_judgements, read_queries
from tophits.search.matching import Matches
from tophits.search.spelling import interpret
from tophits.search.weights import DEFAULT_WEIGHTS
from tophits.store.database import reading

MEASURES = ("ndcg", "map", "mrr", "precision")
DEPTH = 1000
LINKS = ("neighbours", "topic_authority", "pagerank", "linking_hosts")
WITHOUT = {
    "anchors": {
        "fields": (*DEFAULT_WEIGHTS.fields[:4], 1e-9, 1e-9),
        "whole_line": (*DEFAULT_WEIGHTS.whole_line[:4], 0, 0),
    },
    "site name": {"site_name": 0, "named_site": 0, "line_without_site": 0},
    "proximity": {"proximity": 0},
    "whole line": {"whole_line": (0,) * 6},
    "address": {"address": 0},
    "opening": {"opening": 0},
    "entry page and relevant site": {"entry_page": 0, "relevant_site": 0},
    "shallowness, length and small site": {"shallowness": 0, "length": 0, "small_site": 0},
    "neighbours, topic authority, pagerank and linking hosts": dict.fromkeys(LINKS, 0),
}


def ranked(index, text, depth, method="best", changes=None, exact=False):
    """Return the nodes that a method ranks first, with some weights changed."""
    matches = interpret(index, text, exact=exact).matches
    if changes:
        matches = Matches(index, matches.query, replace(DEFAULT_WEIGHTS, **changes))
    request = engine.SearchRequest(SearchSettings(method=method), count=depth)
    scored, places, _ = engine.rank(matches, request)
    return scored.nodes[places]


def method_rows(index):
    return {f"`{method}`": [partial(ranked, index, method=method)] for method in METHODS}


def peer_rows(index):
    from benchmarks.search_peers import PEERS

    return {name: setups(index) for name, setups in PEERS.items()}


def signal_rows(index):
    rows = {f"`best` without {n}": [partial(ranked, index, changes=c)] for n, c in WITHOUT.items()}
    return {"`best --exact`": [partial(ranked, index, exact=True)], **rows}


PARTS = {"methods": method_rows, "peers": peer_rows, "signals": signal_rows}


def column(index, rows, queries, qrels, measure):
    """Return one set's figure for each row: the best of that row's rankers."""
    texts, grades = read_queries(Path(queries)), read_judgements(Path(qrels))
    judged = [(texts[id_], by_page(index, grades[id_])) for id_ in texts if id_ in grades]
    depth = DEPTH if measure == "map" else CUTOFF

    def figure(rank):
        found = [(index.names(np.array(rank(text, depth), int)), wanted) for text, wanted in judged]
        return np.mean([measures(*pair) for pair in found], axis=0)[MEASURES.index(measure)]

    return {name: max(map(figure, rankers)) for name, rankers in rows.items()}


def main(arguments=None):
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append")
    parser.add_argument("sets", nargs="+")
    given = parser.parse_args(arguments)
    if not all("=" in text and text.count(",") == 3 for text in given.sets):
        parser.error("give each set as NAME=DB,QUERIES,QRELS,MEASURE")
    opened, columns = {}, {}
    with ExitStack() as stack:
        for name, _, parts in (text.partition("=") for text in given.sets):
            db, *judged = parts.split(",")
            if db not in opened:
                index = Index(stack.enter_context(reading(Path(db))))
                made = (PARTS[part](index) for part in given.only or PARTS)
                opened[db] = index, {row: ways for rows in made for row, ways in rows.items()}
            columns[name] = column(*opened[db], *judged)
    print(f"| | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for row in next(iter(columns.values())):
        print(f"| {row} | {' | '.join(f'{figures[row]:.3f}' for figures in columns.values())} |")


if __name__ == "__main__":
    main()
