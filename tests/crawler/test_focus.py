from threading import Event

import pytest

from tests.crawler.sites import page, tree
from tophits.common.records import Page
from tophits.crawler.frontier.focus import FocusScorer


def about(subject, root, pages=60):
    return {url: f"<title>{subject}</title>{html}" for url, html in tree(pages, root).items()}


@pytest.fixture
def web(serve):
    routes = {}
    for host, subject in zip("abcd", ("Cooking", "Astronomical news", "Cars", "Law"), strict=True):
        routes |= about(subject, f"http://{host}.example")
    site = serve(routes)
    site.seeds = [f"http://{host}.example/" for host in "abcd"]
    return site


def share(urls):
    return sum("//b." in url for url in urls) / len(urls)


@pytest.mark.parametrize("delay", [0, 0.02])
def test_the_hosts_on_the_subject_get_most_of_the_crawl_even_if_they_must_be_waited_for(
    db, web, delay
):
    db.crawl(*web.seeds, proxy=web.url, focus="astronomy", max_pages=50, delay=delay, concurrency=4)

    assert share(db.pages()) > 0.7
    assert set(web.seeds) < db.pages()


def test_a_focus_may_be_added_to_a_crawl_and_taken_off_again(db, web):
    def share_of_next(pages, **changes):
        before = db.pages()
        db.resume(proxy=web.url, max_pages=pages, concurrency=1, **changes)
        return share(db.pages() - before)

    db.resume(*web.seeds, proxy=web.url, max_pages=8)

    assert share_of_next(28, focus="astronomy") > 0.7
    assert share_of_next(38) > 0.7
    assert share_of_next(58, forget="focus") == 0.25
    assert db.resume(proxy=web.url, focus="astronomy", max_pages=999).pages == 240


def test_a_link_whose_anchor_names_the_subject_goes_first(db, serve):
    hosts = [f"http://h{n}.example/" for n in range(30)]
    links = '<a href="/stars">Telescopes</a><a href="http://z.example/">Our telescope</a>'
    web = serve({hosts[0]: page(*hosts, *"abcdefgh") + links, "*": "leaf"})

    db.crawl(hosts[0], proxy=web.url, focus="the telescope", max_pages=3, concurrency=1)

    assert db.pages() == {hosts[0], f"{hosts[0]}stars", "http://z.example/"}


def test_a_promising_host_that_hangs_does_not_hold_up_the_rest(db, web, monkeypatch):
    monkeypatch.setattr("tophits.crawler.frontier.scheduler._FOCUS_PATIENCE", 0.2)
    release = Event()
    web.routes["http://b.example/p1"] = lambda seen: release.wait(20) and "late"
    web.routes["http://a.example/p5"] = lambda seen: release.set() or "reached"

    db.crawl(*web.seeds, proxy=web.url, focus="astronomy", max_pages=40, host_concurrency=1)

    assert db.text("http://b.example/p1") == "late"


@pytest.mark.parametrize(
    ("words", "near", "far"),
    [
        ("C++", "modern c++", "c#"),
        ("art", "fine arts", "artist party"),
        ("天文", "日本天文学会", "料理"),
    ],
)
def test_words_match_whole_or_inflected_and_inside_unspaced_text(words, near, far):
    links = [(f"http://a.example/{n}", text, 0, 1) for n, text in enumerate([near, far, ""])]

    first, second, blank = (
        FocusScorer(words).link_costs(Page("http://a.example/", links=links)).values()
    )

    assert first < second == blank
