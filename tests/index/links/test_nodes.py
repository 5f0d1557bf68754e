"""Every address of a page is one node, whatever the order of fetching."""

import itertools

import pytest

from tests.made import of_html, scores, urls

SITE = "https://s.example"


def in_degrees(collection):
    return {
        node.removeprefix(SITE): n for node, n in scores(collection.rank("indegree", n=0)).items()
    }


@pytest.mark.parametrize("order", list(itertools.permutations(range(4)))[::5])
def test_a_redirect_and_its_target_are_one_node_with_both_anchors(tmp_path, order):
    responses = [
        (f"{SITE}/a", '<a href="/old">walrus</a>'),
        (f"{SITE}/b", '<a href="/new">narwhal</a>'),
        (f"{SITE}/old", (301, "/new")),
        (f"{SITE}/new", "<p>Arrived"),
    ]
    collection = of_html(tmp_path, dict(responses[at] for at in order))

    assert in_degrees(collection) == {"/new": 2, "/a": 0, "/b": 0}
    for word in ("walrus", "narwhal"):
        assert f"{SITE}/new" in urls(collection.search(word))
    assert collection.profile(f"{SITE}/old").node == f"{SITE}/new"


def test_a_chain_of_redirects_ends_and_a_loop_becomes_one_node(tmp_path):
    chain = {f"{SITE}/{step}": (302, f"/{step + 1}") for step in range(9)}
    loop = {f"{SITE}/{here}": (302, f"/{there}") for here, there in ("xy", "yz", "zx")}
    start = {f"{SITE}/": '<a href="/0">chain</a><a href="/y">loop</a><a href="/z">loop</a>'}

    assert in_degrees(of_html(tmp_path, start | chain | loop)) == {"/": 0, "/9": 1, "/x": 1}


def test_a_folder_and_its_index_file_are_one_page_named_by_the_folder(tmp_path):
    body = '<title>Docs</title><a href="/out">out</a>'
    collection = of_html(
        tmp_path,
        {
            f"{SITE}/d/index.html": body,
            f"{SITE}/d/": body,
            f"{SITE}/a": '<a href="/d/">one</a>',
            f"{SITE}/b": '<a href="/d/index.html">two</a>',
        },
    )

    assert in_degrees(collection) == {"/d/": 2, "/out": 1, "/a": 0, "/b": 0}
    assert scores(collection.rank("indegree", weighted=True))[f"{SITE}/out"] == 1


def test_three_links_make_one_edge_and_all_their_words_find_the_target(tmp_path):
    body = '<a href="/x">red</a> <a href="/x">car</a> <a href="/x"><img alt="logo"></a>'
    collection = of_html(tmp_path, {f"{SITE}/": body})

    assert in_degrees(collection)["/x"] == 1
    assert scores(collection.rank("indegree", weighted=True))[f"{SITE}/x"] == 3
    assert all(f"{SITE}/x" in urls(collection.search(word)) for word in ("red", "car", "logo"))


@pytest.mark.parametrize("rel", ["nofollow", "ugc", "sponsored"])
def test_an_unendorsed_link_passes_neither_rank_nor_words(tmp_path, rel):
    body = f'<a href="/spam" rel="{rel}">pills</a> <a href="/good">advice</a>'
    collection = of_html(tmp_path, {f"{SITE}/": body})
    ranks = scores(collection.rank())

    assert ranks[f"{SITE}/spam"] == pytest.approx(ranks[f"{SITE}/"])
    assert ranks[f"{SITE}/good"] > ranks[f"{SITE}/spam"]
    assert urls(collection.search("pills")) == [f"{SITE}/"]
    assert collection.profile(f"{SITE}/spam").linked_from[0].nofollow


@pytest.mark.parametrize("method", ["best", "text", "pagerank", "hits", "salsa", "tophits"])
def test_a_noindex_page_is_no_result_unless_that_is_switched_off(tmp_path, method):
    responses = {
        f"{SITE}/": '<a href="/draft">secret plans</a> <a href="/plans">public plans</a>',
        f"{SITE}/draft": '<meta name="robots" content="noindex">secret plans',
        f"{SITE}/plans": "public plans",
    }
    collection = of_html(tmp_path, responses)
    assert f"{SITE}/draft" not in urls(collection.search("plans", method))

    collection.index(obey_noindex=False)
    assert f"{SITE}/draft" in urls(collection.search("plans", method))


def test_words_in_navigation_are_not_a_page_s_own(tmp_path):
    body = '<nav><a href="/shop">shop</a></nav><main><p>An essay on herons.</main>'
    collection = of_html(tmp_path, {f"{SITE}/essay": body})

    assert urls(collection.search("shop")) == [f"{SITE}/shop"]
