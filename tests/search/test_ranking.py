"""The `text`, `best`, `pagerank` and `tophits` orders."""

import math

import pytest

import tophits
from tests.made import of_edges, of_file, of_html, of_pages, page, topical_web, urls
from tests.shared_data import shared
from tophits.config.search import METHODS
from tophits.search.weights import DEFAULT_WEIGHTS


def test_bm25f_by_hand(tmp_path):
    pages = [
        page("https://a.example/", "heron heron fish pond", title="heron nest"),
        page("https://b.example/", "otter fish", title="otter holt river bank"),
    ]
    (result,) = of_pages(tmp_path, pages).search("heron", "text", explain=True)

    weights, damping = DEFAULT_WEIGHTS.fields, DEFAULT_WEIGHTS.length_damping
    title = weights[0] * 1 / (1 - damping[0] + damping[0] * 2 / 3)
    body = weights[2] * 2 / (1 - damping[2] + damping[2] * 4 / 3)
    expected = math.log(2) * (title + body) / (title + body + DEFAULT_WEIGHTS.saturation)
    assert result.explanation.signals["text"] == pytest.approx(expected, rel=1e-6)
    parts = {"title": expected * title / (title + body), "body": expected * body / (title + body)}
    assert result.explanation.terms["heron"] == pytest.approx(parts, rel=1e-5)


def test_a_footer_on_every_page_is_one_voice(tmp_path):
    loud, liked = "https://loud.example/x", "https://liked.example/x"
    pages = [
        page(f"https://farm.example/{n}", f"page {n}", [(loud, "widgets")]) for n in range(200)
    ]
    pages += [page(f"https://fan{n}.example/", "hello", [(liked, "widgets")]) for n in range(4)]
    collection = of_pages(tmp_path, pages)

    assert urls(collection.search("widgets", "text")) == [liked, loud]
    assert urls(collection.search("widgets")) == [liked, loud]


def test_words_that_stand_together_beat_words_apart(tmp_path):
    texts = [
        "blue sky one two three four five six seven eight nine whale",
        "one two blue whale sky",
    ]
    texts[1] += " three four five six seven eight nine"
    pages = [page(f"https://a.example/{n}", text) for n, text in enumerate(texts)]

    assert urls(of_pages(tmp_path, pages).search("blue whale"))[0] == "https://a.example/1"


def test_a_section_title_finds_its_long_page_among_many_short_ones(tmp_path):
    responses = {
        f"https://a.example/{n}": f"<p>Nesting season {n}: herons are nesting, herons are busy."
        for n in range(300)
    }
    filler = "".join(f"<h2>Part {n} of many</h2><p>{'word ' * 40}" for n in range(50))
    responses["https://a.example/manual"] = f"{filler}<h2>7.2 The Nesting of Herons</h2><p>Read on."
    results = of_html(tmp_path, responses).search("nesting of herons")

    assert results[0].url == "https://a.example/manual"
    assert "Nesting of Herons" in results[0].snippet


def test_a_site_s_name_finds_its_entry_page(tmp_path):
    home = "https://quill.example/en/stable/"
    pages = [page(home, "Welcome.", title="Overview - Quill manual")]
    pages += [
        page(
            f"{home}api/{n}.html",
            f"quill.part{n} of quill " * 5,
            [(home, "Quill")],
            f"quill.part{n}",
        )
        for n in range(12)
    ]

    assert urls(of_pages(tmp_path, pages).search("quill"))[0] == home


@pytest.mark.parametrize("method", ["best", "pagerank"])
def test_links_decide_between_equal_texts(tmp_path, method):
    pages = [page(f"https://{host}.example/p", "all about herons", title=host) for host in "wxy"]
    pages += [page(f"https://fan{n}.example/", "hi", ["https://x.example/p"]) for n in range(3)]
    pages += [page("https://fan9.example/", "hi", ["https://y.example/p"])]

    assert [r.title for r in of_pages(tmp_path, pages).search("herons", method)] == ["x", "y", "w"]


@pytest.mark.parametrize("method", ["best", "text", "tophits"])
def test_signals_sum_to_the_score(topical, method):
    results = topical.search("chess gambit", method, explain=True)

    assert results
    for result in results:
        assert sum(result.explanation.signals.values()) == pytest.approx(result.score)


def test_an_explanation_names_anchors_and_linking_pages(topical):
    why = topical.search("gambit site:chess-club.example", explain=True)[0].explanation

    assert (why.anchors[0].text, why.anchors[0].hosts, why.in_links) == ("chess gambit", 2, 5)
    assert set(why.linked_from[:2]) == {
        "https://chess-fan0.example/",
        "https://chess-fan3.example/",
    }


@pytest.mark.parametrize("method", [method for method in METHODS if method != "pagerank"])
def test_hubs_are_the_pages_that_link_to_the_authorities(topical, method):
    hubs = urls(topical.search("baking", method, hubs=True, n=5))

    assert sorted(hubs) == [f"https://baking-fan{n}.example/" for n in range(5)]


@pytest.fixture(scope="module")
def by_anchors(tmp_path_factory):
    return of_pages(tmp_path_factory.mktemp("anchors"), topical_web(), topics=3, preset="sites")


def test_tophits_scores_are_the_blend_of_the_factors(by_anchors):
    found = by_anchors.factors()
    query = [found.terms.index(term) for term in ("gambit", "oven")]
    blend = found.factors.authorities @ found.factors.terms[query].sum(axis=0)
    expected = {f"https://{host}/": x for host, x in zip(found.nodes, blend, strict=True) if x > 0}

    results = by_anchors.search("gambits oven", "tophits", n=0)
    assert {result.url: result.score for result in results} == pytest.approx(expected)
    assert len(results) == 4


def test_a_word_in_no_topic_says_so_and_suggests_another_method(by_anchors):
    for answer in (by_anchors.search("reading", "tophits"), by_anchors.topics("reading")):
        assert not answer
        assert "--method best" in answer.notes[0]


@pytest.mark.parametrize("links", [[], ["https://a.example/"]])
@pytest.mark.parametrize("method", ["best", "pagerank", "hits", "salsa", "indegree"])
def test_without_links_search_keeps_the_text_order_and_says_why(tmp_path, method, links):
    pages = [
        page("https://a.example/", "heron and many other birds of the marsh", links),
        page("https://b.example/", "heron heron"),
    ]
    results = of_pages(tmp_path, pages).search("heron", method)

    assert urls(results) == ["https://b.example/", "https://a.example/"]
    assert "text order" in results.notes[0]


def test_a_named_topic_steers_search_and_outlives_a_rebuild(tmp_path):
    collection = of_pages(tmp_path, topical_web())
    collection.name_topic("games", "gambit endgame")
    collection.index()

    for method in ("best", "pagerank"):
        assert "chess" not in collection.search("welcome", method)[0].url
        assert "chess" in collection.search("welcome", method, topic="games")[0].url
    assert collection.rank(topic="games").results == collection.rank(topic="gambit endgame").results
    with pytest.raises(tophits.NotFoundError, match="did you mean 'games'"):
        collection.search("welcome", topic="game")

    collection.name_topic("games", None)
    assert collection.named_topics() == {}


def test_names_from_an_edge_list_can_be_searched(tmp_path):
    assert urls(of_edges(tmp_path, "alpha>beta beta>gamma").search("beta")) == ["beta"]


def test_links_lift_cacm_above_its_text(tmp_path):
    collection = of_file(tmp_path, shared("cacm/pages.jsonl.gz"))
    files = shared("cacm/queries.tsv"), shared("cacm/qrels")
    best, text = collection.evaluate(*files, ["best", "text"])

    assert best.map >= 0.41
    assert best.map > text.map
