"""Each quick route gives what the plain one does."""

import random

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rapidfuzz.distance import OSA
from scipy.sparse import csr_array

from tests.made import of_pages, page
from tophits.common.arrays import best_first
from tophits.index.reader import Index
from tophits.index.text.postings import TermReader, occurrences_in, phrase_occurrences
from tophits.index.topics.stored import stored_topics
from tophits.search import base_links
from tophits.search.baseset import RoleRelevance
from tophits.search.near_words import _WordList
from tophits.search.neighbourhood import sublinear_hits
from tophits.search.subject_standing import SubjectStanding
from tophits.store.database import reading

URLS = [f"https://h{n % 4}.example/{n:02}" for n in range(40)]


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """Return the index of some random pages, and each node's text."""
    draw = random.Random(1)
    texts = {
        url: "".join(draw.choice(["elm", "oak", "yew"]) + draw.choice("_ ") for _ in range(n % 9))
        for n, url in enumerate(URLS)
    }
    pages = [page(url, texts[url], draw.sample(URLS, n % 6)) for n, url in enumerate(URLS)]
    with reading(of_pages(tmp_path_factory.mktemp("drawn"), pages).path) as connection:
        index = Index(connection)
        yield index, [texts[url] for url in index.names(np.arange(index.size()))]


def test_links_between_hosts_are_the_same_before_and_after_their_table_is_made(drawn, monkeypatch):
    monkeypatch.setattr(base_links, "_LINKS_PER_READ", 7)
    index, nodes = Index(drawn[0].connection), np.flatnonzero(np.arange(40) % 5)
    host = index.array("page.host")[nodes]
    crossing = index.matrix("page").toarray()[np.ix_(nodes, nodes)] * (host[:, None] != host)

    for _ in range(3):
        source, target, row = base_links.crossing_links_among(index, nodes)
        assert np.array_equal([source, target], np.nonzero(crossing))
        assert np.array_equal(index.array("page.target")[row], nodes[target])
    assert index.cached("links between hosts", lambda: None) is not None


def test_a_tied_phrase_is_found_wherever_the_text_has_it(drawn):
    index, texts = drawn
    found = phrase_occurrences([TermReader.of(index, w) for w in ("elm", "oak")], tied=True)

    assert np.bincount(found >> 32, minlength=40).tolist() == [t.count("elm_oak") for t in texts]


def test_occurrences_are_gathered_by_group_and_in_order(drawn):
    (index, texts), nodes = drawn, np.arange(1, 40, 2)
    elm, oak, yew = (TermReader.of(index, w).position_lists for w in ("elm", "oak", "yew"))
    either, none, yews = occurrences_in(nodes, [[elm, oak], [], [yew]])

    for found, words in (either, ("elm", "oak")), (none, ()), (yews, ("yew",)):
        expected = [sum(map(texts[node].count, words)) for node in nodes]
        assert np.bincount(found >> 32, minlength=len(nodes)).tolist() == expected
        assert (np.diff(found) > 0).all()


@pytest.mark.parametrize("edits", [1, 2])
def test_screening_by_letters_loses_no_near_word(edits):
    draw = random.Random(2)
    words = sorted(
        {"".join(draw.choices("abcdeq1é東", k=draw.randrange(1, 7))) for _ in range(900)}
    )
    listed = _WordList(words, [1] * len(words))

    for typed in words[::30]:
        near = {word for word in words if OSA.distance(word, typed) <= edits}
        assert near <= set(listed.perhaps_within(edits, typed)) < set(words)


@pytest.mark.parametrize("seed", range(3))
def test_sublinear_hits_solves_its_equations_for_pages_without_links_too(seed):
    draw = np.random.default_rng(seed)
    forward, back = draw.random((2, 30, 30)) * (draw.random((30, 30)) < 0.015)
    relevance = RoleRelevance(*draw.random((2, 30)))
    found = sublinear_hits(csr_array(forward), csr_array(back), relevance)
    hubs = relevance.hubs * np.sqrt(back @ found.authorities)
    authorities = relevance.authorities * np.sqrt(0.04 + forward.T @ (hubs / hubs.max()))

    assert_allclose(found.hubs, hubs / hubs.sum(), atol=1e-9)
    assert_allclose(found.authorities, authorities / authorities.sum(), atol=1e-9)


def test_standing_in_subjects_is_the_dense_product(topical):
    with reading(topical.path) as connection:
        index = Index(connection)
        topics, shares = stored_topics(index), np.array([0.7, 0, 0.3])
        pages, level = np.arange(index.size()), topics.facts.level
        own, groups = (
            topics.page_authorities.dense(len(pages)),
            sum(role.dense(index.size(level)) for role in (topics.leading, topics.authorities)),
        )
        own, groups = (scores / scores.max(axis=0) + 0.01 for scores in (own, groups))
        expected = own**0.1 * groups[index.groups(level)] ** 0.2 @ shares

        assert_allclose(SubjectStanding(index, hubs=False).blended(shares, pages), expected)


@pytest.mark.parametrize("scale", [1e-60, 1, -1, 1e60])
def test_the_best_few_are_the_start_of_the_whole_order(scale):
    scores = scale * (1 + np.random.default_rng(3).integers(0, 60, 200) * 7e-9)

    assert np.array_equal(best_first(scores, 15), best_first(scores)[:15])
