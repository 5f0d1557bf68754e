import time

import pytest

from tests.crawler.sites import Answer, in_turn, moved, page, tree
from tophits.common.errors import TophitsError


def too_late(seen):
    time.sleep(1)


@pytest.mark.parametrize(
    "robots",
    [Answer(status=503), Answer(status=500), Answer(status=429), Answer(status=0), too_late],
)
def test_a_host_whose_robots_txt_fails_is_left_until_a_later_run(db, serve, robots):
    site = serve(tree(4) | {"/robots.txt": robots})

    with pytest.raises(TophitsError, match=r"robots\.txt.*try again later"):
        db.crawl(site.url, timeout=0.3)
    assert site.paths == []
    assert db.skips(site.root) == {"/": "robots-unavailable"}

    del site.routes["/robots.txt"]
    assert db.crawl(site.url).pages == 4


@pytest.mark.parametrize(
    "robots", [Answer("Disallow: /", 404), Answer(status=403), moved("/robots.txt"), "", page("/")]
)
def test_a_missing_or_meaningless_robots_txt_allows_everything(db, serve, robots):
    assert db.crawl(serve(tree(4) | {"/robots.txt": robots}).url).pages == 4


RULES = "User-agent: *\nDisallow: /a\n"


@pytest.mark.parametrize(
    ("rules", "forbidden"),
    [
        (RULES, {"/a", "/a/b", "/a.php?x"}),
        ("\ufeff" + RULES.replace("\n", "\r"), {"/a", "/a/b", "/a.php?x"}),
        (RULES.encode("utf-16"), {"/a", "/a/b", "/a.php?x"}),
        ("#" * 400_000 + "\n" + RULES, {"/a", "/a/b", "/a.php?x"}),
        (RULES + "Allow: /a/", {"/a", "/a.php?x"}),
        (RULES + "Allow: /a", set()),
        ("User-agent: *\nDisallow: /c/\nAllow: /c/index.html", {"/c/"}),
        ("user-agent: *\ndisallow: /*.php\ndisallow: /a$ # why", {"/a", "/a.php?x"}),
        ("User-agent: *\nDisallow: /é", {"/%C3%A9"}),
        (RULES + "User-agent: other\nUser-agent: TopHits\nDisallow: /b", {"/b"}),
        ("User-agent: tophits\nDisallow: /b\nUser-agent: tophits\nDisallow: /a/", {"/b", "/a/b"}),
        ("User-agent: tophits/1.0\nDisallow: /b", {"/b"}),
        ("User-agent: top\nUser-agent: hits\nUser-agent: tophitsbot\nDisallow: /b", set()),
        ("User-agent: *\nCrawl-delay: nan\nCrawl-delay: soon\nDisallow: /b", {"/b"}),
    ],
    ids=lambda value: ascii(value)[-30:] if isinstance(value, str | bytes) else "",
)
def test_rules_are_read_as_rfc_9309_says(db, serve, rules, forbidden):
    paths = {"/a", "/a/b", "/a.php?x", "/b", "/c/", "/c/index.html", "/%C3%A9"}
    site = serve({"/": page(*paths), "/robots.txt": Answer(rules), "*": "leaf"})

    db.crawl(site.url, contact="https://a.example/about")

    assert set(site.paths) == {"/", *paths - forbidden}
    assert db.skips(site.root) == dict.fromkeys(forbidden, "robots-disallowed")


def test_a_redirect_to_a_forbidden_path_gets_no_request(db, serve):
    site = serve({"/": page("/go"), "/go": moved("/a", 302), "/a": "a", "/robots.txt": RULES})

    db.crawl(site.url)

    assert site.paths == ["/", "/go"]


def test_robots_txt_is_followed_through_redirects_and_asked_for_once(db, serve):
    web = serve(
        {
            "http://a.example/robots.txt": moved("http://b.example/robots.txt"),
            "http://b.example/robots.txt": RULES,
            "*": page("/a", "/robots.txt"),
        }
    )

    db.crawl("http://a.example/", "http://b.example/", proxy=web.url)

    assert sorted(web.paths) == ["http://a.example/", "http://b.example/"]
    assert len(web.seen) == 4


def test_robots_txt_is_asked_for_again_after_a_brief_retry_after(db, serve):
    busy = Answer(status=503, headers={"Retry-After": "0.2"})
    site = serve({"/": page("/a"), "/robots.txt": in_turn(busy, RULES)})

    assert db.crawl(site.url).skipped == {"robots-disallowed": 1}
    assert site.gaps[0] >= 0.2
