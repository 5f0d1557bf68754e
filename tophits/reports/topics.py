"""Listing topics: all of them, the best for a query, or those that a host takes part in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tophits.common.answers import Listing, Table
from tophits.common.arrays import Array
from tophits.common.errors import UsageError
from tophits.common.escaping import valid_text
from tophits.index.reader import Index
from tophits.index.topics.stored import SUBJECTS, StoredTopics, stored_topics
from tophits.reports.scores import (
    NodeScore,
    TermScore,
    leading,
    level_of,
)
from tophits.reports.topic_lists import Answer, Authority, Scores, three_lists
from tophits.search.blending import NO_TOPIC, topic_matches, weak_match
from tophits.search.matching import Matches
from tophits.search.query import parse

# A topic that matches by less than this share of the best is not worth listing.
_FAINT = 0.02
_PAGES_PER_READ = 10_000
_UNCITED = "{}; they are not cited."


class TopicPeriod(NamedTuple):
    """A topic in one year or month. Its `strength` is its share of the pages captured then."""

    period: str
    strength: float
    authorities: list[NodeScore]


@dataclass(frozen=True)
class Topic:
    """A topic, numbered from 1. `match` is its score for the query or host asked about.

    It is the main topic of `pages` pages, which lie on `sites` sites. Its three lists are those of
    an `Answer`.
    """

    number: int
    weight: float
    terms: list[TermScore]
    authorities: list[Authority]
    hubs: list[NodeScore]
    match: float | None = None
    name: str = ""
    pages: int = 0
    sites: int = 0
    periods: list[TopicPeriod] = field(default_factory=list)
    leading: list[NodeScore] = field(default_factory=list)


@dataclass(frozen=True)
class Topics(Listing[Topic]):
    """Some of `total` topics. `fit` and `steps` describe the whole model.

    `answer` has a query's own lists. With `within`, these are the subtopics of that topic.
    """

    fit: float
    topics: list[Topic]
    total: int
    level: str
    preset: str
    solver: str
    steps: list[int]
    converged: bool
    query: str | None = None
    notes: tuple[str, ...] = ()
    over: str | None = None
    answer: Answer | None = None
    within: int | None = None

    columns = ("topic", "weight", "role", "name", "score")

    @property
    def model(self) -> str:
        """What was fitted, in words."""
        return "soft k-means" if self.solver == SUBJECTS else self.solver

    def _items(self) -> list[Topic]:
        return self.topics

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for topic in self.topics:
            for role, name, score in members(topic.terms, topic.authorities, topic.hubs):
                yield topic.number, topic.weight, role, name, score
            for node in topic.leading:
                yield topic.number, topic.weight, "leading", node.node, node.score
            for period in topic.periods:
                yield topic.number, topic.weight, "period", period.period, period.strength

    def _notebook_table(self) -> Table:
        """A row for each topic reads better than one for each score, unless there are periods."""
        if self.over:
            return super()._notebook_table()
        return ("topic", "name", "pages", "terms", "leading", "authorities", "hubs"), [
            (
                *(topic.number, topic.name, topic.pages),
                ", ".join(term.term for term in topic.terms),
                *(
                    ", ".join(node.node for node in nodes)
                    for nodes in (topic.leading, topic.authorities, topic.hubs)
                ),
            )
            for topic in self.topics
        ]


def members(
    terms: list[TermScore], authorities: Sequence[NodeScore], hubs: list[NodeScore]
) -> Iterator[tuple[str, str, float]]:
    """Yield the role, name and score of each member of a topic or a community."""
    yield from (("term", term.term, term.score) for term in terms)
    yield from (("authority", node.node, node.score) for node in authorities)
    yield from (("hub", node.node, node.score) for node in hubs)


def list_topics(
    index: Index, query: str | None, node: str | None, count: int | None, size: int | None
) -> Topics:
    """Return `count` topics, each with `size` terms and as many nodes in each of its lists."""
    stored = stored_topics(index)
    facts = stored.facts
    notes, matches, answer = [*index.notes, *facts.notes], None, None
    if query is not None and node is not None:
        raise UsageError("Ask for the topics of a query or of a host, not of both.")
    if query is not None:
        found = Matches(index, parse(query, index))
        matches = topic_matches(found)
        notes += weak_match(found, matches)
        answer = _answer(found, matches, size)
    elif node is not None:
        matches = parts_in_topics(index, _nodes_named(index, node))
    numbers = np.arange(len(facts.weights))[:count] if matches is None else leading(matches, count)
    if matches is not None:
        numbers = numbers[matches[numbers] >= _FAINT * matches.max(initial=0.0)]
    if facts.weights and not len(numbers):
        notes.append(NO_TOPIC if node is None else f"{node} takes part in no topic.")
    topics = [_topic(index, stored, number, size, matches) for number in numbers.tolist()]
    notes += uncited_notes(topics, facts.uncited, facts.level)
    if answer and answer.authorities and not answer.authorities[0].citers:
        notes.append(_UNCITED.format(f"The query's authorities are its leading {facts.level}s"))
    model = (facts.level, facts.preset, facts.solver, facts.steps, facts.converged)
    query = query and valid_text(query)
    return Topics(facts.fit, topics, len(facts.weights), *model, query, tuple(notes), answer=answer)


def uncited_notes(topics: list[Topic], uncited: Sequence[int], level: str) -> list[str]:
    """Return a warning if the authorities of some of these topics only stand in for cited ones."""
    numbers = [str(topic.number) for topic in topics if topic.number - 1 in uncited]
    whose = f"topic{'s' if numbers[1:] else ''} {', '.join(numbers)}"
    whose = "these topics" if numbers[1:] and len(numbers) == len(topics) else whose
    return (
        [_UNCITED.format(f"The authorities of {whose} are the leading {level}s")] if numbers else []
    )


def _answer(matches: Matches, weights: Array, size: int | None) -> Answer:
    from tophits.reports.query_answer import answer_query  # only this needs SciPy

    return answer_query(matches, weights, size)


def member_rows(index: Index) -> Iterator[tuple[str, int, float]]:
    """Yield each page that has a topic, the number of its main topic, and its share in that."""
    stored = stored_topics(index)
    pages = np.flatnonzero(stored.main_topic >= 0)
    for first in range(0, len(pages), _PAGES_PER_READ):
        some = pages[first : first + _PAGES_PER_READ]
        shares = stored.main_share[some].astype(float).round(4).tolist()
        numbers = (stored.main_topic[some] + 1).tolist()
        yield from zip(index.names(some), numbers, shares, strict=True)


def parts_in_topics(index: Index, nodes: list[int]) -> Array:
    """Return the sum of some nodes' scores in each topic's lists."""
    parts: Array = np.sum([role.summed_at(nodes) for role in stored_topics(index).roles], axis=0)
    return parts


def _nodes_named(index: Index, name: str) -> list[int]:
    """Return the topics' nodes that a name stands for; among pages, a host is all of its own."""
    level = stored_topics(index).facts.level
    if level != "page":
        return [index.node(name, level)]
    if level_of(index, name) == "page":
        return [index.node(name)]
    pages: list[int] = np.flatnonzero(index.groups("host") == index.node(name, "host")).tolist()
    return pages


def _topic(
    index: Index, stored: StoredTopics, number: int, size: int | None, matches: Array | None
) -> Topic:
    level = stored.facts.level
    terms, scores = stored.terms.of(number)
    words = [TermScore(stored.labels[terms[at]], float(scores[at])) for at in leading(scores, size)]
    vectors = stored.leading, stored.authorities, stored.hubs
    about, authorities, hubs = (Scores(*role.of(number)) for role in vectors)
    parts = None if number in stored.facts.uncited else partial(stored.parts_in, number)
    return Topic(
        number=number + 1,
        weight=stored.facts.weights[number],
        terms=[word for word in words if word.term],
        match=None if matches is None else float(matches[number]),
        name=stored.names[number],
        pages=stored.facts.pages[number],
        sites=stored.facts.sites[number],
        **vars(three_lists(index, level, (about, authorities, hubs), parts, size)),
    )
