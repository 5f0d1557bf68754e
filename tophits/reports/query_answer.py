"""A query's own leading nodes, authorities and hubs, as if its matches were a topic."""

from dataclasses import replace

import numpy as np

from tophits.analysis.vectors import unit
from tophits.common.arrays import Array
from tophits.config.index import Level
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.topics.anchor_terms import telling_words
from tophits.index.topics.citing import citations_by
from tophits.index.topics.stored import stored_topics
from tophits.index.topics.subjects.authorities import Citations
from tophits.index.topics.subjects.recipe import RECIPE
from tophits.reports.topic_lists import Answer, Scores, three_lists
from tophits.search.matching import Matches
from tophits.search.scores import Scored, leading, relative
from tophits.search.scoring import best_scores, text_scores

_CITING_PAGES = 200
# A query has no other topics to draw off the sites that are cited for everything.
_FOR_QUERIES = replace(RECIPE, site_specificity=RECIPE.page_specificity / 2)


def answer_query(matches: Matches, topic_matches: Array, size: int | None) -> Answer:
    """Return the three lists, whose nodes are of the same level as the topics'."""
    index, level = matches.index, stored_topics(matches.index).facts.level
    if not matches.fetched.any():
        return Answer([], [], [])
    about = Scores.of(
        unit(_leading_scores(index, level, _by_page(matches, best_scores(matches, None))))
    )
    # By their words alone, or a front page would cite its site's sponsors and social accounts.
    relevance, parts = _by_page(matches, text_scores(matches)), np.zeros(index.size())
    pages = leading(relevance, min(_CITING_PAGES, int(np.count_nonzero(relevance))))
    parts[pages] = relevance[pages] ** RECIPE.query_sharpness
    citations = Citations.among(index, citations_by(index, level, pages), level)
    terms = _term_weights(matches, topic_matches, citations.anchors.keys)
    roles = citations.roles(pages, parts[pages, None], terms[:, None], _FOR_QUERIES)
    authorities, hubs = Scores.of(roles.authorities[:, 0]), Scores.of(roles.hubs[:, 0])
    if not len(authorities.nodes):
        return three_lists(index, level, (about, about, hubs), None, size)
    return three_lists(index, level, (about, authorities, hubs), parts.take, size)


def _by_page(matches: Matches, scored: Scored) -> Array:
    """Return each stored page's score, or the best of its translations', with the best being 1."""
    found, stored = np.zeros(matches.index.size()), matches.fetched
    originals = matches.index.array("page.original")[matches.nodes[stored]]
    np.maximum.at(found, originals, relative(scored.scores[stored]))
    return found


def _term_weights(matches: Matches, topic_matches: Array, keys: list[str]) -> Array:
    """Weigh the query's own terms by 1, and those of its topics by less."""
    analyser = matches.index.analyser
    own = set(analyser.stems(telling_words(matches.query.text, analyser)))
    topical = RECIPE.topic_words * stored_topics(matches.index).blended_terms(topic_matches, keys)
    return np.where([key in own for key in keys], 1.0, topical)


def _leading_scores(index: Index, level: Level, relevance: Array) -> Array:
    """A node leads by its best page, and by having more good ones than its size would bring."""
    group, best = index.groups(level), np.zeros(index.size(level))
    np.maximum.at(best, group, relevance)
    sizes = np.bincount(group, index.array("page.state") == NodeState.FETCHED)
    scores: Array = best * np.sqrt(
        np.bincount(group, relevance**2) / np.sqrt(sizes + RECIPE.unseen_pages)
    )
    return scores
