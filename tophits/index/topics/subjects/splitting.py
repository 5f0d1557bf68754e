"""Splitting some pages into subjects of their own: a topic's subtopics, or a query's senses."""

from dataclasses import replace

import numpy as np

from tophits.analysis.vectors import row_shares
from tophits.common.arrays import Array
from tophits.config.index import Level
from tophits.index.reader import Index
from tophits.index.topics.citing import citations_by
from tophits.index.topics.model import TopicModel
from tophits.index.topics.subjects.authorities import Citations
from tophits.index.topics.subjects.clustering import (
    LEAST_PAGES,
    Subjects,
    cluster_pages,
    describe_pages,
)
from tophits.index.topics.subjects.corpus import Corpus
from tophits.index.topics.subjects.fitting import subject_topics
from tophits.index.topics.subjects.languages import in_main_languages
from tophits.index.topics.subjects.naming import topic_names
from tophits.index.topics.subjects.page_links import content_graph
from tophits.index.topics.subjects.recipe import RECIPE

# A site was kept together to find the topic, and must now come apart.
_SPLITTING = replace(RECIPE, most_topics=RECIPE.most_subtopics, pages_per_square=1, site_pull=0)


def subtopics(index: Index, pages: Array, level: Level) -> TopicModel | None:
    """Return the named topics among some ascending pages, or None if they are too few.

    Their nodes are of this level, or pages if the topics lie within sites.
    """
    if not (subjects := _split(index, pages)):
        return None
    level = "page" if _lie_within_sites(subjects) else subjects.corpus.level or level
    citations = Citations.among(index, citations_by(index, level, subjects.corpus.pages), level)
    return subject_topics(index, subjects, citations, topic_names(index, subjects, RECIPE), RECIPE)


def senses(index: Index, pages: Array) -> TopicModel | None:
    """As `subtopics`, with no names, and with only these pages as hubs and authorities."""
    if not (subjects := _split(index, pages)):
        return None
    links = citations_by(index, "page", subjects.corpus.pages)
    citations = Citations.among(index, links.take(np.isin(links.target, pages)), "page")
    return subject_topics(index, subjects, citations, [], RECIPE)


def _lie_within_sites(subjects: Subjects) -> bool:
    """Say whether, in most subjects, one site has two thirds of the weight."""
    amounts = (subjects.shares * subjects.page_weights[:, None]).T
    by_site = np.array([np.bincount(subjects.corpus.sites, column) for column in amounts], float)
    return bool(np.median(row_shares(by_site).max(axis=1)) > 2 / 3)


def _split(index: Index, pages: Array) -> Subjects | None:
    pages = np.unique(index.array("page.original")[pages])
    if len(pages) < LEAST_PAGES:
        return None
    graph = index.cached("content graph", lambda: content_graph(index))
    corpus = Corpus.of(index, pages, in_main_languages(index, pages, graph), _SPLITTING)
    vectors = describe_pages(index, corpus, graph, _SPLITTING)
    return cluster_pages(vectors, None, _SPLITTING) if vectors else None
