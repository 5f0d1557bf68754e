import gzip
import time
import zlib

import brotli
import pytest

from tests.crawler.sites import Answer, page, tree
from tophits.common import limits

HTML = b"<title>packed</title>" + b"word " * 100
TOO_MUCH = limits.PAGE_BYTES + 1
PACKERS = {
    "gzip": lambda data: gzip.compress(data, 1),
    "deflate": lambda data: zlib.compress(data, 1),
    "br": lambda data: brotli.compress(data, quality=1),
}


def trickle():
    while True:
        yield b"<p>"
        time.sleep(0.02)


def encoded(body, coding):
    return Answer(body, headers={"Content-Encoding": coding})


def outcome(db, serve, answer, **settings):
    """Return the skips of a site that has one page like this, among sound ones."""
    site = serve({"/": page("/odd", "/ok"), "/odd": answer, "/ok": "ok"})
    db.crawl(site.url, retries=0, max_wait=0, **settings)
    assert "/ok" in db.pages(site.root)
    return db.skips(site.root)


def test_a_body_that_never_ends_is_dropped_at_the_size_limit(db, serve):
    endless = Answer(iter(lambda: b"x" * (1 << 20), None))

    assert outcome(db, serve, endless) == {"/odd": "too-large"}


def test_a_body_declared_too_large_is_not_waited_for(db, serve):
    huge = Answer(trickle(), headers={"Content-Length": TOO_MUCH})

    assert outcome(db, serve, huge) == {"/odd": "too-large"}


def test_a_body_that_trickles_is_dropped_at_the_timeout(db, serve):
    assert outcome(db, serve, Answer(trickle()), timeout=1) == {"/odd": "too-slow"}


@pytest.mark.parametrize("coding", PACKERS)
def test_a_body_that_inflates_past_the_limit_is_dropped(db, serve, coding):
    bomb = encoded(PACKERS[coding](b" " * TOO_MUCH), coding)

    assert outcome(db, serve, bomb) == {"/odd": "too-large"}


@pytest.mark.parametrize(
    "answer",
    [
        *(encoded(pack(HTML), coding) for coding, pack in PACKERS.items()),
        encoded(HTML, "identity"),
        encoded(HTML, "utf-8"),
    ],
    ids=[*PACKERS, "identity", "mistaken"],
)
def test_an_encoded_page_is_read(db, serve, answer):
    assert outcome(db, serve, answer) == {}
    assert ("packed",) in db.rows("SELECT title FROM pages")


def test_a_body_cut_short_is_not_stored_as_the_page(db, serve):
    cut = Answer(iter([HTML]), headers={"Content-Length": 9999})

    assert outcome(db, serve, cut) == {"/odd": "connection-lost"}


def test_a_body_that_cannot_be_decoded_is_counted(db, serve):
    assert outcome(db, serve, encoded(b"\xff" * 99, "br")) == {"/odd": "bad-reply"}


def test_a_crawl_large_enough_for_a_worker_process_stores_every_page(db, serve):
    padding = f"<!--{'x' * 500_000}-->"
    site = serve({path: padding + html for path, html in tree(30).items()})

    assert db.crawl(site.url).pages == 30
    assert len(db.links()) == 29 + 30
