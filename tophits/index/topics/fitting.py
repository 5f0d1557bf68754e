"""Choosing the model of the topics, fitting it, and storing it."""

import sqlite3
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from tophits.common.arrays import Array
from tophits.common.partitions import Partitioned
from tophits.config.index import IndexSettings
from tophits.index.links.nodes import Nodes
from tophits.index.pipeline import Pipeline
from tophits.index.reader import Index
from tophits.index.text.fields import TextField
from tophits.index.topics.anchor_topics import fit_anchor_topics
from tophits.index.topics.model import TopicModel
from tophits.index.topics.saving import save_topics
from tophits.index.topics.stored import TopicFacts
from tophits.index.topics.subjects.authorities import Citations
from tophits.index.topics.subjects.clustering import LEAST_PAGES, cluster_pages, describe_pages
from tophits.index.topics.subjects.corpus import Corpus
from tophits.index.topics.subjects.fitting import subject_topics
from tophits.index.topics.subjects.languages import in_main_languages, original_pages
from tophits.index.topics.subjects.naming import topic_names
from tophits.index.topics.subjects.page_links import content_graph
from tophits.index.topics.subjects.phrases import association_measures
from tophits.index.topics.subjects.recipe import RECIPE, Recipe
from tophits.index.topics.tensor import link_tensor
from tophits.store.crawled import LinkRows


def build_topics(
    connection: sqlite3.Connection,
    nodes: Nodes,
    links: Partitioned[LinkRows],
    settings: IndexSettings,
) -> TopicFacts:
    """Make, fit and store the topics, once the graphs and the text index are stored."""
    index, model = Index(connection), None
    if asks_for_subjects(settings):
        model = fit_subjects(index, links, settings)
    if model is None:
        settings = replace(settings, preset="sites") if settings.preset == "default" else settings
        model = fit_anchor_topics(index, link_tensor(connection, nodes, links, settings), settings)
    model.anchors.entries.save(connection)
    return save_topics(index, model, settings, _notes(model, settings))


def asks_for_subjects(settings: IndexSettings) -> bool:
    """Say whether nothing is set that only the anchor tensor's own solvers understand."""
    usual = ("default", None, "greedy", None)
    return (settings.preset, settings.solver, settings.start, settings.linked) == usual


def fit_subjects(
    index: Index,
    links: Partitioned[LinkRows],
    settings: IndexSettings,
    recipe: Recipe = RECIPE,
    graph: csr_array | None = None,
    muted: Array | None = None,
) -> TopicModel | None:
    """Return the subjects of all stored pages, or None if these have next to no text.

    `graph` stands in for the stored `content_graph`. Page nodes that are `muted` shape no subject.
    """
    pages = original_pages(index)
    if np.count_nonzero(index.array("text.lengths")[pages, TextField.BODY]) < LEAST_PAGES:
        return None
    graph = content_graph(index) if graph is None else graph
    is_fitted = in_main_languages(index, pages, graph)
    if muted is not None and not (is_fitted := is_fitted & ~muted[pages]).any():
        return None
    corpus = Corpus.of(index, pages, is_fitted, recipe)
    settings = replace(settings, level=settings.level or corpus.level, linked=True)
    with Pipeline() as pipeline:  # another core imports what naming will need, and then clusters
        if corpus.is_large:
            pipeline.submit(association_measures)
        vectors = describe_pages(index, corpus, graph, recipe)
        if vectors is None or not vectors.text.keys:
            return None
        clustering = pipeline.submit(cluster_pages, vectors, settings.topics, recipe)
        anchors = link_tensor(index.connection, index.nodes(), links, settings)
        subjects = clustering.result()
    citations = Citations.of(index, anchors, graph, by_site=corpus.many_sites > 0)
    return subject_topics(index, subjects, citations, topic_names(index, subjects, recipe), recipe)


def _notes(model: TopicModel, settings: IndexSettings) -> list[str]:
    factors = model.factors
    of_subjects = settings.preset == "default"
    source, notes = ("pages", []) if of_subjects else ("links", [*model.anchors.notes])
    if not factors.rank:
        return [*notes, "There are no links to make topics of; crawl more, or index with --linked."]
    if factors.rank < (settings.topics or 0):
        asked = f"{factors.rank} of the {settings.topics} topics asked for"
        notes.append(f"The {source} hold only {asked}.")
    if not factors.converged:
        notes.append(f"The topics were still changing after {max(factors.steps):,} steps.")
    return notes
