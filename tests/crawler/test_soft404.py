import pytest

from tests.crawler.sites import Answer, page

GONE = ["/gone", "/lost/deeper", "/x?id=1"]
HOME = "<title>Shop</title>" + page("/real", *GONE, text="Welcome to our shop of many good things")
REAL = "<title>Shop</title><p>A real page, with the same title as all the others."


@pytest.mark.parametrize(
    "error_page",
    [
        lambda seen: "<title>Page not found</title>Sorry.",
        lambda seen: "<title>Shop</title>Hittar inte sidan som du letar efter, tyvärr.",
        lambda seen: f"<title>Oh no, a 404</title>Nothing is at {seen.path} " + "any more. " * 99,
    ],
    ids=["known words", "other words", "long"],
)
def test_an_error_page_with_status_200_is_a_broken_link(db, serve, error_page):
    site = serve({"/": HOME, "/real": REAL, "*": error_page})

    report = db.crawl(site.url)

    assert (report.pages, db.pages(site.root)) == (2, {"/", "/real"})
    assert db.skips(site.root) == dict.fromkeys(GONE, "soft-404")
    assert len(site.paths) <= 5 + 1


def test_a_page_about_errors_stays_where_unknown_paths_are_real_errors(db, serve):
    about = "<title>What a 404 means</title>" + "It is a status. " * 50
    site = serve({"/": page("/a", "/b"), "/a": about, "/b": about, "*": Answer(about, 404)})

    assert db.crawl(site.url).pages == 3
    assert len(site.paths) == 3 + 1
