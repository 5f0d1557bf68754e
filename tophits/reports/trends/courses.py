"""Each topic's strength and leading authorities in each year or month."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tophits.common.arrays import Array
from tophits.common.errors import UsageError
from tophits.index.reader import Index
from tophits.index.topics.anchor_terms import telling_words
from tophits.index.topics.stored import stored_topics
from tophits.reports.scores import NodeScore, TermScore, leading
from tophits.reports.topic_lists import Authority
from tophits.reports.topics import Topic, TopicPeriod, Topics
from tophits.reports.trends.fitting import fit_periods, past_topics
from tophits.reports.trends.tensor import DatedTensor, dated_tensor
from tophits.store.dated_pages import indexed_versions
from tophits.store.periods import Unit

_MOST_PERIODS = 240
_KEPT, _NAMING_TERMS = 100, 12
# A page's own words vouch for the node that it lies on less than a link from elsewhere does.
_OWN_WORDS = 0.25
# Below this share of a period, a topic is only the fit's rounding, and has no authorities.
_ABSENT = 0.005


class _FittedTrends(NamedTuple):
    """The periods of each topic of the index, and the topics that only earlier versions have."""

    courses: list[list[TopicPeriod]]
    past: list[Topic]
    notes: tuple[str, ...]


def with_periods(
    index: Index, found: Topics, unit: Unit, *, by_host: bool, count: int | None, size: int | None
) -> Topics:
    """Add each topic's periods, and the past topics unless those of a host were asked for."""
    trends = index.cached(("trends", unit), lambda: _fitted(index, unit))
    past = [] if by_host else trends.past
    if found.query is not None:
        wanted = set(_stems(index, found.query))
        past = [
            t
            for t in past
            if wanted & set(_stems(index, *(w.term for w in t.terms[:_NAMING_TERMS])))
        ]
    topics = [replace(topic, periods=trends.courses[topic.number - 1]) for topic in found]
    past = [
        replace(t, terms=t.terms[:size], authorities=t.authorities[:size], leading=t.leading[:size])
        for t in past
    ]
    topics = topics + past if found.query is None else past + topics
    topics = [
        replace(
            topic, periods=[p._replace(authorities=p.authorities[:size]) for p in topic.periods]
        )
        for topic in topics[:count]
    ]
    notes = index.notes if past and found.query else found.notes
    return replace(found, topics=topics, over=unit, notes=(*notes, *trends.notes))


def _stems(index: Index, *texts: str) -> list[str]:
    return index.analyser.stems(telling_words(" ".join(texts), index.analyser))


def _fitted(index: Index, unit: Unit) -> _FittedTrends:
    stored = stored_topics(index)
    data, known = dated_tensor(index, stored.facts.level, unit), len(stored.names)
    if len(data.periods) > _MOST_PERIODS:
        raise UsageError(f"There are {len(data.periods):,} {unit}s, too many to fit; try years.")
    notes = tuple(_notes(data, unit))
    is_past = np.array([page.version is not None for page in data.pages], bool)
    shares = _indexed_shares(index, data, is_past)
    if data.entries.nnz:
        shares = np.hstack(
            [shares, past_topics(data.entries, shares, is_past & ~shares.any(axis=1))]
        )
    if not data.entries.nnz or not shares.any():
        return _FittedTrends([[TopicPeriod(p, 0.0, []) for p in data.periods]] * known, [], notes)
    factors = fit_periods(data.entries, shares)
    page, node, _, period = data.entries.coords
    votes = factors.parts * np.where(np.array(data.own_nodes)[page] == node, _OWN_WORDS, 1)[:, None]
    # A node that every topic cites leads none of them.
    votes *= (factors.nodes / factors.nodes.sum(axis=1, keepdims=True).clip(min=1e-30))[node]
    courses, past = [], []
    for topic, strengths in enumerate(factors.periods.T.astype(float)):
        cited = csr_array((votes[:, topic], (period, node)), data.entries.shape[:0:-2])
        rows = zip(data.periods, strengths.round(4).tolist(), cited.toarray(), strict=True)
        courses.append(
            [TopicPeriod(p, s, _leaders(data, row) if s > _ABSENT else []) for p, s, row in rows]
        )
        if topic >= known:
            words = factors.terms[:, topic] * np.array([bool(term) for term in data.terms])
            terms = [TermScore(data.terms[at], score) for at, score in _best(words)]
            name = ", ".join(term.term for term in terms[:3])
            leaders = _leaders(data, cited.sum(axis=0))
            found = Topic(topic + 1, 0.0, terms, [Authority(**vars(n)) for n in leaders], [])
            past.append(replace(found, name=name, periods=courses[-1], leading=leaders))
    return _FittedTrends(courses[:known], past, notes)


def _indexed_shares(index: Index, data: DatedTensor, is_past: Array) -> Array:
    """Return the index's shares for the versions that it was built from, and zeros for the rest."""
    of_url = np.append(index.array("url.page"), -1)
    nodes = of_url[np.minimum([page.id for page in data.pages], len(of_url) - 1).astype(int)]
    if index.fact("settings").get("as_of"):
        versions = indexed_versions(index.connection)
        is_past = np.array([versions.get(page.id) != page.version for page in data.pages], bool)
    rows = np.flatnonzero(~is_past & (nodes >= 0))
    stored = stored_topics(index)
    shares = np.zeros((len(nodes), len(stored.names)))
    shares[rows] = stored.shares(nodes[rows])
    return shares


def _leaders(data: DatedTensor, votes: Array) -> list[NodeScore]:
    return [NodeScore(data.nodes[at], score) for at, score in _best(votes)]


def _best(scores: Array) -> list[tuple[int, float]]:
    """Return the leading places of a vector, with its values at unit length."""
    scores = scores.astype(float) / max(float(np.linalg.norm(scores)), 1e-30)
    return [(at, float(scores[at])) for at in leading(scores, _KEPT).tolist() if scores[at] > 0.01]


def _notes(data: DatedTensor, unit: Unit) -> list[str]:
    notes = []
    if len(data.periods) < 2:
        advice = "try --over month, or import" if unit == "year" else "import"
        notes.append(
            f"Pages were captured in at most one {unit}; {advice} captures of other dates."
        )
    if data.read != data.captured:
        notes.append(f"At most {max(data.read):,} pages of each {unit} were read, drawn by URL.")
    return notes
