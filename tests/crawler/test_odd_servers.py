"""Servers that break the rules, and that browsers read all the same."""

import gzip
import ssl
import time
import zlib

import pytest

from tests.crawler.sites import Answer, Raw, moved, page, self_signed, tree
from tophits.common.errors import TophitsError

HTML = b"<html><title>whole</title><body>" + b"word " * 50 + b"last</body></html>"
PACKED = gzip.compress(HTML)
OK = b"HTTP/1.1 200 OK\r\n"
TYPE = b"Content-Type: text/html\r\nConnection: close\r\n"
LENGTH = b"Content-Length: %d\r\n" % len(HTML)
CHUNKED = b"Transfer-Encoding: chunked\r\n"


def raw(*lines, body=HTML):
    return Raw(b"".join(lines) + TYPE + b"\r\n" + body)


def encoded(body, coding):
    return Answer(body, headers={"Content-Encoding": coding})


def chunk(data):
    return b"%x\r\n%b\r\n" % (len(data), data)


def in_pieces(seen):
    def pieces():
        for piece in (b"HT", b"TP/1.1 200 OK\r", b"\nbad line\r\n" + TYPE + b"\r", b"\n" + HTML):
            yield piece
            time.sleep(0.02)

    return Raw(pieces())


ANSWERS = {
    "no reason phrase": raw(b"HTTP/1.1 200\r\n"),
    "lower-case status line": raw(b"http/1.1 200 ok\r\n"),
    "two blanks in the status line": raw(b"HTTP/1.1  200  OK\r\n"),
    "HTTP/2 in the status line": raw(b"HTTP/2 200\r\n"),
    "blank lines before the status line": raw(b"\r\n\r\n", OK),
    "no status line": Raw(HTML),
    "early hints": raw(b"HTTP/1.1 103 Early Hints\r\nLink: </a.css>\r\n\r\n", OK, b"bad\r\n"),
    "bare line feeds": Raw((OK + TYPE + b"\r\n").replace(b"\r", b"") + HTML),
    "header with no colon": raw(OK, b"Notice - undefined index\r\n"),
    "blank in a header's name": raw(OK, b"X Powered By: php\r\nExpires : 0\r\n"),
    "non-ASCII header name": raw(OK, b"Gr\xf6\xdfe: 1\r\n"),
    "control characters in a header": raw(OK, b"X-Id: a\x00b\x01\r\n"),
    "folded header": raw(OK, b"X-Long: a\r\n  b\r\n"),
    "300 headers": raw(OK, *(b"Link: </%d.css>\r\n" % n for n in range(300))),
    "head in pieces": in_pieces,
    "length given twice": raw(OK, LENGTH, LENGTH),
    "length that is no number": raw(OK, b"Content-Length: unknown\r\n"),
    "length too large": raw(OK, b"Content-Length: 9999\r\n"),
    "bytes after the body": raw(OK, LENGTH, body=HTML + b"<!-- cached -->"),
    "length and chunks": raw(OK, LENGTH, CHUNKED, body=chunk(HTML) + chunk(b"")),
    "chunked given twice": raw(OK, CHUNKED, CHUNKED, body=chunk(HTML) + chunk(b"")),
    "no last chunk": raw(OK, CHUNKED, body=chunk(HTML)),
    "gzip as a transfer coding": raw(
        OK, b"Transfer-Encoding: gzip, chunked\r\n", body=chunk(PACKED) + chunk(b"")
    ),
    "gzip, identity": encoded(PACKED, "gzip, identity"),
    "gzip, UTF-8": encoded(PACKED, "GZIP, UTF-8"),
    "gzip twice": encoded(gzip.compress(PACKED), "gzip, gzip"),
    "gzip said twice and done once": encoded(PACKED, "gzip, gzip"),
    "gzip said and not done": encoded(HTML, "gzip"),
    "gzip done and not said": Answer(PACKED),
    "bytes after the gzip stream": encoded(PACKED + b"<!-- 0.2 s -->", "gzip"),
    "wrong gzip checksum": encoded(PACKED[:-8] + bytes(8), "gzip"),
    "no gzip checksum": encoded(PACKED[:-8], "gzip"),
    "raw deflate": encoded(zlib.compress(HTML)[2:-4], "deflate"),
}


@pytest.mark.parametrize("kind", ANSWERS)
def test_a_sloppy_reply_is_read_whole(db, serve, kind):
    site = serve({"/": ANSWERS[kind]})

    db.crawl(site.url, retries=0)

    ((title, text),) = db.rows("SELECT title, text FROM pages JOIN texts USING (id)")
    assert (title, zlib.decompress(text).decode()) == ("whole", "word " * 50 + "last")


def test_a_service_that_does_not_speak_http_gives_no_page(db, serve):
    with pytest.raises(TophitsError, match="not valid HTTP"):
        db.crawl(serve({"/": Raw(b"SSH-2.0-OpenSSH_9.2\r\n")}).url)


@pytest.mark.parametrize(
    ("location", "path"),
    [(b"/caf\xe9", "/caf%E9"), ("/café".encode(), "/caf%C3%A9"), (b" /a b ", "/a%20b")],
    ids=["Latin-1", "UTF-8", "blanks"],
)
def test_a_location_is_followed_byte_for_byte(db, serve, location, path):
    site = serve({"/": raw(b"HTTP/1.1 302 Found\r\nLocation:%b\r\n" % location), path: "here"})

    db.crawl(site.url)

    assert db.pages(site.root) == {path}


@pytest.mark.parametrize("insisted", ["/a;jsessionid=1F", "/a?utm_source=self", "/%61"])
def test_a_server_may_insist_on_its_own_spelling_of_a_url(db, serve, insisted):
    site = serve({"/a": moved(insisted, 302), insisted: "here"})

    db.crawl(f"{site.root}/a")

    assert db.pages(site.root) == {"/a"}


def behind_a_cookie(otherwise):
    return lambda seen: page("/a") if "ok=1" in (seen.headers["Cookie"] or "") else otherwise


SETS_COOKIE = Answer(status=302, headers={"Location": "/", "Set-Cookie": "ok=1; Path=/"})


@pytest.mark.parametrize(
    "routes",
    [
        {"/": behind_a_cookie(SETS_COOKIE)},
        {"/": behind_a_cookie(moved("/consent", 302)), "/consent": SETS_COOKIE},
    ],
    ids=["itself", "another URL"],
)
def test_a_page_that_redirects_until_it_gets_its_cookie_is_fetched(db, serve, routes):
    site = serve(routes | {"/a": behind_a_cookie(None)})

    db.crawl(site.url)

    assert db.pages(site.root) == {"/", "/a"}


def test_a_new_cookie_on_every_page_never_makes_a_request_too_large(db, serve):
    def answer(seen):
        if len(seen.headers["Cookie"] or "") > 8190:
            return Answer(status=400)
        number = int(seen.path[1:] or 0)
        return Answer(page(f"/{number + 1}"), headers={"Set-Cookie": f"seen{number}={'x' * 900}"})

    assert db.crawl(serve({"*": answer}).url, max_pages=20).pages == 20


def test_a_cookie_that_is_not_ascii_is_sent_back_unchanged(db, serve):
    home = raw(OK, b"Set-Cookie: town=K\xc3\xb6ln\r\n", body=page("/a").encode())
    site = serve({"/": home, "/a": "a"})

    db.crawl(site.url)

    assert site.seen[-1].headers["Cookie"].encode("latin-1") == b"town=K\xc3\xb6ln"


def test_a_server_that_needs_accept_language_is_read(db, serve):
    site = serve({"/": lambda seen: "home" if seen.headers["Accept-Language"] else Answer("", 500)})

    assert db.crawl(site.url).pages == 1


def test_a_server_that_closes_each_connection_unannounced_loses_no_page(db, serve):
    def closing(html):
        return Raw(OK + b"Content-Length: %d\r\n\r\n%b" % (len(html), html.encode()))

    site = serve({path: closing(html) for path, html in tree(13).items()})

    assert db.crawl(site.url).pages == 13


@pytest.mark.filterwarnings("ignore:ssl.TLSVersion")
def test_old_tls_is_spoken_when_certificates_are_not_verified(db, serve, tmp_path):
    context, _ = self_signed(tmp_path)
    context.set_ciphers("ALL:@SECLEVEL=0")
    context.minimum_version = context.maximum_version = ssl.TLSVersion.TLSv1

    assert db.crawl(serve(tree(1), tls=context).url, verify_certificates=False).pages == 1
