"""What each signal measures, and the orders that they must give together."""

import math
import random

import pytest

from benchmarks.blog import HOME, Blog
from tests.made import of_html, of_pages, page, urls
from tophits.index.reader import Index
from tophits.search.candidates import Candidates
from tophits.search.signals import SIGNALS
from tophits.search.site_names import NamedSites
from tophits.search.spelling import read_query
from tophits.store.database import reading

FILLER = [f"{a}{b}{c}" for a in ("ba", "ke", "mo", "tu") for b in ("ld", "rn", "sp") for c in "aou"]


def prose(seed, length):
    return " ".join(random.Random(seed).choices(FILLER, k=length))


def values(collection, query, name):
    """Return a signal's value for each match, by URL."""
    (signal,) = (signal for signal in SIGNALS if signal.name == name)
    with reading(collection.path) as connection:
        matches = read_query(Index(connection), query)
        candidates = Candidates(matches, NamedSites(matches), matches.bm25f)
        found = signal.measure(candidates).tolist()
        return dict(zip(matches.index.names(candidates.nodes), found, strict=True))


@pytest.fixture(scope="module")
def blog(tmp_path_factory):
    """Each post has a word of its own in its title, and another in its opening."""
    articles = [
        {
            "title": f"Notes on the title{letter} and {prose(n, 3)}",
            "text": f"{prose(n, 12)} opening{letter} {prose(n + 100, 250)}",
            "label": ("birds", "trees", "ponds")[n % 3] if n else "alone",
        }
        for n, letter in enumerate("abcdefghijklmnopqrstuvwxyz")
    ]
    made = Blog(articles)
    return made.posts, of_html(tmp_path_factory.mktemp("blog"), made.pages())


@pytest.mark.parametrize("part", ["title", "opening"])
def test_a_post_comes_before_the_lists_that_quote_it(blog, part):
    posts, collection = blog

    for post, letter in zip(posts, "abcdefghijklmnopqrstuvwxyz", strict=True):
        found = urls(collection.search(part + letter, exact=True, snippets=False))
        assert len(found) > 3
        assert found[0] == post.url


def test_a_list_comes_first_if_the_query_names_it(blog):
    assert blog[1].search("birds")[0].url == f"{HOME}tags/birds/"


def test_a_page_is_a_list_by_its_anchors_and_by_headings_that_name_linked_pages(tmp_path):
    responses = {
        "https://a.example/heron": "<title>Grey heron | Birds</title><p>marsh one",
        "https://a.example/crane": "<h1>Crane</h1><p>marsh two",
        "https://a.example/list": "<h1>Latest</h1><h2>Grey heron</h2><h2>Crane</h2><h2>Other</h2>"
        "<p>marsh <a href=/heron>look</a> here now <a href=/crane>look</a>",
        "https://a.example/essay": "<h1>Essay</h1><h2>Grey heron</h2><p>marsh three"
        "<nav><a href=/heron>Grey heron</a></nav>",
    }
    own = values(of_html(tmp_path, responses), "marsh", "own content")

    # Two of the list's four headings, and two of its words other than stop words.
    assert own.pop("https://a.example/list") == pytest.approx(1 - 2 / 4 - 2 / 8, abs=0.06)
    assert set(own.values()) == {1}


def test_an_exact_name_comes_before_a_page_that_is_all_about_its_first_word(tmp_path):
    pages = [
        page("https://a.example/masks", "Frame.where"),
        page("https://a.example/frame", "frame frame frame", ["https://a.example/masks"], "Frame"),
    ]
    collection = of_pages(tmp_path, pages)

    for method in ("best", "text"):
        assert urls(collection.search("Frame.where", method))[0] == "https://a.example/masks"


def test_the_recipes_for_an_ingredient_come_before_the_front_page_that_lists_them(tmp_path):
    dishes = [f"{way} {food}" for way in ("Fried", "Baked", "Steamed") for food in FILLER[:9]]
    dishes += [f"{way} shrimp with rice" for way in ("Fried", "Baked", "Steamed", "Spicy", "Cold")]
    links = "".join(f"<li><a href=/dishes/{n}.html>{dish}</a>" for n, dish in enumerate(dishes))
    responses = {"https://cook.example/": f"<title>Cookbook</title><ul>{links}</ul>"}
    for n, dish in enumerate(dishes):
        responses[f"https://cook.example/dishes/{n}.html"] = (
            f"<title>{dish}</title><nav><a href=/>Cookbook</a></nav><p>{prose(n, 60)} {dish}"
        )
    found = urls(of_html(tmp_path, responses).search("shrimp"))

    assert found.index("https://cook.example/") == 5


def test_the_best_passage_holds_the_words_within_32_of_the_body(tmp_path):
    texts = {"near": f"heron {prose(0, 30)} marsh", "far": f"heron {prose(1, 31)} marsh"}
    pages = [page(f"https://a.example/{name}", text) for name, text in texts.items()]
    found = values(of_pages(tmp_path, pages), "marsh heron", "best passage")

    assert [found[p["url"]] for p in pages] == pytest.approx([1, 0.5**2], abs=0.01)


def test_a_heading_must_be_the_query_word_for_word_and_counts_less_if_others_have_it(tmp_path):
    headings = ["2.1 Run the tests", "Run the tests", "Run all tests", "Running the tests"]
    headings += ["Run the tests twice"]
    responses = {f"https://a.example/{n}": f"<h2>{h}</h2><p>{n}" for n, h in enumerate(headings)}
    found = values(of_html(tmp_path, responses), "run the tests", "whole line")

    assert list(found.values()) == pytest.approx([2 / 3 / math.sqrt(2)] * 2 + [0] * 3)


def test_a_page_that_other_sites_call_by_the_query_comes_first_though_it_is_not_stored(tmp_path):
    home = "https://quill.example/"
    pages = [
        page(f"https://fan{n}.example/a/quill", f"quill {prose(n, 9)}", [(home, "Quill")], "Quill")
        for n in range(5)
    ]

    assert urls(of_pages(tmp_path, pages).search("quill"))[0] == home


def test_an_explanation_has_the_same_scores_and_only_the_table_s_names(topical):
    plain, explained = (topical.search("chess gambit", explain=it) for it in (False, True))
    names = {name for result in explained for name in result.explanation.signals}

    assert [result.score for result in explained] == [result.score for result in plain]
    assert {"text", "proximity"} < names <= {"text", "not fetched", *(s.name for s in SIGNALS)}


def test_a_filter_alone_lists_the_most_linked_page_first_however_many_there_are(tmp_path):
    best = "https://a.example/z/z/z"
    pages = [page(f"https://a.example/a/b/{n}", f"page {n}", [best]) for n in range(140)]

    assert of_pages(tmp_path, [*pages, page(best, "last")]).search("site:a.example")[0].url == best
