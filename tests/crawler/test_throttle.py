import time
from threading import Lock

import pytest

from tests.crawler.sites import Answer, in_turn, moved, page, tree
from tophits.common.records import Page, Redirect, Skip
from tophits.config.crawl import CrawlSettings
from tophits.crawler.downloader.throttle import MAX_FAILURES, back_off, retry_after
from tophits.crawler.spider.memory_queue import MemoryQueue
from tophits.crawler.spider.protocol import FetchTask, SiteAccess
from tophits.crawler.spider.spider import run_spider
from tophits.version import __version__


def busy(status, wait):
    return Answer(status=status, headers={"Retry-After": wait})


def test_crawl_delay_keeps_requests_a_second_apart(db, serve):
    site = serve(tree(2) | {"/robots.txt": "User-agent: *\nCrawl-delay: 1"})

    db.crawl(site.url)

    assert len(site.gaps) == 2
    assert min(site.gaps) >= 1


def test_the_delay_holds_for_every_kind_of_request_and_from_one_run_to_the_next(db, serve):
    site = serve({"/": page("/old", "/gone"), "/old": moved("/new"), "/new": "new"})

    db.crawl(site.url, delay=0.2, max_pages=1)
    db.crawl(site.url, delay=0.2)

    assert len(site.seen) == 6
    assert min(site.gaps) >= 0.2


def test_no_more_requests_are_open_to_a_host_than_is_allowed(db, serve):
    lock, counts = Lock(), [0]

    def slowly(seen):
        for change in (1, -1):
            with lock:
                counts.append(counts[-1] + change)
            time.sleep(0.1 * (change > 0))
        return seen.path

    db.crawl(serve({"/": page(*"abcdefghi"), "*": slowly}).url, host_concurrency=3)

    assert max(counts) in (2, 3)


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_rests_that_host_while_the_others_go_on(db, serve, status):
    resting = serve({"/": page("/a", "/b"), "/a": in_turn(busy(status, "1"), "a"), "/b": "b"})
    other = serve(tree(7))

    report = db.crawl(resting.url, other.url, concurrency=1)

    refused, after = resting.seen[2:4]
    assert resting.paths == ["/", "/a", "/b", "/a"]
    assert after.time - refused.time >= 1
    assert any(refused.time < seen.time < after.time for seen in other.seen)
    assert (report.pages, report.skipped) == (10, {})


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("120", 120),
        ("Wed, 21 Oct 2015 07:29:30 GMT", 90),
        ("-5", None),
        ("soon", None),
        ("²", None),
    ],
)
def test_retry_after_is_seconds_or_a_date_on_the_servers_clock(header, seconds):
    assert retry_after({"retry-after": header, "date": "Wed, 21 Oct 2015 07:28:00 GMT"}) == seconds


def test_a_429_from_the_internet_archive_earns_a_minute_of_rest():
    assert back_off("web.archive.org", 0, 429) == 60


def test_a_host_that_asks_for_an_hour_is_left_alone_by_this_run_and_the_next(db, serve):
    site = serve({"/": page("/a", "/b"), "/a": busy(429, "3600"), "/b": "b"})

    assert db.crawl(site.url, concurrency=1).skipped == {"long-wait": 2}
    assert db.crawl(site.url).skipped == {"long-wait": 2}
    assert [seen.path for seen in site.seen] == ["/robots.txt", "/", "/a"]


def test_a_crawl_delay_of_a_day_does_not_hang_the_crawl(db, serve):
    slow = serve(tree(2) | {"/robots.txt": "User-agent: *\nCrawl-delay: 86400"})

    report = db.crawl(slow.url, serve(tree(2)).url)

    assert (report.pages, report.skipped, slow.paths) == (2, {"long-wait": 1}, [])
    assert "raise max_wait" in report.notes[0]


def test_a_dropped_connection_is_tried_again_after_a_rest(db, serve):
    site = serve({"/": in_turn(Answer(status=0), "home")})

    assert db.crawl(site.url).pages == 1
    assert site.gaps[-1] >= 0.5


def test_a_failing_host_is_given_up_and_tried_again_by_the_next_run(db, serve):
    site = serve({"/": page(*map(str, range(30))), "*": busy(503, "0")})

    report = db.crawl(site.url, retries=0, concurrency=1)
    assert report.skipped == {"http-503": MAX_FAILURES, "host-failing": 30 - MAX_FAILURES}

    site.routes["*"] = "better"
    assert db.crawl(site.url).pages == 31


def test_many_broken_pages_do_not_make_a_sound_host_look_broken(db, serve):
    sound = {f"/ok{n}": page("/deeper") for n in range(30)}
    home = page(*(path for n in range(30) for path in (f"/ok{n}", f"/bad{n}")))
    site = serve({"/": home, "/deeper": "deeper", "*": busy(503, "0")} | sound)

    report = db.crawl(site.url, retries=1, concurrency=1)

    assert (report.pages, report.skipped) == (32, {"http-503": 30})


def test_requests_name_the_crawler_and_its_contact(db, serve):
    site = serve({"/": page("/a")})

    db.crawl(site.url, contact="me@a.example")

    sent = {seen.headers["User-Agent"] for seen in site.seen}
    assert sent == {f"tophits/{__version__} (+me@a.example)"}


def test_batches_fetch_only_their_urls_and_keep_the_delay_between_them(serve):
    site = serve({"/": in_turn(busy(503, "0"), page("/more")), "/old": moved("/new")})
    tasks = [FetchTask(site.root + path) for path in ("/", "/old", "/gone")]

    run_spider(
        first := MemoryQueue(tasks[:2], SiteAccess(frozenset([site.host])), {}),
        CrawlSettings(delay=0.15),
    )
    run_spider(
        second := MemoryQueue(tasks[2:], SiteAccess(frozenset([site.host])), first.cooldowns),
        CrawlSettings(delay=0.15),
    )

    assert [type(got) for _, got in first.results + second.results] == [Redirect, Page, Skip]
    assert site.paths == ["/", "/old", "/", "/gone"]
    assert min(site.gaps) >= 0.15
