from tests.crawler.sites import Answer, moved, page, tree
from tophits.crawler.report import Refreshed

DATE = "Wed, 01 Jun 2005 00:00:00 GMT"


def conditional(body, validator, condition, value):
    def answer(seen):
        is_known = seen.headers[condition] == value
        return Answer(status=304) if is_known else Answer(body, headers={validator: value})

    return answer


def test_refresh_asks_conditionally_and_keeps_what_is_unchanged(db, serve):
    site = serve(
        {
            "/": conditional(page("/a", "/b"), "ETag", "If-None-Match", 'W/"1"'),
            "/a": conditional("a", "Last-Modified", "If-Modified-Since", DATE),
            "/b": "no validator",
        }
    )
    db.crawl(site.url)
    links = db.links()

    report = db.crawl(refresh=True)

    again = {seen.path: seen.headers for seen in site.seen}
    assert again["/"]["If-None-Match"] == 'W/"1"'
    assert again["/a"]["If-Modified-Since"] == DATE
    assert (report.refreshed, report.pages, db.links()) == (Refreshed(unchanged=3), 3, links)


def test_refresh_replaces_what_changed_and_keeps_what_only_failed(db, serve):
    leaves = {path: page("/") for path in ("/gone", "/moved", "/down")}
    site = serve({"/": page("/edited", "/fixed", *leaves), "/edited": page("/")} | leaves)
    db.crawl(site.url)
    site.routes |= {"/edited": page("/new"), "/new": "new", "/fixed": "fixed"}
    site.routes |= {"/gone": None, "/moved": moved("/new"), "/down": Answer(status=500)}

    report = db.crawl(site.url, refresh=True)

    assert report.refreshed == Refreshed(unchanged=1, changed=1, gone=2, failed=1)
    assert db.pages(site.root) == {"/", "/edited", "/new", "/fixed", "/down"}
    inner = {link[:2] for link in db.links(site.root) if link[0] != "/"}
    assert inner == {("/edited", "/new"), ("/down", "/")}
    db.assert_sound()


def test_a_full_collection_is_refreshed_whole_and_does_not_grow(db, serve):
    site = serve(tree(20))
    db.crawl(site.url, max_pages=8)

    report = db.crawl(site.url, max_pages=8, refresh=True)

    assert (report.pages, report.refreshed.unchanged, len(site.paths)) == (8, 8, 16)
