from tests.crawler.sites import Answer, moved
from tophits.config.crawl import CrawlSettings
from tophits.crawler.link_check import check_links


def test_each_link_gets_the_end_of_its_redirects_and_every_rule_of_a_crawl_holds(serve):
    routes = {"/ok": "ok", "/film": Answer("x", headers={"Content-Type": "video/mp4"})}
    routes |= {"/a": moved("/b"), "/b": moved("/ok"), "/dead": moved("/gone")}
    routes |= {"/x": moved("/y"), "/y": moved("/x"), "/robots.txt": "User-agent: *\nDisallow: /no"}
    site, private = serve(routes), serve()
    urls = [site.root + path for path in ("/ok#top", "/film", "/a", "/dead", "/x", "/no")]
    settings = CrawlSettings(delay=0.05, allow_hosts=(site.host,))

    ok, film, moved_on, *broken = check_links([*urls, private.url, "a b"], settings).values()

    assert (ok, film, moved_on.target) == (None, None, f"{site.root}/ok")
    reasons = ["http-404", "redirect-loop", "robots-disallowed", "private-address", "bad-url"]
    assert [skip.reason for skip in broken] == reasons
    assert len(site.paths) == len(set(site.paths))
    assert min(site.gaps) >= 0.05
    assert private.seen == []
