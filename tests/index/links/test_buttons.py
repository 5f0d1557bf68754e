"""Links that act on a page, and so cite nothing."""

from urllib.parse import quote

import pytest

from tests.made import of_edges, of_html, urls

POSTS = [f"https://blog{n}.example/heron-diary" for n in range(3)]


def posts_with(href, rel=""):
    """Return posts that each cite one site, and have a link made from their own address."""
    return {
        url: f"<title>Heron diary</title><p>Day {n}, by <a href=https://birds.example/>this</a>"
        f"<p><a rel='{rel}' href='{href.format(url=url, escaped=quote(url, ''))}'>"
        "share Heron diary</a>"
        for n, url in enumerate(POSTS)
    }


@pytest.mark.parametrize(
    ("href", "rel"),
    [
        ("https://social.example/share?url={url}", ""),
        ("https://chat.example/send?text=Heron%20diary%20{escaped}", ""),
        ("https://social.example/share?u=%2Fheron-diary", ""),
        ("{url}?share=social", "nofollow"),
    ],
)
def test_a_share_button_is_no_result_authority_or_suggested_site(tmp_path, href, rel):
    collection = of_html(tmp_path, posts_with(href, rel))

    assert sorted(urls(collection.search("share heron diary"))) == POSTS
    assert [site.site for site in collection.suggest_sites()] == ["birds.example"]
    cited = [result.node for result in collection.rank("indegree") if result.score]
    assert cited == ["https://birds.example/"]


def test_a_redirector_that_was_followed_cites_the_page_that_it_leads_to(tmp_path):
    through = "https://out.example/go?to=https://marsh.example/"
    responses = {**posts_with(through), through: (302, "https://marsh.example/")}

    assert "https://marsh.example/" in urls(of_html(tmp_path, responses).search("share"))


def test_an_edge_list_keeps_every_edge(tmp_path):
    share = "https://social.example/share?url=https://a.example/"

    assert of_edges(tmp_path, [("https://a.example/", share)]).rank("indegree")[0].node == share
