"""Root and base sets, and the methods that rank them."""

import numpy as np
import pytest

from tests.made import of_html, of_pages, page, urls

LINK_METHODS = ["hits", "salsa", "randomised-hits", "indegree"]
UNWEIGHTED = {
    "between_hosts": False,
    "share_authority": False,
    "share_hub": False,
    "relevance": False,
    "anchor_weight": 1,
}


def host(name):
    return f"https://{name}.example/"


def web(tmp_path, edges):
    """Return a collection in which every node matches "word" equally."""
    pairs = [edge.split(">") for edge in edges.split()]
    names = sorted({name for pair in pairs for name in pair})
    pages = [page(host(n), "word", [host(t) for s, t in pairs if s == n], n) for n in names]
    return of_pages(tmp_path, pages)


def by_title(results):
    return {result.title: result.score for result in results}


def weights(graph):
    links = graph.matrix.tocoo()
    ends = zip(links.row, links.col, strict=True)
    return {
        (graph.labels[i], graph.labels[j]): w for (i, j), w in zip(ends, links.data, strict=True)
    }


def test_the_base_set_takes_all_out_links_and_a_stable_sample_of_in_links(tmp_path):
    pages = [page(host("root"), "heron", [host(f"out{n}") for n in range(60)])]
    pages += [page(host(f"in{n}"), "other", [host("root")]) for n in range(60)]
    pages += [page(host("weaker"), "heron " + "filler " * 30), page(host("far"), "", [host("in1")])]
    collection = of_pages(tmp_path / "1", pages)
    graph = collection.graph(query="heron", root_size=1, in_links=7)

    assert sum("out" in label for label in graph.labels) == 60
    assert sum("//in" in label for label in graph.labels) == 7
    assert np.array(graph.labels)[graph.attributes["root"]].tolist() == [host("root")]
    reordered = of_pages(tmp_path / "2", pages[::-1])
    assert reordered.graph(query="heron", root_size=1, in_links=7).labels == graph.labels
    assert len(collection.graph(query="heron").labels) == 2 + 60 + 50


def test_plain_hits_is_the_leading_singular_pair_of_the_base_set(tmp_path):
    collection = web(tmp_path, "1>4 1>5 1>6 2>4 2>5 3>5 3>6 4>5 6>3")
    links = collection.graph(query="word", plain=True).matrix.toarray()
    left, _, right = np.linalg.svd(links)

    for hubs, vector in ((True, abs(left[:, 0])), (False, abs(right[0]))):
        found = by_title(collection.search("word", "hits", hubs=hubs, plain=True))
        assert [found[name] for name in "123456"] == pytest.approx(vector / vector.sum(), abs=1e-9)


@pytest.mark.parametrize("linear", [{"plain": True}, {"relevance": False}])
def test_a_weaker_community_scores_zero_and_stays_in_the_results(tmp_path, linear):
    collection = web(tmp_path, "a>x b>x c>y")
    hits = by_title(collection.search("word", "hits", **linear))
    salsa = by_title(collection.search("word", "salsa", **linear))

    assert (hits["x"], hits["y"]) == pytest.approx((1, 0))
    assert (salsa["x"], salsa["y"]) == pytest.approx((0.5, 0.5))


def test_by_default_scores_are_the_square_roots_of_votes_and_every_group_keeps_a_share(tmp_path):
    collection = web(tmp_path, "a>x b>x c>y")
    authority = by_title(collection.search("word", "hits"))
    hub = by_title(collection.search("word", "hits", hubs=True))

    assert hub["c"] / hub["a"] == pytest.approx((authority["y"] / authority["x"]) ** 0.5)
    votes = {"x": 2.04, "y": 0.04 + hub["c"] / hub["a"], "a": 0.04, "b": 0.04, "c": 0.04}
    total = sum(count**0.5 for count in votes.values())
    assert authority == pytest.approx({name: count**0.5 / total for name, count in votes.items()})


@pytest.mark.parametrize("method", LINK_METHODS)
def test_relevant_pages_outside_the_densest_group_are_scored_above_its_bystanders(tmp_path, method):
    dense = [host("society"), host("portal")]
    pages = [page(host(f"fan{n}"), "herons", dense) for n in range(5)]
    pages += [page(host(f"other{n}"), "weather", [host("portal")]) for n in range(30)]
    pages += [page(host("society"), "herons"), page(host("loner"), "herons")]
    found = of_pages(tmp_path, pages).search("herons", method, n=0)
    scores = {result.url: result.score for result in found}

    assert found[0].url == host("society")
    assert scores[host("loner")] > 10 * scores[host("portal")]


def test_a_front_page_stands_for_a_host_that_is_about_the_query(tmp_path):
    pages = [page(host("fan"), "herons", [host("shop")])]
    for name, word in (("zenith", "herons"), ("shop", "socks")):
        pages += [page(host(name), "Welcome", [host("fan")])]
        pages += [page(f"{host(name)}a/{n}", word, [host(name)]) for n in range(12)]
    found = urls(of_pages(tmp_path, pages).search("herons", "hits", n=0))

    assert (
        found.index(host("zenith"))
        < found.index(f"{host('zenith')}a/0")
        < found.index(host("shop"))
    )


def test_a_tie_is_shared_and_marked(tmp_path):
    results = web(tmp_path, "a>b c>d").search("word", "hits", n=2, plain=True)

    assert by_title(results) == pytest.approx({"b": 0.5, "d": 0.5})
    assert "not unique" in results.notes[0]


def test_weighted_hits_follows_bharat_and_henzinger_s_iteration(tmp_path):
    a, b, c = host("a"), host("b"), host("c")
    links = {f"{a}1": [f"{b}1", f"{b}2", c], f"{a}2": [f"{b}1", f"{a}1"], c: [f"{b}1"]}
    links |= {f"{b}1": [], f"{b}2": [c]}
    collection = of_pages(tmp_path, [page(url, "word", out) for url, out in links.items()])

    edges = [(s, t) for s, out in links.items() for t in out if s[:17] != t[:17]]
    hub = dict.fromkeys(links, 1.0)
    for _ in range(200):
        authority = dict.fromkeys(links, 0.0)
        for s, t in edges:
            authority[t] += hub[s] / sum(x[:17] == s[:17] and y == t for x, y in edges)
        hub = dict.fromkeys(links, 0.0)
        for s, t in edges:
            hub[s] += authority[t] / sum(x == s and y[:17] == t[:17] for x, y in edges)

    found = {
        result.url: result.score for result in collection.search("word", "hits", relevance=False)
    }
    assert found == pytest.approx({u: x / sum(authority.values()) for u, x in authority.items()})


def test_each_weighting_can_be_switched_on_alone(tmp_path):
    a, x, y = host("a"), host("x"), host("y")
    collection = of_html(
        tmp_path,
        {
            f"{a}1": f'herons <a href="{x}">herons</a> <a href="/2">more</a>',
            f"{a}2": f'herons <a href="{x}">birds</a> <nav><a href="{y}">menu</a></nav>',
            y: f'herons <a href="{x}">those</a>',
        },
    )

    def changed_by(**switch):
        settings = {**UNWEIGHTED, "boilerplate_weight": 1, **switch}
        found = weights(collection.graph(query="herons", **settings))
        return {edge: found.get(edge, 0) for edge in plain if found.get(edge) != 1}

    plain = weights(collection.graph(query="herons", plain=True))
    assert len(plain) == 5
    assert changed_by() == {}
    assert changed_by(between_hosts=True) == {(f"{a}1", f"{a}2"): 0}
    assert changed_by(share_authority=True) == {(f"{a}1", x): 0.5, (f"{a}2", x): 0.5}
    assert changed_by(anchor_weight=4) == {(f"{a}1", x): 4}
    assert changed_by(boilerplate_weight=0.25) == {(f"{a}2", y): 0.25}


@pytest.mark.parametrize("method", LINK_METHODS)
def test_relevance_stops_a_drift_to_what_everyone_links_to(tmp_path, method):
    pages = [page(host("society"), "herons"), page(host("portal"), "news and weather")]
    for n in range(6):
        links = [host("portal"), *([host("society")] if n < 3 else [])]
        pages.append(page(host(f"fan{n}"), "herons", links))
    collection = of_pages(tmp_path, pages)

    assert collection.search("herons", method, relevance=False)[0].url == host("portal")
    assert collection.search("herons", method)[0].url == host("society")


def test_an_unfetched_page_without_the_words_can_be_the_authority(tmp_path):
    pages = [page(host(f"fan{n}"), "motor cars", [(host("maker"), "Zenith")]) for n in range(3)]
    best = of_pages(tmp_path, pages).search("cars", "hits")[0]

    assert (best.url, best.state, best.title) == (host("maker"), "linked", "Zenith")


@pytest.mark.parametrize("target_host", ["farm", "spam"])
def test_a_link_farm_takes_over_plain_hits_and_not_the_default(tmp_path, target_host):
    honest = [host("society"), host("museum")]
    pages = [
        page(url, "A field guide to herons, egrets and bitterns.", title="Birds") for url in honest
    ]
    pages += [
        page(
            host(f"fan{n}"), f"My {n} favourite places for herons", [(u, "herons") for u in honest]
        )
        for n in range(4)
    ]
    spam = [f"{host(target_host)}buy{n}" for n in range(8)]
    pages += [page(url, "herons " * 9, title="herons") for url in spam]
    pages += [
        page(f"{host('farm')}{n}", "herons " * 9, [(url, "herons") for url in spam], "herons")
        for n in range(60)
    ]
    collection = of_pages(tmp_path, pages)

    assert set(urls(collection.search("herons", "hits", plain=True, n=8))) == set(spam)
    assert set(urls(collection.search("herons", "hits", n=2))) == set(honest)


def test_one_site_keeps_its_own_links_and_says_so(tmp_path):
    site = host("one")
    pages = [page(f"{site}{n}", "herons", [f"{site}guide", host("far")]) for n in range(3)]
    results = of_pages(tmp_path, [*pages, page(f"{site}guide", "herons")]).search("herons", "hits")

    assert results[0].url == f"{site}guide"
    assert "within a host" in results.notes[0]


def test_filters_hold_for_pages_that_links_bring_in(topical):
    results = topical.search("chess -site:chess-club.example", "hits", n=0)

    assert results[0].url == "https://chess-guide.example/"
    assert not any("chess-club" in url for url in urls(results))
