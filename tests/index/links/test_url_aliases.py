import pytest

from tests.made import of_edges, of_html

WWW, BARE = "http://www.shop.example/", "https://shop.example/"
CITING = {
    "https://a.example/": f'<a href="{WWW}">kettles</a>',
    "https://b.example/": f'<a href="{BARE}">teapots</a>',
}


def shops(collection, level="page"):
    found = collection.rank("indegree", level=level, n=0)
    return {each.node: each.score for each in found if "shop" in each.node}


@pytest.mark.parametrize(
    ("stored", "nodes"),
    [
        ({BARE: "Shop"}, {BARE: 2}),
        ({WWW: "Shop"}, {WWW: 2}),
        ({}, {BARE: 2}),
        ({WWW: "Shop", BARE: "Shop"}, {BARE: 2}),
        ({WWW: "Shop", BARE: (404, "")}, {WWW: 2}),
        ({BARE: (301, WWW)}, {WWW: 2}),
        ({WWW: "Old shop", BARE: "New shop"}, {WWW: 1, BARE: 1}),
    ],
)
def test_www_and_scheme_variants_are_one_node_unless_stored_and_different(tmp_path, stored, nodes):
    assert shops(of_html(tmp_path, CITING | stored)) == nodes


def test_the_anchors_of_both_variants_find_the_page(tmp_path):
    collection = of_html(tmp_path, CITING | {BARE: "Shop"})

    assert collection.search("kettles teapots")[0].url == BARE
    assert collection.profile(WWW).node == BARE


def test_a_site_stored_under_both_names_is_one_host(tmp_path):
    pages = {WWW: "Shop", BARE: "Shop", f"{WWW}tea": "Tea", f"{BARE}cups": "Cups"}

    assert list(shops(of_html(tmp_path, pages), "host")) == ["shop.example"]


def test_hosts_with_pages_of_their_own_stay_apart_on_one_site(tmp_path):
    collection = of_html(tmp_path, {f"{WWW}tea": "Tea", f"{BARE}cups": "Cups"})

    assert set(shops(collection, "host")) == {"shop.example", "www.shop.example"}
    assert set(shops(collection, "site")) == {"shop.example"}


def test_an_edge_lists_names_are_taken_as_they_are(tmp_path):
    assert shops(of_edges(tmp_path, f"a>{WWW} b>{BARE}")) == {WWW: 1, BARE: 1}
