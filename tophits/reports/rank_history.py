"""PageRank over time: one node's course, and who rose and fell between two dates."""

import sqlite3
from collections import Counter
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array, best_first
from tophits.config.index import Level
from tophits.index.reader import Index
from tophits.store import crawled, past_ranks
from tophits.store.past_ranks import LevelRanks

# The least share by which a score must move: if the node changes places, and if it keeps its own.
_STEADY, _STEADY_IN_PLACE = 0.01, 0.1
# Stored scores have seven digits, and equal ones may differ in the last.
_TIE = 1e-6


class PastRank(NamedTuple):
    """A node's PageRank and its position among `total` at a date; None if it was no node then."""

    date: str
    pagerank: float | None
    position: int | None
    total: int


class RankChange(NamedTuple):
    """A node that "rose" or "fell", with its PageRank and position; None where it was no node."""

    change: str
    node: str
    before: float | None
    after: float | None
    position_before: int | None
    position_after: int | None


def rank_history(index: Index, node: int, level: Level) -> list[PastRank]:
    """Return a node's rank at each date that is kept, if there are several."""
    dates = index.fact("rank_dates") or []
    url, name = (
        index.array("page.url")[[node if level == "page" else 0]],
        index.names(np.array([node]), level)[0],
    )
    course = []
    for date in dates if len(dates) > 1 else ():
        if ranks := past_ranks.load(index.connection, date, level):
            scores = ranks.scores
            if level == "page":
                then = int(ranks.nodes_of(url)[0])
            else:
                then = ranks.names.index(name) if name in ranks.names else -1
            if then < 0:
                course.append(PastRank(date, None, None, len(scores)))
            else:
                position = 1 + int(np.count_nonzero(scores > scores[then] * (1 + _TIE)))
                course.append(PastRank(date, float(scores[then]), position, len(scores)))
    return course


def find_movers(
    connection: sqlite3.Connection,
    before: LevelRanks,
    after: LevelRanks,
    count: int | None,
    counts: Counter[str],
) -> list[RankChange]:
    """List nodes by the PageRank gained or lost, where more than the graph's size explains it."""
    old, new = _matched(before, after)
    scores = [np.append(ranks.scores, 0)[at] for ranks, at in ((before, old), (after, new))]
    places = [np.append(_positions(r.scores), 2**31)[at] for r, at in ((before, old), (after, new))]
    means = [scores[0] * len(before.scores), scores[1] * len(after.scores)]
    found = []
    for kind, low, high in (("rose", 0, 1), ("fell", 1, 0)):
        kept_place = (places[high] == places[low]) & (
            means[high] > means[low] * (1 + _STEADY_IN_PLACE)
        )
        moved = (scores[high] > scores[low] * (1 + _STEADY)) & (
            (places[high] < places[low]) | kept_place
        )
        counts[kind] = int(moved.sum())
        rows = np.flatnonzero(moved)
        for row in rows[best_first((scores[high] - scores[low])[rows], count)].tolist():
            ranks, node = (after, new[row]) if new[row] >= 0 else (before, old[row])
            name = ranks.names[node] if ranks.names else _url(connection, ranks, node)
            known = (old[row] >= 0, new[row] >= 0)
            values = [float(scores[at][row]) if known[at] else None for at in (0, 1)]
            first, last = (int(places[at][row]) if known[at] else None for at in (0, 1))
            found.append(RankChange(kind, name, values[0], values[1], first, last))
    return found


def _url(connection: sqlite3.Connection, ranks: LevelRanks, node: int) -> str:
    return crawled.urls(connection, [int(ranks.url[node])])[0]


def _matched(before: LevelRanks, after: LevelRanks) -> tuple[Array, Array]:
    """Pair the nodes of two dates, with -1 for one that is missing. A page that moved is itself."""
    if before.names or after.names:
        number = {name: node for node, name in enumerate(before.names)}
        old = np.array([number.get(name, -1) for name in after.names], int)
        went = np.setdiff1d(np.arange(len(before.names)), old)
    else:
        old, became = before.nodes_of(after.url), after.nodes_of(before.url)
        moved = np.flatnonzero(became >= 0)
        moved = moved[old[became[moved]] < 0]
        old[became[moved]] = moved
        went = np.flatnonzero(became < 0)
    new = np.arange(len(after.scores))
    return np.concatenate([old, went]), np.concatenate([new, np.full(len(went), -1)])


def _positions(scores: Array) -> Array:
    return len(scores) + 1 - np.searchsorted(np.sort(scores), scores * (1 + _TIE), side="right")
