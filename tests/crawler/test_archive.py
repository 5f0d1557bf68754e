import pytest

from tests.crawler.sites import Answer, in_turn, moved, page
from tests.crawler.stored import Stored
from tests.crawler.wayback import wayback
from tophits.common.errors import TophitsError, UsageError

A, B = "http://a.example", "http://b.example"
OLD_WEB = {
    f"{A}/robots.txt": Answer(
        "User-agent: *\nDisallow: /no", headers={"Content-Type": "text/plain"}
    ),
    f"{A}/": page("docs/", "/old", "/far", "/no", "/q?b=1&a=caf%C3%A9", f"{B}/", "/paper", "/lost"),
    f"{A}/docs/": page("intro.html", "../"),
    f"{A}/docs/intro.html": Answer(page("/unvouched"), headers={"X-Robots-Tag": "nofollow"}),
    f"{A}/old": moved("/new"),
    f"{A}/new": page("/"),
    f"{A}/far": moved(f"{B}/in", 302),
    f"{A}/no": "forbidden",
    f"{A}/q?b=1&a=caf%C3%A9": "query",
    f"{A}/paper": Answer("%PDF", headers={"Content-Type": "application/pdf"}),
    f"{A}/lost": Answer("lost", 404),
    f"{B}/": page(f"{A}/new"),
    f"{B}/in": page("/"),
}
OTHERS = [
    (f"{A}/", "2015-01-01", page("/modern")),
    ("http://c.example/", "2005-05-01", page("/late", "/never", "/dir", "https://c.example/x")),
    ("http://c.example/late", "2012-01-01", "late"),
    ("http://c.example/dir/", "2005-05-01", page("inner")),
    ("http://c.example/dir/inner", "2005-05-01", "inner"),
    ("http://c.example/x", "2005-05-01", "x"),
]


@pytest.mark.parametrize("config", ["", "redirect_to_exact: true"], ids=["direct", "redirecting"])
def test_a_crawl_through_pywb_is_the_crawl_of_that_day(db, serve, tmp_path, config):
    captures = [(url, "2005-06-03", answer) for url, answer in OLD_WEB.items()]
    direct, patchy = Stored(tmp_path / "direct.db"), Stored(tmp_path / "patchy.db")
    direct.crawl(f"{A}/", proxy=serve(OLD_WEB).url)

    with wayback(tmp_path, captures + OTHERS, config) as archive:
        db.crawl(f"{A}/", as_of="2005-06-01", archive=archive)
        patchy.crawl("http://c.example/", as_of="2005-06-01", archive=archive)

    assert len(direct.pages()) == 7
    for part in (Stored.pages, Stored.links, Stored.redirects, Stored.skips):
        assert part(db) == part(direct)
    assert db.rows("SELECT DISTINCT fetched_at FROM pages") == [("2005-06-03T12:00:00Z",)]
    assert patchy.pages("http://c.example") == {"/", "/dir/", "/dir/inner", "/x"}
    assert patchy.skips("http://c.example") == {
        "/late": "capture-too-far",
        "/never": "not-archived",
    }


ASKED, EXACT = "/web/20050601000000id_/", "/web/20050603120000id_/"


def capture(body="", status=200, **headers):
    return Answer(body, status, {"Memento-Datetime": "Fri, 03 Jun 2005 12:00:00 GMT"} | headers)


def test_the_internet_archives_habits_are_understood_and_its_host_sets_the_pace(db, serve):
    slow_down = Answer(status=429, headers={"Retry-After": "0.4"})
    archive = serve(
        {
            f"{ASKED}{A}/": moved(f"{EXACT}{A}:80/", 302),
            f"{EXACT}{A}:80/": in_turn(slow_down, capture(page("/old", "/busy"))),
            f"{ASKED}{A}/old": capture(status=301, Location=f"{EXACT}{B}/"),
            f"{ASKED}{A}/busy": capture(status=429),
            f"{ASKED}{B}/": capture(page("/x"), **{"X-Archive-Orig-X-Robots-Tag": "nofollow"}),
        }
    )

    db.crawl(f"{A}/", as_of="2005-06-01", archive=f"{archive.root}/web/", delay=0.05)

    assert db.pages() == {f"{A}/", f"{B}/"}
    assert db.redirects() == {f"{A}/old": f"{B}/"}
    assert db.skips() == {f"{A}/busy": "http-429", f"{B}/x": "nofollow"}
    assert archive.paths.count(f"{ASKED}{A}/busy") == 1
    assert min(archive.gaps) >= 0.05
    assert archive.gaps[3] >= 0.4


def test_the_webs_of_two_dates_are_not_mixed_by_accident(db, serve):
    archive = serve({f"{ASKED}{A}/": capture("home")})
    db.crawl(f"{A}/", as_of="2005-06-01", archive=f"{archive.root}/web")

    with pytest.raises(UsageError, match="add --as-of 2005-06-01"):
        db.crawl(f"{A}/")


def test_a_seed_that_was_never_archived_is_explained(db, serve):
    with pytest.raises(TophitsError, match="the archive has no capture of it"):
        db.crawl(f"{A}/", as_of="2005", archive=serve().url)
