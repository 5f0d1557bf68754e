import pytest

from tests.crawler.sites import Answer, moved, page
from tests.extract.pdfs import pdf
from tophits.common.link_flags import UNENDORSED, LinkFlag


@pytest.mark.parametrize("order", [("/a", "/b"), ("/b", "/a")])
def test_a_page_reached_directly_and_by_redirect_is_fetched_once(db, serve, order):
    routes = {"/a": page("/old"), "/b": page("/new"), "/old": moved("/new#top"), "/new": "new"}
    site = serve({"/": page(*order)} | routes)

    db.crawl(site.url, concurrency=1)

    assert site.paths.count("/new") == 1
    assert db.redirects(site.root) == {"/old": "/new"}
    assert {("/a", "/old"), ("/b", "/new")} < {link[:2] for link in db.links(site.root)}


def test_loops_and_endless_chains_of_redirects_end(db, serve):
    routes = {"/a": moved("/b"), "/b": moved("/a"), "/self": moved("/self")}
    onward = {"*": lambda seen: moved(f"/{int(seen.path[1:]) + 1}")}
    site = serve({"/": page("/a", "/self", "/0")} | routes | onward)

    assert db.crawl(site.url).ended == "finished"
    assert db.skips(site.root) == {"/self": "redirect-loop", "/21": "redirect-chain"}


def test_spellings_of_one_url_make_one_request(db, serve):
    spellings = ("HTTP://Bücher.example:80/a/../b#top", "/b?utm_source=x", "/%62")
    root = "http://xn--bcher-kva.example"
    web = serve({f"{root}/": page(*spellings), f"{root}/b": "b"})

    db.crawl("http://bücher.example", proxy=web.url)

    assert web.paths == [f"{root}/", f"{root}/b"]


def test_a_url_is_asked_for_as_it_is_named(db, serve):
    paths = [
        "/a%2Fb",
        "/x?b=2&a=1",
        "/caf%C3%A9",
        "/a%20b",
        "/q?a=[1]|2",
        "/100%",
        "/x?_escaped=#!",
    ]
    site = serve({"/": page(*paths), "*": lambda seen: seen.path})

    db.crawl(site.url)

    assert set(site.paths) == db.pages(site.root) == {"/", *(p.removesuffix("#!") for p in paths)}


def test_pages_that_name_one_canonical_url_become_that_page(db, serve):
    def variant(seen):
        return f'<link rel=canonical href="/item">An item<!-- {seen.path} -->'

    site = serve({"/": page("/item?red", "/item?blue"), "*": variant})

    db.crawl(site.url)

    assert db.pages(site.root) == {"/", "/item"}


def test_unendorsed_links_are_stored_and_followed_only_on_request(db, serve):
    site = serve(
        {
            "/": '<a rel=ugc href="/a">a</a> <a rel=nofollow href="/b">b</a> <a href="/c">c</a>',
            "/c": page("/b", "/d"),
            "/d": Answer(page("/e"), headers={"X-Robots-Tag": "nofollow"}),
            "*": "leaf",
        }
    )

    db.crawl(site.url)
    assert db.skips(site.root) == {"/a": "nofollow", "/e": "nofollow"}
    assert ("/", "/a", "a", LinkFlag.UGC, 1) in db.links(site.root)

    assert db.crawl(site.url, follow_nofollow=True).pages == 6


def test_what_is_not_a_page_keeps_its_anchors_and_the_crawl_goes_on(db, serve):
    endless = iter(lambda: b"film" * 4096, None)
    site = serve(
        {
            "/": page("/data", "/paper", "/empty", "/gone", "http://[bad", "/ok"),
            "/data": Answer("{}", headers={"Content-Type": "application/json"}),
            "/paper": Answer(endless, headers={"Content-Type": "video/mp4"}),
            "/empty": "",
            "/ok": "ok",
        }
    )

    db.crawl(site.url)

    skips = {"/data": "not-html", "/paper": "not-html", "/empty": "empty", "/gone": "http-404"}
    assert db.skips(site.root) == skips
    assert {link[2] for link in db.links()} == {f"to {path}" for path in [*skips, "/ok"]}
    assert db.rows("SELECT reason, count FROM flaws") == [("bad-link", 1)]


def test_no_link_or_redirect_reaches_another_scheme(db, serve, tmp_path):
    (secret := tmp_path / "secret.html").write_text("secret")
    other = serve()
    targets = [secret.as_uri(), f"ftp://{other.host}/", "data:text/html,x", "javascript:x()"]
    redirects = {f"/{n}": moved(target) for n, target in enumerate(targets)}
    site = serve({"/": page(*targets, "mailto:a@b.example", *redirects)} | redirects)

    db.crawl(site.url, allow_hosts=(other.host,))

    assert db.pages(site.root) == {"/"}
    assert db.skips(site.root) == dict.fromkeys(redirects, "bad-redirect")
    assert other.seen == []


def test_pages_reached_only_from_the_head_are_fetched_and_pass_no_rank(db, serve):
    head = "<link rel=next href=/2><link rel=alternate hreflang=de href=/de>"
    site = serve({"/": f"{head}<link rel=stylesheet href=/a.css>one", "/2": "two", "/de": "eins"})

    db.crawl(site.url)

    assert sorted(site.paths) == ["/", "/2", "/de"]
    assert [bool(link[3] & UNENDORSED) for link in db.links()] == [True, True]


def test_a_pdf_is_read_and_followed_unless_that_is_turned_off(db, serve):
    site = serve({"/": page("/paper.pdf"), "/cited": "cited"})
    paper = pdf([f"Rhubarb, as told at {site.root}/cited"])
    site.routes["/paper.pdf"] = Answer(paper, headers={"Content-Type": "application/pdf"})

    assert db.resume(site.url, pdf=False).skipped == {"not-html": 1}
    assert db.resume().pages == 1
    assert db.resume(pdf=True).pages == 3
    assert db.text(f"{site.root}/paper.pdf").startswith("Rhubarb")
