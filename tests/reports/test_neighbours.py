"""Topics by query and host, their stability, communities, related pages and profiles."""

import math

import pytest

import tophits
from tests.made import of_edges, of_file, of_pages, page, table_rows
from tests.shared_data import shared


def test_a_query_or_a_host_picks_its_topic(topical):
    for topics in (topical.topics("ovens"), topical.topics(host="https://baking-fan1.example/x")):
        assert [topic.terms[0].term for topic in topics] == ["baking"]
        assert topics[0].match > 0
    with pytest.raises(tophits.NotFoundError, match="no host"):
        topical.topics(host="nowhere.example")


def test_everything_survives_when_nothing_is_dropped(topical):
    found = topical.stability(0, trials=1)

    assert [row.survival for row in found.topics] == pytest.approx([1, 1, 1])
    assert {row.survival for row in found.pagerank + found.hits} == {1}


def test_topics_survive_as_far_as_their_links_do(tmp_path):
    fans = {"knots": 1, "chess": 20, "baking": 30}
    edges = [
        (f"{word}{n}.example", f"{word}.example", word) for word in fans for n in range(fans[word])
    ]
    collection = of_edges(tmp_path, edges, topics=3)
    found = collection.stability(0.3, trials=12, seed=1)
    survival = {row.name.split(",")[0]: row.survival for row in found.topics}

    assert round(12 * survival["knots"], 6).is_integer()  # it is there or it is not
    assert 0 < survival["knots"] < 1
    # What is left of a topic's hubs has a cosine of about √0.7 with all of them.
    assert [survival["chess"], survival["baking"]] == pytest.approx([0.7**0.5] * 2, abs=0.05)
    assert found == collection.stability(0.3, trials=12, seed=1)


@pytest.mark.parametrize("method", ["svd", "removal"])
def test_communities_split_the_senses_of_a_word_and_name_them(tmp_path, method):
    pages = []
    for sense, fans in (("planet", 5), ("metal", 4)):
        links = [(f"https://{sense}{n}.example/", f"mercury the {sense}") for n in range(2)]
        pages += [page(f"https://{sense}-fan{n}.example/", "mercury", links) for n in range(fans)]
    found = of_pages(tmp_path, pages).communities("mercury", method)

    assert [[term.term for term in each.terms] for each in found] == [["planet"], ["metal"]]
    for each in found:
        assert all(each.terms[0].term in node.node for node in each.authorities + each.hubs)


def senses_of_mercury():
    """Two senses that no link tells apart, one that only links do, and a stray page."""
    said = {"planet": "orbit sun crater", "metal": "liquid toxic thermometer"}
    pages = [page("https://stray.example/", "mercury outboard", ["https://boats.example/"])]
    for sense, words in said.items():
        for n in range(4):
            links = ["https://portal.example/", (f"https://{sense}{n}.example/more", sense)]
            pages += [page(f"https://{sense}{n}.example/", f"mercury {sense} {words}", links)]
            pages += [page(links[1][0], f"mercury {sense} {words.split()[n % 3]}")]
    gods = [(f"https://god{n}.example/", "mercury") for n in range(2)]
    return pages + [page(f"https://god-fan{n}.example/", "mercury", gods) for n in range(3)]


def test_a_query_s_communities_are_its_senses_and_a_stray_page_is_none(tmp_path):
    found = of_pages(tmp_path, senses_of_mercury()).communities("mercury")
    hosts = [{node.node[8:11] for node in each.authorities + each.hubs} for each in found]

    assert found.method == "senses"
    assert sorted(map(sorted, hosts)) == [["god"], ["met"], ["pla"]]
    assert {each.terms[0].term for each in found if each.terms} == {"planet", "metal"}
    assert all(len(each.authorities) > 1 and len(each.hubs) > 1 for each in found)
    assert sum(each.strength for each in found) < 1


def test_senses_need_a_query_and_say_when_there_are_too_few_pages(tmp_path):
    collection = of_pages(tmp_path, senses_of_mercury())

    assert "too few" in collection.communities("outboard").notes[0]
    mended = collection.communities("mercuyr")
    assert (len(mended), mended.notes) == (3, ("Showing the communities of “mercury”.",))
    assert collection.communities("zebra").notes == ("No page matches the query.",)
    assert collection.communities("mercury", plain=True).method == "svd"
    with pytest.raises(tophits.UsageError, match="Give a query"):
        collection.communities(method="senses")


def test_by_links_alone_a_query_s_community_has_several_hubs_and_authorities(tmp_path):
    found = of_pages(tmp_path, senses_of_mercury()).communities("mercury", "svd")

    assert [(len(each.authorities), len(each.hubs)) for each in found] == [(2, 3)]


def test_similar_pages_come_from_words_or_links_and_best_from_both(tmp_path):
    texts = {"own": "heron egret", "both": "heron egret", "words": "heron egret", "links": "ferry"}
    pages = [page(f"https://{name}.example/", text) for name, text in texts.items()]
    listed = [f"https://{name}.example/" for name in ("own", "both", "links")]
    pages += [
        page("https://list.example/", "bookmarks", listed),
        page("https://far.example/", "rye"),
    ]
    collection = of_pages(tmp_path, pages)

    for name in ("https://own.example/", "own.example"):
        found = collection.related(name)
        assert [near.node for near in found.similar[:3]] == [
            name.replace("own", other) for other in ("both", "words", "links")
        ]
    assert found.to_csv().splitlines()[1].startswith("similar,both.example,1")


def test_a_role_is_found_in_groups_that_share_no_link_and_are_weaker(tmp_path):
    edges = [(f"{g}-hub{h}", f"{g}-top") for g in "ab" for h in range(3)]
    edges += [(f"{g}-hub0", f"{g}-side") for g in "ab"]
    edges += [(f"dense{i}", f"dense{j}") for i in range(8) for j in range(8) if i != j]
    collection = of_edges(tmp_path, edges)

    for part in ("top", "side", "hub0"):
        best, second = collection.related(f"a-{part}", "role").role[:2]
        assert (best.node, best.score) == (f"b-{part}", pytest.approx(1))
        assert second.score < 0.9


def test_roles_are_refused_in_too_large_a_graph(topical, monkeypatch):
    monkeypatch.setattr("tophits.reports.roles.MAX_LINKS", 5)

    with pytest.raises(tophits.UsageError, match=r"at most .* 5 links.*--level host"):
        topical.related("https://chess-club.example/", "role")


def test_polblogs_has_a_liberal_and_a_conservative_community(tmp_path):
    leaning = dict(table_rows(shared("graphs/polblogs.labels.tsv")))
    found = of_file(tmp_path, shared("graphs/polblogs.tsv")).communities(n=2, size=50)

    sides = [[leaning[node.node] for node in each.authorities] for each in found]
    majorities = [max(set(side), key=side.count) for side in sides]
    assert majorities[0] != majorities[1]
    assert all(side.count(most) >= 48 for side, most in zip(sides, majorities, strict=True))


def test_related_is_the_cosine_of_shared_links(tmp_path):
    found = of_edges(tmp_path, "a>x a>y b>x b>y c>x c>z x>q y>r w>q").related("x")

    assert {n.node: n.score for n in found.cocitation} == pytest.approx(
        {"y": 2 / math.sqrt(6), "z": 1 / math.sqrt(3)}
    )
    assert [(n.node, n.score) for n in found.coreference] == [("w", 1)]


@pytest.mark.parametrize(
    ("typed", "node"),
    [
        ("chess-club.example", "chess-guide.example"),
        ("chess-club.example/", "https://chess-guide.example/"),
        ("HTTPS://Chess-Club.example:443/#top", "https://chess-guide.example/"),
    ],
)
def test_a_typed_name_means_a_page_or_a_host(topical, typed, node):
    assert topical.related(typed).cocitation[0].node == node


def test_a_profile_tells_who_links_and_in_what_words(topical):
    found = topical.profile("https://chess-club.example/")

    assert (found.title, found.in_links, found.out_links) == ("Chess", 5, 1)
    assert found.linked_from[0].anchors == ["chess gambit"]
    assert found.links_to[0].node == "https://chess-club.example/about"
    assert topical.profile("chess-fan0.example").out_links == 2
