"""Answering a query from the topics."""

import numpy as np

from tophits.common.arrays import Array, best_first
from tophits.common.formatting import counted
from tophits.config.index import Level
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.topics.stored import SparseFactors, stored_topics
from tophits.index.tucker_query import tucker_parts
from tophits.search.authority import site_relevance
from tophits.search.matching import Matches
from tophits.search.scores import Scored, relative

NO_TOPIC = "The query's words are in no topic; `tophits search --method best` finds them anywhere."
_RAREST = 2
_WEAK = 0.05
# So many of the best matches say which subjects a query is about, by their scores to this power.
_VOTERS, _SAY = 2000, 6
_LEAST_SHARE = 0.01
# A result is the product of these, each to its power: its text score, its own standing in the
# subject, its host's, its depth in its site, and its place among the results from that site.
_TEXT, _PAGE, _NODE, _DEPTH, _TURN = 3, 0.1, 0.4, -0.4, -0.5
# Added to a standing, so that a good match outside the subject is still a result.
_NO_STANDING = 0.01
# A match is weak if the best subject has less than this share, or rests on fewer pages than this.
_WEAK_SHARE, _FEW_PAGES, _FEW_OF_TOPIC = 1 / 3, 10, 0.05


def topic_matches(matches: Matches) -> Array:
    """Return each topic's match: a subject's share of the pages that match, or else q·w."""
    topics = stored_topics(matches.index)
    if not topics.are_subjects:
        return topics.matches(matches.query.text)
    return _subject_shares(matches)


def weak_match(matches: Matches, weights: Array) -> list[str]:
    """Return a warning if some topic matches the query, but none is really about it."""
    reason = None
    if weights.any() and stored_topics(matches.index).are_subjects:
        reason = _weak_subject_match(matches, weights)
    elif 0 < (best := abs(weights).max(initial=0.0)) < _WEAK:
        reason = f"its words score only {best:.3f} in the best topic"
    advice = "`tophits search --method best` finds them anywhere"
    return [f"This is a weak match: {reason}; {advice}."] if reason else []


def blended_scores(matches: Matches, *, hubs: bool) -> Scored:
    """Score pages by their standing, as authorities or hubs, in the topics of a query."""
    topics, weights = stored_topics(matches.index), topic_matches(matches)
    if not weights.any():
        return Scored(np.zeros(0, int), np.zeros(0), {}, [NO_TOPIC])
    if topics.are_subjects:
        scored = _subject_scores(matches, weights, hubs=hubs)
    else:
        scored = _factor_scores(matches, weights, hubs=hubs)
    scored.notes += weak_match(matches, weights) if len(scored.nodes) else [NO_TOPIC]
    return scored


def _subject_shares(matches: Matches) -> Array:
    """Return each subject's share of the best matches; a site's pages divide one site's say."""
    index, best = matches.index, best_first(matches.bm25f, _VOTERS)
    pages, say = matches.nodes[best], relative(matches.bm25f[best]) ** _SAY
    shares = stored_topics(index).shares(pages)
    say, sites = say * shares.any(axis=1), index.groups("site")[pages]
    say /= np.sqrt(np.bincount(sites, say)[sites].clip(min=1))
    votes: Array = say @ shares
    return votes / (votes.sum() or 1)


def _weak_subject_match(matches: Matches, shares: Array) -> str | None:
    """Say why no subject is really about a query, or nothing if one is."""
    topics, best = stored_topics(matches.index), int(shares.argmax())
    if shares[best] < _WEAK_SHARE:
        return f"its words are spread over many topics, and the best has {shares[best]:.0%} of them"
    pages, size = (
        np.count_nonzero(topics.main_topic[matches.nodes] == best),
        topics.facts.pages[best],
    )
    if pages < min(_FEW_PAGES, _FEW_OF_TOPIC * size):
        return f"its words are on only {pages} of the best topic's {counted(size, 'page')}"
    return None


def _subject_scores(matches: Matches, shares: Array, *, hubs: bool) -> Scored:
    """Score the stored pages that match: by their words, times their standing in the subjects."""
    index, topics = matches.index, stored_topics(matches.index)
    stored = index.array("page.state")[matches.nodes] == NodeState.FETCHED
    pages, text = matches.nodes[stored], relative(matches.bm25f[stored])
    depth, sites = index.array("page.depth")[pages], index.groups("site")[pages]
    asked, level = np.flatnonzero(shares >= _LEAST_SHARE * shares.max()), topics.facts.level
    own = topics.page_hubs if hubs else topics.page_authorities
    parts = shares[asked] * _relative_scores(own, asked, pages, index.size()) ** _PAGE
    if level != "page":
        holders = topics.hubs if hubs else topics.authorities
        parts *= (
            _relative_scores(holders, asked, index.groups(level)[pages], index.size(level)) ** _NODE
        )
        # A front page speaks for its whole site.
        about = relative(site_relevance(matches))
        text = np.where(depth == 0, np.maximum(text, np.sqrt(about[sites])), text)
    parts *= (text**_TEXT * (1.0 + depth) ** _DEPTH)[:, None]
    if level != "page":
        parts *= (_turns(parts.sum(axis=1), sites) ** _TURN)[:, None]
    signals = {f"topic {topic + 1}": part for topic, part in zip(asked, parts.T, strict=True)}
    return Scored(pages, parts.sum(axis=1), signals)


def _relative_scores(factors: SparseFactors, topics: Array, nodes: Array, size: int) -> Array:
    """Return some nodes' scores, with a column for each of these topics, whose best is 1."""
    found = np.zeros((len(nodes), len(topics)))
    for column, topic in enumerate(topics.tolist()):
        scored, values = factors.of(topic)
        found[:, column] = np.bincount(scored, relative(values), size)[nodes]
    return found + _NO_STANDING


def _turns(scores: Array, sites: Array) -> Array:
    """Return each page's place, from 1, among the pages of its site."""
    order = np.lexsort((-scores, sites))
    turns = np.empty(len(order))
    turns[order] = 1 + np.arange(len(order)) - np.searchsorted(sites[order], sites[order])
    return turns


def _factor_scores(matches: Matches, weights: Array, *, hubs: bool) -> Scored:
    """Score nodes by Σ (q·w) v, or with u for hubs. A host is shown by its best matching page."""
    index, topics = matches.index, stored_topics(matches.index)
    level = topics.facts.level
    if topics.facts.solver == "tucker":
        parts = tucker_parts(index, weights, hubs=hubs)
        scores = sum(parts.values(), np.zeros(index.size(level)))
        nodes = np.flatnonzero(scores > 1e-9)
        signals = {f"topic {topic + 1}": part[nodes] for topic, part in parts.items()}
    else:
        vectors, signals = topics.hubs if hubs else topics.authorities, {}
        scores = vectors.blended(weights, index.size(level))
        nodes = np.flatnonzero(scores > 0)
        for topic in best_first(abs(weights), int(np.count_nonzero(weights))).tolist():
            at, values = vectors.of(topic)
            part = np.bincount(at, values * weights[topic], len(scores))
            signals[f"topic {topic + 1}"] = part[nodes]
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
