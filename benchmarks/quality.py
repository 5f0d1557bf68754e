"""Ranking quality on judged queries: every method, then `best` with each signal changed.

    python -m benchmarks.quality NAME=DB,QUERIES,QRELS,MEASURE ...

MEASURE is mrr, map, ndcg or precision. The result is a Markdown table with a column for each set.
"""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import tophits
from tophits.common.arrays import best_first, locate
from tophits.config.search import METHODS, SearchSettings
from tophits.index.reader import Index
from tophits.search import engine
from tophits.search.evaluation import by_page, measures
from tophits.search.judgements import read_judgements, read_queries
from tophits.search.matching import Matches
from tophits.search.query import parse
from tophits.search.scoring import relative
from tophits.search.weights import DEFAULT_WEIGHTS
from tophits.store.database import reading

MEASURES = ("ndcg", "map", "mrr", "precision")
DEPTH = 1000
# What another method's best result gains, as a share of the best score, when it is mixed in.
ADMIXTURE = 0.1
NO_ANCHORS = {
    "fields": (*DEFAULT_WEIGHTS.fields[:4], 1e-9, 1e-9),
    "whole_line": (*DEFAULT_WEIGHTS.whole_line[:4], 0, 0),
}
WITHOUT = {
    "anchors": NO_ANCHORS,
    "proximity": {"proximity": 0},
    "whole line": {"whole_line": (0,) * 6},
    "entry page": {"entry_page": 0},
    "neighbours": {"neighbours": 0},
    "pagerank": {"pagerank": 0},
    "linking hosts": {"linking_hosts": 0},
    "entry page, pagerank and linking hosts": {"entry_page": 0, "pagerank": 0, "linking_hosts": 0},
}


def varied(index, text, changes=None, mixed_with=None):
    """Return the URLs that `best` gives with other weights, or with another method mixed in."""
    matches = Matches(index, parse(text, index.analyser), replace(DEFAULT_WEIGHTS, **changes or {}))
    scored = engine.score(matches, engine.SearchRequest(SearchSettings()))
    if mixed_with and len(scored.nodes):
        other = engine.score(matches, engine.SearchRequest(SearchSettings(method=mixed_with)))
        at, found = locate(scored.nodes, other.nodes)
        scored.scores[at[found]] += ADMIXTURE * scored.scores.max() * relative(other.scores)[found]
    scored = scored.only(~engine.hidden_duplicates(index, scored))
    return index.names(scored.nodes[best_first(scored.scores, DEPTH)])


def column(db, queries, qrels, measure):
    """Return one set's figure for each row of the table."""
    with tophits.open(db) as collection:
        found = collection.evaluate(queries, qrels, METHODS, depth=DEPTH)
    figures = {f"`{quality.method}`": getattr(quality, measure) for quality in found}
    rankers = {f"`best` without {name}": partial(varied, changes=c) for name, c in WITHOUT.items()}
    for method in ("hits", "salsa", "tophits"):
        rankers[f"`best` with `{method}` mixed in"] = partial(varied, mixed_with=method)
    texts, grades = read_queries(Path(queries)), read_judgements(Path(qrels))
    with reading(Path(db)) as connection:
        index = Index(connection)
        judged = [(texts[id_], by_page(index, grades[id_])) for id_ in texts if id_ in grades]
        for name, rank in rankers.items():
            rows = [measures(rank(index, text), wanted) for text, wanted in judged]
            figures[name] = np.mean(rows, axis=0)[MEASURES.index(measure)]
    return figures


def main(arguments):
    if not arguments or not all("=" in given and given.count(",") == 3 for given in arguments):
        sys.exit(__doc__)
    sets = dict(given.split("=", 1) for given in arguments)
    columns = [column(*given.split(",")) for given in sets.values()]
    print(f"| | {' | '.join(sets)} |\n|---|{'--:|' * len(sets)}")
    for row in columns[0]:
        print(f"| {row} | {' | '.join(f'{figures[row]:.3f}' for figures in columns)} |")


if __name__ == "__main__":
    main(sys.argv[1:])
