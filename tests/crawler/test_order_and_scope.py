import gzip
import time
from collections import Counter

import pytest

from tests.crawler.sites import Answer, moved, page, tree
from tophits.common.records import Page
from tophits.store import sites
from tophits.store.database import transaction, writing
from tophits.store.writer import RecordWriter


def test_a_site_is_fetched_breadth_first_and_each_url_once(db, serve):
    site = serve(tree(40))

    report = db.crawl(site.url, host_concurrency=1)

    assert site.paths == list(tree(40))
    assert (report.pages, report.hosts, report.queued, report.ended) == (40, 1, 0, "finished")
    assert ("/p1", "/p4", "to /p4", 0, 1) in db.links(site.root)
    db.assert_sound()


def test_a_wide_host_does_not_crowd_out_a_narrow_one(db, serve):
    wide = serve({"/": page(*(f"/{n}" for n in range(500))), "*": lambda seen: seen.path})
    narrow = serve(tree(100))

    db.crawl(wide.url, narrow.url, max_pages=40, concurrency=1)

    assert (len(wide.paths), len(narrow.paths)) == (20, 20)


def test_a_host_that_is_linked_to_gets_its_share(db, serve):
    routes = tree(200, "http://a.example") | tree(200, "http://b.example")
    routes["http://a.example/"] += page("http://b.example/")

    db.crawl("http://a.example/", proxy=serve(routes).url, max_pages=60, concurrency=1)

    assert Counter(url[7] for url in db.pages()) == {"a": 34, "b": 26}


def test_max_pages_is_the_exact_total_and_raising_it_carries_on(db, serve):
    site = serve(tree(60))

    first = db.crawl(site.url, max_pages=17)
    same = db.crawl(site.url, max_pages=17)
    more = db.crawl(max_pages=45)

    assert (first.pages, first.ended, same.new_pages) == (17, "max-pages", 0)
    assert (more.pages, more.new_pages) == (45, 28)
    assert len(site.paths) == len(set(site.paths)) == len(db.pages()) == 45


def test_copies_redirects_and_skips_do_not_count_as_pages(db, serve):
    home = page("/index.html", "/old", "/gone", "/a", "/b", "/c")
    site = serve({"/": home, "/index.html": home, "/old": moved("/"), "/a": "a", "/b": "b"})

    assert db.crawl(site.url, max_pages=3).pages == 3
    assert db.pages(site.root) == {"/", "/a", "/b"}


def test_depth_is_by_the_shortest_way_even_if_that_is_found_last(db, serve):
    def slowly(seen):
        time.sleep(0.4)
        return page("/c")

    chain = {"/a": page("/b"), "/b": page("/c"), "/c": page("/d"), "/d": page("/e"), "/e": "e"}
    site = serve({"/": page("/a", "/slow"), "/slow": slowly} | chain)

    db.crawl(site.url, max_depth=3)

    assert db.pages(site.root) == {"/", "/slow", "/a", "/b", "/c", "/d"}
    assert db.skips(site.root) == {"/e": "too-deep"}


@pytest.mark.parametrize(
    ("narrow", "pages", "reason"),
    [
        ({"max_depth": 0}, 1, "too-deep"),
        ({"max_depth": 1}, 4, "too-deep"),
        ({"max_pages_per_host": 6}, 6, "host-limit"),
        ({"exclude": ("p[12]$",)}, 5, "excluded"),
        ({"include": ("/p1",)}, 2, "excluded"),
    ],
)
def test_what_a_limit_leaves_out_is_fetched_once_it_is_lifted(db, serve, narrow, pages, reason):
    site = serve(tree(13))

    report = db.crawl(site.url, **narrow)
    assert (report.pages, len(site.paths), list(report.skipped)) == (pages, pages, [reason])

    report = db.crawl(site.url)
    assert (report.pages, len(site.paths), report.skipped) == (13, 13, {})
    db.assert_sound()


def test_a_narrower_run_sets_aside_what_was_already_queued(db, serve):
    site = serve(tree(4))
    db.crawl(site.url, max_pages=1)

    db.crawl(site.url, exclude=("p2",))

    assert sorted(site.paths) == ["/", "/p1", "/p3"]


def test_no_link_or_redirect_leads_off_the_seeds_hosts(db, serve):
    web = serve(
        {
            "http://a.example/": moved("http://www.a.example/"),
            "http://www.a.example/": page("http://b.example/", "/out"),
            "http://www.a.example/out": moved("http://c.example/", 302),
        }
    )

    db.crawl("http://a.example/", scope="seeds", proxy=web.url)

    assert all("a.example" in seen.path for seen in web.seen)
    assert db.pages() == {"http://www.a.example/"}
    assert db.skips() == dict.fromkeys(["http://b.example/", "http://c.example/"], "out-of-scope")


def test_sitemaps_add_pages_that_nothing_links_to(db, serve):
    def listing(kind, tag, *paths):
        entries = "".join(f"<{tag}><loc> {site.root}{path} </loc></{tag}>" for path in paths)
        return f'<{kind} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">{entries}</{kind}>'

    site = serve({"*": lambda seen: seen.path})
    site.routes |= {
        "/robots.txt": f"Sitemap: {site.root}/old.xml\nUser-agent: *\nDisallow: /secret",
        "/old.xml": moved("/all.xml"),
        "/all.xml": listing("sitemapindex", "sitemap", "/one.gz", "/two.txt", "/all.xml"),
        "/one.gz": Answer(gzip.compress(listing("urlset", "url", "/a", "/secret").encode())),
        "/two.txt": f"\ufeff{site.root}/b\r\n\r\nnot a URL\r\n",
    }

    db.crawl(site.url, sitemaps=True)

    assert db.pages(site.root) == {"/", "/a", "/b"}
    assert len(site.paths) == len(set(site.paths))


def test_the_usual_sitemap_is_read_when_robots_txt_names_none_and_only_on_request(db, serve):
    site = serve({"/": "home", "/a": "a", "/sitemap.xml": "<urlset><url><loc>/a</loc></url><url>"})

    assert db.crawl(site.url).pages == 1
    assert db.crawl(site.url, sitemaps=True).pages == 2


def test_a_feed_may_be_the_sitemap_or_the_seed(db, serve):
    def feed(path):
        rss = f"<rss><channel><item><link>{site.root}{path}</link></item></channel></rss>"
        return Answer(rss, headers={"Content-Type": "application/rss+xml"})

    site = serve({"/robots.txt": "Sitemap: /named.rss", "*": lambda seen: seen.path})
    site.routes |= {"/named.rss": feed("/a"), "/seed.rss": feed("/b")}

    report = db.crawl(f"{site.root}/seed.rss", sitemaps=True)

    assert (db.pages(site.root), report.notes) == ({"/a", "/b"}, ())


def test_a_sitemap_past_a_limit_is_named(db, serve):
    site = serve({"/robots.txt": "Sitemap: /long\nSitemap: /huge", "/": "home", "*": "leaf"})
    site.routes["/long"] = f"{site.root}/a\n" * 50_000 + f"{site.root}/b"
    site.routes["/huge"] = Answer(iter([b"<"]), headers={"Content-Length": 51 << 20})

    notes = sorted(db.crawl(site.url, sitemaps=True).notes)

    assert db.pages(site.root) == {"/", "/a"}
    assert notes[0] == f"The sitemap {site.root}/huge was ignored: it is over 50 MiB."
    assert "/long is past the limit of 50,000 entries" in notes[1]


def test_a_dropped_site_gets_no_request_until_it_is_kept(db, serve):
    def set_dropped(dropped):
        with writing(db.path) as connection, transaction(connection):
            sites.set_dropped(connection, [junk.host], dropped=dropped)

    junk = serve(tree(4))
    site = serve({"/": page("/go"), "/go": moved(f"{junk.root}/p1")})
    db.crawl(junk.url, max_pages=1)
    junk.seen.clear()

    set_dropped(True)
    assert db.crawl(site.url, refresh=True, sitemaps=True).skipped == {"dropped": 3}
    assert junk.seen == []

    set_dropped(False)
    assert db.crawl().pages == 5


def test_a_crawl_fills_the_gaps_of_an_import_without_fetching_it_again(db, serve):
    site = serve({"/new": "new"})
    with writing(db.path, create=True) as connection, transaction(connection):
        writer = RecordWriter(connection)
        writer.add(Page(site.url, links=[(f"{site.root}/a", "", 0, 1)]))
        writer.add(Page(f"{site.root}/a", links=[(f"{site.root}/new", "", 0, 1)]))

    assert db.crawl(site.url).pages == 3
    assert site.paths == ["/new"]
