"""The pages as a client without JavaScript gets them."""

from urllib.parse import parse_qs, urlsplit

import pytest
from bs4 import BeautifulSoup

import tophits
from tests.web.webs import MARKUP, SCRIPT_NAME, VIEWS, imported, record, served, three_subjects
from tophits.store.database import writing

WHOLE_VIEWS = [view for view in VIEWS if "url=" not in view and view != "/topics/1"]


def read(client, path, code=200, **parameters):
    reply = client.get(path, params=parameters or None)
    assert reply.status_code == code, path
    return BeautifulSoup(reply.text, "html.parser")


def titles(page):
    return [title.text for title in page.select(".result h2")]


def test_results_are_the_collections_with_the_words_marked(client, collection):
    page = read(client, "/search?q=heron")

    assert titles(page) == [result.title for result in collection.search("heron")]
    assert {mark.text for mark in page.select("mark")} == {"heron"}
    assert "birds list" in page.select_one("aside").text


def test_paging_visits_every_result_once_and_keeps_the_method(client, collection):
    seen, following = [], {"href": "/search?q=heron&method=hits&n=3"}
    while following:
        page = read(client, following["href"])
        seen, following = seen + titles(page), page.select_one("a[rel=next]")

    assert len(seen) > 6
    assert seen == [result.title for result in collection.search("heron", "hits", n=0)]
    assert "last page" in read(client, "/search?q=heron&page=99").text


def test_a_misspelt_query_is_corrected_with_a_way_to_insist(client):
    page = read(client, "/search?q=sourdogh")
    meant, typed = page.select(".suggestion a")
    insisted = read(client, typed["href"])

    assert (meant.text, titles(page)[0]) == ("sourdough", "The sourdough guide")
    assert (titles(insisted), "--exact" in page.text) == ([], False)
    assert titles(read(client, insisted.select_one(".suggestion a")["href"])) == titles(page)


def test_the_home_page_suggests_queries_that_have_results(client):
    suggested = read(client, "/").select(".try a")

    assert len(suggested) >= 3
    assert all(titles(read(client, link["href"])) for link in suggested)


def test_a_named_topic_can_be_chosen_and_does_not_break_the_other_methods(tmp_path):
    collection = imported(tmp_path, three_subjects())
    collection.name_topic("baking", "bread")
    with served(collection) as client:
        href = read(client, "/search?q=guide").find("a", string="baking")["href"]
        page = read(client, href)
        assert titles(page)[0].split()[1] in ("sourdough", "rye")
        for link in page.select(".controls a"):
            read(client, link["href"])


@pytest.mark.parametrize("query", ["", " ", "don't", "c++", '"', "*", "\0", "the", "-heron", "鷺"])
def test_no_query_is_an_error(client, query):
    for path in ("/", "/search", "/compare", "/graph", "/topics", "/communities"):
        assert read(client, path, q=query).h1


@pytest.mark.parametrize(
    ("path", "code", "reason"),
    [
        ("/search?q=a&method=hist", 400, "did you mean 'hits'?"),
        ("/rank?n=0", 400, "from 1 to 1,000"),
        ("/profile", 400, "Add the parameter url"),
        ("/profile?url=<b>x</b>", 404, "<b>x</b>"),
        ("/topics/0", 404, "no such topic"),
        ("/topics/x", 404, "no such topic"),
    ],
)
def test_a_bad_request_gets_a_page_with_its_reason(client, path, code, reason):
    assert reason in read(client, path, code).main.text


def test_a_shared_link_survives_parameters_that_were_added_on_the_way(client):
    assert titles(read(client, "/search?q=heron&utm_source=mail"))


def test_markup_stays_text_and_every_link_works_or_is_on_the_web(marked_up):
    pages = [read(marked_up, view) for view in VIEWS]
    pages += [read(marked_up, path, q=MARKUP) for path in ("/search", "/graph", "/compare")]
    pages += [read(marked_up, "/profile", url=name) for name in (MARKUP, SCRIPT_NAME)]
    kinds = {}
    for page in pages:
        assert [tag["src"] for tag in page.select("script")] in (
            ["/static/app.js", "/static/box.js"],
            ["/static/app.js", "/static/search.js"],
        )
        assert not page.select("[onerror], [style], style, main img")
        assert not {"\u202e", "\x1b"} & set(page.text)
        for link in page.select("a"):
            assert link["href"].startswith(("/", "#", "http://"))
            parts = urlsplit(link["href"])
            if link["href"].startswith("/"):
                given = parse_qs(parts.query)
                kinds[parts.path, *sorted(given), *given.get("url", ())] = link["href"]

    assert any(MARKUP in title.text for title in pages[1].select(".result h2"))
    assert [href for href in kinds.values() if marked_up.get(href).status_code != 200] == []


def test_notes_reach_the_reader(tmp_path):
    imported(tmp_path, three_subjects()).close()
    with served(imported(tmp_path, [record("http://new.example/")], index=False)) as client:
        for view in VIEWS[:-1]:
            assert "tophits index" in read(client, view).select_one(".note").text, view


def test_a_collection_without_an_index_says_how_to_get_one(tmp_path):
    with served(imported(tmp_path, three_subjects(), index=False)) as client:
        assert "tophits index" in read(client, "/").main.text
        assert "tophits index" in read(client, "/search?q=heron", 503).main.text
        assert "tophits index" in client.get("/api/search?q=heron").json()["error"]
        assert read(client, "/overview").select_one(".counts dd").text == "24"


def test_a_collection_without_pages_says_how_to_get_some(tmp_path):
    with writing(tmp_path / "web.db", create=True):
        collection = tophits.open(tmp_path / "web.db")
    with served(collection) as client:
        assert "tophits crawl" in read(client, "/").main.text
        collection.index()
        assert "tophits crawl" in read(client, "/").main.text
        for view in WHOLE_VIEWS:
            read(client, view)


def test_one_page_without_links_has_every_view(tmp_path):
    with served(imported(tmp_path, [record("http://heron.example/", "Heron")])) as client:
        for view in set(VIEWS) - {"/topics/1"}:
            assert "nan" not in str(read(client, view))


def test_an_edge_list_of_names_has_every_view_and_no_outside_link(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\nAnn,heron\nBob,heron\nBob,Ann\n")
    collection = tophits.open(tmp_path / "web.db")
    collection.import_files(tmp_path / "edges.csv")
    with served(collection) as client:
        for view in (*WHOLE_VIEWS, "/profile?url=Ann"):
            assert all(link["href"][0] in "/#" for link in read(client, view).select("a"))


def test_the_map_of_one_site_is_made_of_its_pages(tmp_path):
    pages = three_subjects()
    for each in (*pages, *(link for page in pages for link in page["links"])):
        each["url"] = each["url"].replace("http://", "http://one.example/")
    with served(imported(tmp_path, pages)) as client:
        page = read(client, "/map?n=70")

    assert page.h1.text == "Map of pages"
    assert "The heron guide" in [label.text for label in page.select(".wide text")]


@pytest.mark.parametrize("path", ["/", "/map"])
def test_the_map_has_a_bubble_for_each_topic_that_leads_to_all_its_pages(client, collection, path):
    page = read(client, path)

    for size in ("wide", "narrow"):
        bubbles = {each["href"]: each for each in page.select(f".{size} .bubble")}
        assert set(bubbles) == {f"/topics/{topic.number}" for topic in collection.topics()}
    for topic in collection.topics():
        bubble, listed = bubbles[f"/topics/{topic.number}"], []
        assert bubble.select_one(".leader").text == topic.authorities[0].node
        assert bubble.select_one(".size").text == f"{topic.pages} pages"
        following = {"href": bubble["href"] + "?n=3"}
        while following:
            opened = read(client, following["href"].removesuffix("#pages"))
            listed += [link["title"] for link in opened.select(".members a")]
            following = opened.select_one("a[rel=next]")
        assert opened.h1.text == topic.name
        assert len(set(listed)) == topic.pages > 3


def test_tags_colour_the_rims_of_topics_and_the_nodes(tmp_path):
    collection = imported(tmp_path, three_subjects())
    collection.tag_sites(["heron.example", "birds1.example"], f"kind={MARKUP}")
    collection.tag_sites(["birds0.example"], "kind=list")
    birds = collection.topics("heron")[0]
    with served(collection) as client:
        href = read(client, "/map").find("a", string="By kind")["href"]
        page, nodes = read(client, href), read(client, f"{href}&n=70")
        assert "did you mean 'kind'" in read(client, "/map?colour=knid", 404).text

    arcs = page.select(f".wide [href='/topics/{birds.number}'] .arc")
    shares = [float(arc["stroke-dasharray"].split()[0]) for arc in arcs]
    assert shares == pytest.approx([2 / birds.pages, 1 / birds.pages], abs=1e-4)
    legend = {link.text: link["class"] for link in page.select("figure .chips a")}
    assert list(legend) == [MARKUP, "list", "not tagged"]
    assert [arc["class"][1:] for arc in arcs] == [legend[MARKUP], legend["list"]]
    assert len(nodes.select(f".wide a.{'.'.join(legend[MARKUP])}")) == 2


def test_facets_filter_by_site_and_by_topic_and_can_be_taken_off(client):
    page = read(client, "/search?q=notes")
    everything = page.select_one(".summary strong").text

    for kind in ("site", "topic"):
        facet = page.select_one(f"[aria-label='Filter by {kind}'] a")
        filtered = read(client, facet["href"])
        assert len(titles(filtered)) == int(facet.small.text) < int(everything.split()[0])
        for undo in (".remove", ".facets [aria-current]"):
            undone = read(client, filtered.select_one(undo)["href"])
            assert undone.select_one(".summary strong").text == everything
