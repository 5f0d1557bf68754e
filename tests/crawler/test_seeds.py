import pytest

from tests.crawler.sites import Answer, moved, tree
from tophits.common.errors import TophitsError, UsageError


@pytest.mark.parametrize(
    ("seed", "settings", "words"),
    [
        ("not a url", {}, "is not a web address"),
        ("file:///page.html", {}, "is not a web address"),
        ("a.example", {"include": ("*.html",)}, "is not a regular expression"),
        ("a.example", {"contact": "a\r\nb"}, "one line"),
        ("a.example", {"as_of": "last June"}, "2005-06-01, not"),
        ("a.example", {"archive": "http://archive.example/"}, "add --as-of"),
    ],
)
def test_a_bad_seed_or_setting_is_refused_before_any_file_is_made(db, seed, settings, words):
    with pytest.raises(UsageError, match=words):
        db.crawl(seed, **settings)
    assert list(db.path.parent.iterdir()) == []


def test_no_seed_and_no_collection_is_a_usage_error(db):
    with pytest.raises(UsageError, match="tophits crawl https://"):
        db.crawl()


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ({}, "(the server answered 404); check the address."),
        ({"/": Answer(status=500)}, "(the server answered 500); try again later."),
        ({"/": Answer("{}", headers={"Content-Type": "text/json"})}, "start from a web page."),
        ({"/robots.txt": "User-agent: *\nDisallow: /"}, "(robots.txt forbids it); start from"),
        ({"/": moved("/a"), "/a": moved("/")}, "(it redirects in a loop)"),
        ({"/": moved("http://b.example/")}, "b.example/ (not on a seed's host); give that address"),
    ],
)
def test_a_seed_that_gives_no_page_is_explained_and_tried_again_when_given_again(
    db, serve, routes, words
):
    site = serve(routes)

    with pytest.raises(TophitsError) as caught:
        db.crawl(site.url, scope="seeds")
    assert str(caught.value).startswith(f"Cannot crawl {site.url}")
    assert words in str(caught.value)

    site.routes = tree(2)
    assert db.crawl(site.url, scope="seeds").pages == 2


def test_an_unreachable_seed_is_explained(db, closed_port):
    with pytest.raises(TophitsError, match=r"\(connection refused\); check the address"):
        db.crawl(f"127.0.0.1:{closed_port}")
    with pytest.raises(TophitsError, match=r"a\.example was not found\); check the spelling"):
        db.crawl("a.example")
    with pytest.raises(TophitsError, match=r"no proxy answers.*check the proxy"):
        db.crawl("a.example", proxy=f"127.0.0.1:{closed_port}")


def test_one_bad_seed_among_good_ones_is_only_a_note(db, serve):
    site = serve(tree(2))

    report = db.crawl(f"{site.root}/typo", site.host)

    assert report.pages == 2
    assert report.notes == (
        f"Cannot crawl {site.root}/typo (the server answered 404); check the address.",
    )


def test_a_seed_without_a_scheme_falls_back_to_http(db, serve):
    web = serve(tree(2, "http://a.example"))  # it refuses to tunnel https

    report = db.crawl("a.example", proxy=web.url)

    assert (report.pages, report.notes) == (2, ())
