import json

import pytest

import tophits
from tests.made import of_edges, of_pages, page, scores, topical_web, urls

ANN, BOB = "https://medium.com/@ann/tea", "https://medium.com/@bob/tea"
JUNK, UNI, LAB = "https://junk.example/", "https://www.uni.example/", "https://uni.example/lab/a"
PAGES = [
    page(ANN, "Ann on tea", [BOB, JUNK, UNI, "https://cited.example/x"]),
    page(BOB, "Bob on tea", [UNI, "https://www.cited.example/y", "https://rare.example/"]),
    page(JUNK, "Cheap tea pills", [(UNI, "pills"), "https://pills.example/"]),
    page(UNI, "The university of tea", [LAB]),
    page(LAB, "The tea laboratory", ["https://cited.example/x"]),
]


@pytest.fixture
def web(tmp_path):
    return of_pages(tmp_path, PAGES)


def pages_by_site(collection):
    return {site.site: site.pages for site in collection.sites()}


def edges(collection, level):
    graph = collection.graph(level)
    return {
        (graph.labels[i], graph.labels[j]) for i, j in zip(*graph.matrix.nonzero(), strict=True)
    }


def test_accounts_on_a_platform_are_sites_with_a_link_between_them(web):
    assert pages_by_site(web) == {
        "uni.example": 2,
        "junk.example": 1,
        "medium.com/@ann": 1,
        "medium.com/@bob": 1,
    }
    assert ("medium.com/@ann", "medium.com/@bob") in edges(web, "site")
    assert "medium.com" in web.graph("host").labels
    assert [each.node for each in web.profile("medium.com/@bob", level="site").linked_from] == [
        "medium.com/@ann"
    ]


def test_a_dropped_site_is_as_if_it_had_never_been_crawled_or_linked_to(web, tmp_path):
    others = [p | {"links": [x for x in p["links"] if x["url"] != JUNK]} for p in PAGES]
    without = of_pages(tmp_path / "without", [p for p in others if p["url"] != JUNK])
    before = scores(web.rank(n=0))

    (dropped,) = web.drop_sites("junk.example")

    assert (dropped.site, dropped.status, dropped.pages) == ("junk.example", "dropped", 1)
    assert urls(web.search("pills", exact=True)) == []
    assert scores(web.rank(n=0)) == pytest.approx(scores(without.rank(n=0)))
    web.index()
    assert JUNK not in urls(web.search("tea", n=0))
    web.keep_sites(JUNK)
    assert scores(web.rank(n=0)) == pytest.approx(before)


def test_a_dropped_site_leaves_the_topics(tmp_path):
    web = of_pages(tmp_path, topical_web())

    def members():
        return " ".join(each.node for topic in web.topics() for each in topic.authorities)

    assert "chess-club" in members()
    web.drop_sites("chess-club.example")
    assert "chess-club" not in members()


def test_sites_can_be_split_merged_renamed_and_forgotten(web):
    start = pages_by_site(web)
    web.tag_sites(ANN, "kind=blog")

    web.define_site("uni.example/lab")
    web.define_site("Friends", ["medium.com/@ann", "https://medium.com/@bob/"])
    (renamed,) = web.define_site("Tea circle", "Friends")

    assert (renamed.tags, renamed.pages) == ({"kind": "blog"}, 2)
    assert set(pages_by_site(web)) == {
        "Tea circle",
        "junk.example",
        "uni.example",
        "uni.example/lab",
    }
    assert {("Tea circle", "uni.example"), ("uni.example", "uni.example/lab")} <= edges(web, "site")
    web.define_site("Tea circle", None)
    web.define_site("uni.example/lab", None)
    assert pages_by_site(web) == start


def test_a_part_of_a_dropped_site_can_be_split_off_and_kept(web):
    web.drop_sites("uni.example")
    web.define_site("uni.example/lab")

    assert [url for url in urls(web.search("tea", n=0)) if "uni." in url] == [LAB]


def test_mistakes_are_refused_whole_with_their_cause(web):
    with pytest.raises(tophits.NotFoundError, match=r"did you mean 'junk\.example'"):
        web.drop_sites(["uni.example", "jnuk.example"])
    with pytest.raises(tophits.UsageError, match=r"sites define uni\.example/lab"):
        web.drop_sites("uni.example/lab")
    with pytest.raises(tophits.UsageError, match="KEY=VALUE"):
        web.tag_sites("uni.example", "blog")
    with pytest.raises(tophits.NotFoundError, match="No site has the tag 'kind'"):
        web.sites(tag="kind=blog")

    assert {site.status for site in web.sites()} == {"kept"}


def test_tags_filter_at_once_and_can_be_removed(web):
    web.tag_sites([ANN, BOB], ["Kind=Blog", "lang=en"])
    web.tag_sites("uni.example", "kind=school")
    web.tag_sites(BOB, "lang=")

    def chosen(*tags):
        return {site.site for site in web.sites(tag=tags)}

    assert chosen("kind=blog") == {"medium.com/@ann", "medium.com/@bob"}
    assert chosen("kind=blog", "kind=school", "lang=") == {"medium.com/@bob", "uni.example"}


def test_suggestions_are_uncrawled_sites_by_how_many_kept_sites_cite_them(web):
    web.drop_sites("junk.example")

    assert [(site.site, site.cited_by, site.url) for site in web.suggest_sites()] == [
        ("cited.example", 3, "https://cited.example/x"),
        ("rare.example", 1, "https://rare.example/"),
    ]


def test_every_node_of_an_edge_list_is_a_site(tmp_path):
    web = of_edges(tmp_path, "Ann>Bob Bob>Cy Cy>Ann")
    web.drop_sites("Cy")

    assert edges(web, "page") == {("Ann", "Bob")}
    assert [site.status for site in web.sites(sort="site")] == ["kept", "kept", "dropped"]


def test_the_command_takes_its_flags_before_or_after_its_verb(web, command_line):
    assert command_line("sites", "--db", web.path, "drop", "junk.example").code == 0
    assert command_line("sites", "tag", "uni.example", "a=b=c", "--db", web.path).code == 0

    listed = json.loads(command_line("sites", "--db", web.path, "--format", "json").out)["sites"]

    assert {s["site"]: (s["status"], s["tags"]) for s in listed if "example" in s["site"]} == {
        "junk.example": ("dropped", {}),
        "uni.example": ("kept", {"a": "b=c"}),
    }


def test_the_table_of_sites_can_be_edited_and_imported_again(web, tmp_path):
    web.tag_sites(ANN, ["kind==SUM(A1)", "pages=many"])
    text = web.sites().to_csv().replace("junk.example,1,kept", "junk.example,1,dropped")
    (tmp_path / "sites.csv").write_text(text, encoding="utf-16")
    other = of_pages(tmp_path / "other", PAGES)

    other.import_tags(tmp_path / "sites.csv")

    assert {s.site: s.tags for s in other.sites() if s.tags} == {
        "medium.com/@ann": {"kind": "=SUM(A1)", "pages": "many"}
    }
    assert urls(other.search("pills", exact=True)) == []


def test_a_tag_is_predicted_from_topics_where_no_link_tells(tmp_path):
    words = {"sky": "telescope nebula comet orbit", "food": "flour oven sourdough crust"}
    pages = [
        page(f"https://{kind}{n}.example/", f"{text} {text.split()[n % 4]} " * 10)
        for kind, text in words.items()
        for n in range(8)
    ]
    web = of_pages(tmp_path, pages, topics=2)
    web.import_tags({f"{kind}{n}.example": {"about": kind} for kind in words for n in range(3)})
    before = web.sites().to_dict()

    found = web.predict_tag("about")

    assert {each.site: each.value for each in found} == {
        f"{kind}{n}.example": kind for kind in words for n in range(3, 8)
    }
    assert (found.accuracy, found.baseline, found.tagged) == (1, 0.5, 6)
    assert web.sites().to_dict() == before


def test_tags_that_follow_nothing_are_said_to_be_unpredictable(tmp_path):
    web = of_edges(tmp_path, " ".join(f"n{n}>n{(n + 1) % 20}" for n in range(20)))
    web.import_tags({f"n{n}": {"side": "ab"[n % 2]} for n in range(18)})

    found = web.predict_tag("side")

    assert found.accuracy < found.baseline
    assert "no better than guessing" in found.notes[-1]
