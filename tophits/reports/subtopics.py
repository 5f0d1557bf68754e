"""The subtopics of one topic."""

from dataclasses import replace

import numpy as np

from tophits.index.reader import Index
from tophits.index.topics.model import TopicModel
from tophits.index.topics.saving import topic_sizes
from tophits.index.topics.stored import SUBJECTS, stored_topics
from tophits.index.topics.subjects.splitting import subtopics
from tophits.reports.scores import TermScore, leading
from tophits.reports.topic_lists import Scores, three_lists
from tophits.reports.topics import Topic, Topics, uncited_notes
from tophits.search.filters import topic_of


def list_subtopics(index: Index, within: int | str, count: int | None, size: int | None) -> Topics:
    """Return `count` of the topics among the pages of one, which has this number or name."""
    stored, number = stored_topics(index), topic_of(index, within)
    facts = stored.facts
    model = subtopics(index, np.flatnonzero(stored.main_topic == number), facts.level)
    found = Topics(0.0, [], 0, facts.level, "default", SUBJECTS, [], True, within=number + 1)
    if model is None or model.factors.rank < 2:
        note = f"The pages of topic {number + 1} are too few, or too alike, to be split."
        return replace(found, notes=(*index.notes, note))
    factors = model.factors
    pages, sites = topic_sizes(model.members.topics[:, 0], index.groups("site"), factors.rank)
    topics = [
        replace(_subtopic(index, model, at, size), pages=pages[at], sites=sites[at])
        for at in range(factors.rank)[:count]
    ]
    return replace(
        found,
        fit=factors.fit,
        topics=topics,
        total=factors.rank,
        level=model.anchors.level,
        steps=list(factors.steps),
        converged=bool(factors.converged),
        notes=(*index.notes, *uncited_notes(topics, model.uncited, model.anchors.level)),
    )


def _subtopic(index: Index, model: TopicModel, at: int, size: int | None) -> Topic:
    factors, members = model.factors, model.members
    about, hubs = Scores.of(model.leading_nodes[:, at]), Scores.of(factors.hubs[:, at])
    scores = about, Scores.of(factors.authorities[:, at]), hubs
    parts = None if at in model.uncited else members.share_in(at).take
    lists = three_lists(index, model.anchors.level, scores, parts, size)
    terms = factors.terms[:, at]
    return Topic(
        number=at + 1,
        weight=float(factors.weights[at]),
        terms=[TermScore(model.labels[term], float(terms[term])) for term in leading(terms, size)],
        name=model.names[at],
        **vars(lists),
    )
