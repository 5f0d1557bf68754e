"""The published tensor exactly, and what the default leaves out of it."""

import math
import random

import numpy as np
import pytest

from tests.made import TOPICS, of_edges, of_html, of_pages, page, topical_web
from tophits.index.topics.anchor_terms import published_terms, telling_words
from tophits.languages.analyser import Analyser


def entries(collection):
    found = collection.tensor()
    places = zip(*found.tensor.coords.tolist(), strict=True)
    names = [(found.nodes[i], found.nodes[j], found.terms[k]) for i, j, k in places]
    return dict(zip(names, found.tensor.values.tolist(), strict=True))


def leaders(topics):
    return [(topic.terms[0].term, topic.authorities[0].node) for topic in topics]


@pytest.mark.parametrize(
    ("anchor", "published", "telling"),
    [
        ("The U.S. Taxes, 2005!", ["u.s", "taxes", "2005"], ["taxes"]),
        ("Release 3.14 (v2, 1,000 fixes)", ["release", "v2", "fixes"], ["release", "fixes"]),
        ("", ["no-anchor-text"], []),
        ("Click here", ["click"], []),
        ("https://www.otter.org/a/b.html", ["https", "www.otter.org", "b.html"], ["otter"]),
        ("mail bob@otter.co.uk", ["mail", "bob", "otter.co.uk"], ["mail", "otter"]),
        ("Home Office", ["home", "office"], ["home", "office"]),
        ("net zero, back pain", ["net", "zero", "back", "pain"], ["net", "zero", "back", "pain"]),
        ("Next: otters, home page", ["next", "otters", "home", "page"], ["otters"]),
        ("H5N1 at G20 5G", ["h5n1", "g20", "5g"], ["h5n1", "g20", "5g"]),
        ("COP26, 30ml, 2nd, page2", ["cop26", "30ml", "2nd", "page2"], ["cop26"]),
        ("fix 3f9a2c1 in sqlite3", ["fix", "3f9a2c1", "sqlite3"], ["fix", "sqlite3"]),
    ],
)
def test_terms_of_an_anchor(anchor, published, telling):
    assert published_terms(anchor, Analyser()) == published
    assert telling_words(anchor, Analyser()) == telling


def test_the_paper_preset_builds_the_published_tensor(tmp_path):
    a, b, c = (f"https://{name}.example/" for name in "abc")
    pages = [
        page(a, links=[(b, "Tax tax"), (b, "the tax and taxes"), (f"{a}2", "inside"), (c, "leaf")]),
        page(f"{a}2", links=[(b, "tax"), (b, ""), (f"{b}unfetched", "ghost")]),
        page(b, links=[(a, "back 1.5")]),
        page(c),
    ]
    collection = of_pages(tmp_path, pages, preset="paper")

    assert entries(collection) == pytest.approx(
        {
            ("a.example", "b.example", "tax"): 1 + math.log(3),
            ("a.example", "b.example", "taxes"): 1,
            ("a.example", "b.example", "no-anchor-text"): 1,
            ("b.example", "a.example", "back"): 1,
        }
    )
    topics = collection.topics()
    assert (topics.solver, topics.fit) == ("greedy", pytest.approx(1))
    assert topics[0].weight == pytest.approx(math.sqrt((1 + math.log(3)) ** 2 + 2))

    collection.index(preset="paper", linked=True)
    assert ("a.example", "b.example", "ghost") in entries(collection)


@pytest.mark.parametrize("solver", ["greedy", "als", "nonneg"])
def test_each_solver_finds_the_planted_topics(tmp_path, solver):
    edges = [
        (f"fan{n}.{topic}.example", f"{topic}.example", f"{topic} {words[n % 3]}")
        for size, (topic, words) in enumerate(TOPICS.items(), 4)
        for n in range(size)
    ]
    topics = of_edges(tmp_path, edges, topics=3, solver=solver).topics()

    assert sorted(term for term, _ in leaders(topics)) == sorted(TOPICS)
    assert all(node.startswith(term) for term, node in leaders(topics))


@pytest.mark.parametrize("wrapper", ["footer", "div"])
def test_a_site_wide_footer_makes_no_topic(tmp_path, wrapper):
    footer = f'<{wrapper}><a href="https://engine.example/">Powered by Engine</a></{wrapper}>'
    responses = {
        f"https://site{host}.example/{n}": f"<p>Page {n} of {host}</p>{footer}"
        for host in range(4)
        for n in range(10)
    }
    for host in range(4):
        responses[f"https://site{host}.example/0"] += '<p><a href="https://h.example/">herons</a>'

    assert leaders(of_html(tmp_path, responses, preset="sites").topics()) == [
        ("herons", "h.example")
    ]


def test_a_stem_is_shown_as_its_commonest_word(tmp_path):
    anchors = ["libraries", "public libraries", "library"]
    edges = [(f"h{n}.example", "books.example", anchor) for n, anchor in enumerate(anchors)]
    collection = of_edges(tmp_path, edges)

    assert leaders(collection.topics("library")) == [("libraries", "books.example")]


def test_one_site_falls_back_to_pages_and_says_so(tmp_path):
    site = "https://one.example"
    pages = [
        page(f"{site}/{n}", links=[(f"{site}/{name}", name), ("https://far.example/", "afar")])
        for n, name in enumerate(["otters", "otters", "herons", "herons"])
    ]
    pages += [page(f"{site}/otters"), page(f"{site}/herons")]
    collection = of_pages(tmp_path, pages)
    topics = collection.topics()

    assert sorted(leaders(topics)) == [("herons", f"{site}/herons"), ("otters", f"{site}/otters")]
    assert topics.level == "page"
    assert "made of pages" in topics.notes[0]

    collection.index(level="host")
    assert leaders(collection.topics()) == [("afar", "far.example")]
    collection.index(level="host", linked=False)
    assert not collection.topics()


def test_a_single_page_has_topics_of_what_it_links_to(tmp_path):
    pages = [page("https://a.example/", links=[("https://a.example/otters", "otters")])]

    assert leaders(of_pages(tmp_path, pages).topics()) == [("otters", "https://a.example/otters")]


def test_domains_fold_their_hosts(tmp_path):
    edges = [(f"{n}.fans.org", f"{n}.otter.co.uk", "otters") for n in "abc"]
    topics = of_edges(tmp_path, edges, level="domain").topics()

    assert leaders(topics) == [("otters", "otter.co.uk")]


def test_links_without_words_still_make_topics(tmp_path):
    topics = of_edges(tmp_path, "a>x b>x c>y d>y e>y").topics()

    assert [topic.authorities[0].node for topic in topics] == ["y", "x"]
    assert [topic.terms for topic in topics] == [[], []]
    assert "no terms" in topics.notes[0]


def test_fewer_topics_than_asked_for_is_reported(tmp_path):
    topics = of_edges(tmp_path, [("a", "b", "otter")], topics=50).topics()

    assert (len(topics), topics.fit) == (1, pytest.approx(1))
    assert any("only 1 of the 50" in note for note in topics.notes)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_the_order_of_the_input_changes_nothing(tmp_path, preset):
    pages = topical_web()
    first = of_pages(tmp_path / "1", pages, preset=preset)
    random.Random(1).shuffle(pages)
    second = of_pages(tmp_path / "2", pages, preset=preset)

    assert first.topics().to_dict() == second.topics().to_dict()
    assert first.rank(n=0).to_dict() == second.rank(n=0).to_dict()


def test_stored_factors_keep_to_their_error_bound(tmp_path):
    draw = random.Random(2)
    words = [f"word{letter}" for letter in "abcdefghij"]
    edges = [
        (f"h{draw.randrange(30)}", f"a{draw.randrange(30)}", draw.choice(words)) for _ in range(600)
    ]
    collection = of_edges(tmp_path, edges, topics=4, factor_error=0)
    exact = collection.factors().factors
    collection.index(topics=4, factor_error=0.1)
    sparse = collection.factors().factors

    for whole, kept in zip(exact.matrices, sparse.matrices, strict=True):
        assert np.count_nonzero(kept) < np.count_nonzero(whole)
        assert np.linalg.norm(whole - kept, axis=0).max() <= 0.1
    tensor = collection.tensor().tensor.to_dense()
    model = np.einsum("r,ir,jr,kr->ijk", exact.weights, *exact.matrices)
    assert exact.fit == pytest.approx(1 - np.linalg.norm(tensor - model) / np.linalg.norm(tensor))
