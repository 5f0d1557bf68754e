"""Answering a query from the topics."""

from functools import partial

import numpy as np

from tophits.common.arrays import Array, best_first, paired, places_of, run_starts, unpaired
from tophits.common.formatting import counted
from tophits.config.index import Level
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.topics.citing import citations_to
from tophits.index.topics.stored import stored_topics
from tophits.index.tucker_query import tucker_parts
from tophits.search.authority import site_relevance
from tophits.search.matching import Matches
from tophits.search.scores import Scored, leading, relative
from tophits.search.subject_standing import SubjectStanding
from tophits.store.crawled import LinkRows

NO_TOPIC = "The query's words are in no topic; `tophits search --method best` finds them anywhere."
_RAREST = 2
_WEAK = 0.05
# So many of the best matches say which subjects a query is about, by their scores to this power.
_VOTERS, _VOTE_EXPONENT = 2000, 2
_LEAST_SHARE = 0.01
# A result is its standing in the subjects times these, each to its power: its text score, its depth
# in its site, and its place among the results from that site.
_TEXT, _DEPTH, _TURN = 4, -0.4, -0.5
_BY_DEPTH = (1.0 + np.arange(256)) ** _DEPTH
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


def blended_scores(matches: Matches, *, hubs: bool, itemised: bool) -> Scored:
    """Score pages by their standing, as authorities or hubs, in the topics of a query."""
    topics, weights = stored_topics(matches.index), topic_matches(matches)
    if not weights.any():
        return Scored(np.zeros(0, int), np.zeros(0), {}, [NO_TOPIC])
    if topics.are_subjects:
        scored = _subject_scores(matches, weights, hubs=hubs, itemised=itemised)
    else:
        scored = _factor_scores(matches, weights, hubs=hubs)
    scored.notes += weak_match(matches, weights) if len(scored.nodes) else [NO_TOPIC]
    scored.topics = {f"topic {number}": name for number, name in enumerate(topics.names, 1)}
    scored.votes = partial(_votes, matches.index, weights * (not hubs))
    return scored


def _votes(index: Index, weights: Array, page: int) -> tuple[LinkRows, Array]:
    """Return the citations of a page, each weighed by its source's part in these topics."""
    topics = stored_topics(index)
    links = citations_to(index, topics.facts.level, np.array([page]))
    parts = np.zeros(len(links.source))
    for topic in places_of(weights > _LEAST_SHARE * weights.max()).tolist():
        if topic not in topics.facts.uncited:
            parts += weights[topic] * topics.parts_in(topic, links.source)
    return links, parts


def _subject_shares(matches: Matches) -> Array:
    """Return each subject's share of the best matches; a site's pages divide one site's say."""
    index, best = matches.index, leading(matches.bm25f, _VOTERS)
    pages, sites = matches.nodes.take(best), matches.sites.take(best)
    topics, shares = (index.array(f"members.{n}").take(pages, axis=0) for n in ("topic", "share"))
    say = relative(matches.bm25f.take(best)) ** _VOTE_EXPONENT * (topics[:, 0] >= 0)
    say /= np.sqrt(np.bincount(sites, say).take(sites).clip(min=1))
    count = len(stored_topics(index).names)
    votes = np.bincount(topics.ravel() + 1, (shares * say[:, None]).ravel(), count + 1)[1:]
    found: Array = votes / (votes.sum() or 1)
    return found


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


def _subject_scores(matches: Matches, shares: Array, *, hubs: bool, itemised: bool) -> Scored:
    """Score the stored pages that match: by their words, times their standing in the subjects."""
    index, stored = matches.index, places_of(matches.fetched)
    pages, text = matches.nodes.take(stored), relative(matches.bm25f.take(stored))
    depth, sites = index.array("page.depth").take(pages), matches.sites.take(stored)
    standing = index.cached(("standing in subjects", hubs), lambda: SubjectStanding(index, hubs))
    shares = np.where(shares >= _LEAST_SHARE * shares.max(), shares, 0)
    by_site = stored_topics(index).facts.level != "page"
    if by_site and len(fronts := places_of(depth == 0)):
        # A front page speaks for its whole site.
        about = relative(site_relevance(matches)).take(sites.take(fronts))
        text[fronts] = np.maximum(text.take(fronts), np.sqrt(about))
    factors = text**_TEXT * _BY_DEPTH.take(depth)
    blended = standing.blended(shares, pages)
    if by_site:
        factors *= _turns(factors * blended, sites) ** _TURN
    signals = {
        f"topic {topic + 1}": factors * standing.blended(one, pages)
        for topic, one in enumerate(np.diag(shares) if itemised else ())
        if shares[topic]
    }
    return Scored(pages, factors * blended, signals)


def _turns(scores: Array, sites: Array) -> Array:
    """Return each page's place, from 1, among the pages of its site; equals keep their order."""
    # Packed keys sort several times faster than `lexsort`, and positive floats as their bits do.
    places = np.arange(len(scores))
    best = unpaired(np.sort(paired(-scores.astype(np.float32).view(np.int32), places)))[1]
    site, rank = unpaired(np.sort(paired(sites.take(best), places)))
    starts, turns = run_starts(site), np.empty(len(scores))
    turns[best.take(rank)] = 1 + places - starts.repeat(np.diff(starts, append=len(scores)))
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
    rarest = sorted(matches.idf, key=matches.idf.__getitem__)[-_RAREST:]
    for clause in rarest:
        found = matches.postings(clause)
        np.add.at(merit, found.nodes, np.float32(matches.idf[clause]) * matches.saturated(found))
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
