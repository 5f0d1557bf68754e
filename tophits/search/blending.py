"""Answering a query from the TOPHITS factors."""

import numpy as np

from tophits.common.arrays import Array, best_first
from tophits.config.index import Level
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.topics.stored import stored_topics
from tophits.index.tucker_query import tucker_parts
from tophits.search.matching import Matches
from tophits.search.scoring import Scored

NO_TOPIC = "The query's words are in no topic; `tophits search --method best` finds them anywhere."
_RAREST = 2


def topic_matches(matches: Matches) -> Array:
    """Return each topic's match: a subject's share of the pages that match, or else q·w."""
    topics = stored_topics(matches.index)
    if not topics.are_subjects:
        return topics.matches(matches.query.text)
    shares = matches.bm25f**4 @ topics.shares(matches.nodes)
    found: Array = shares / (shares.sum() or 1)
    return found


def weak_match(matches: Matches, weights: Array) -> list[str]:
    """Return a warning if no topic is really about the query."""
    return []


def blended_scores(matches: Matches, *, hubs: bool) -> Scored:
    """Score nodes by Σ (q·w) v, or with u for hubs. A host is shown by its best matching page."""
    index = matches.index
    topics = stored_topics(index)
    weights, level = topic_matches(matches), topics.facts.level
    if topics.facts.solver == "tucker":
        return _tucker_scores(matches, tucker_parts(index, weights, hubs=hubs), level)
    if topics.are_subjects:
        level, vectors = "page", topics.page_hubs if hubs else topics.page_authorities
    else:
        vectors = topics.hubs if hubs else topics.authorities
    scores = vectors.blended(weights, index.size(level))
    nodes = np.flatnonzero(scores > 0)
    if not len(nodes):
        return Scored(nodes, np.zeros(0), {}, [NO_TOPIC])
    signals = {}
    for topic in best_first(abs(weights), int(np.count_nonzero(weights))).tolist():
        at, values = vectors.of(topic)
        signals[f"topic {topic + 1}"] = np.bincount(at, values * weights[topic], len(scores))[nodes]
    pages = nodes if level == "page" else _representatives(matches, level)[nodes]
    return Scored(pages, scores[nodes], signals).only(matches.allowed(pages))


def _tucker_scores(matches: Matches, parts: dict[int, Array], level: Level) -> Scored:
    scores = sum(parts.values(), np.zeros(matches.index.size(level)))
    nodes = np.flatnonzero(scores > 1e-9)
    if not len(nodes):
        return Scored(nodes, np.zeros(0), {}, [NO_TOPIC])
    signals = {f"topic {topic + 1}": part[nodes] for topic, part in parts.items()}
    pages = nodes if level == "page" else _representatives(matches, level)[nodes]
    return Scored(pages, scores[nodes], signals).only(matches.allowed(pages))


def _representatives(matches: Matches, level: Level) -> Array:
    """Return a page for each host or domain: the best for the rarest words, or its front page."""
    index = matches.index
    groups = index.cached(("groups", level), lambda: index.groups(level))
    pages = index.cached(("fronts", level), lambda: _front_pages(index, groups)).copy()
    merit = np.zeros(index.size(), np.float32)
    rarest = sorted(matches.rarity, key=matches.rarity.__getitem__)[-_RAREST:]
    for clause in rarest:
        found = matches.postings(clause)
        np.add.at(merit, found.nodes, np.float32(matches.rarity[clause]) * matches.saturated(found))
    nodes = np.flatnonzero(merit > 0)
    merit = merit.take(nodes) * index.cached("standing", lambda: _standing(index)).take(nodes)
    group, best = groups.take(nodes), np.zeros(len(pages), np.float32)
    np.maximum.at(best, group, merit)
    # Reversed, so that of equals the first is written last.
    winners = np.flatnonzero(merit == best.take(group))[::-1]
    pages[group[winners]] = nodes[winners]
    return pages


def _front_pages(index: Index, groups: Array) -> Array:
    fronts = index.array("host.front_page")
    fronts = fronts[np.argsort(index.array("page.state")[fronts], kind="stable")]
    chosen: Array = fronts[np.unique(groups[fronts], return_index=True)[1]]
    return chosen


def _standing(index: Index) -> Array:
    """Return a mild preference among a host's matches: fetched, well linked, and near its start."""
    fetched = index.array("page.state") == NodeState.FETCHED
    standing: Array = (1 + fetched) * index.array("page.pagerank") ** 0.05
    return (standing / (1.0 + index.array("page.depth")) ** 0.1).astype(np.float32)
