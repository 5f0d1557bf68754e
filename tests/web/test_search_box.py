"""Results as you type, in real Chromium: on the server's own pages, and on another site's."""

import re
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.crawler.sites import Answer, Site
from tests.made import of_html
from tests.web.test_browser import PHONE, browser, visit  # noqa: F401
from tests.web.webs import MARKUP, imported, served, with_markup

# ruff: noqa: F811
GUIDE = """<title>Field guide</title><h1>Field guide</h1><p>Birds of the 🐦 marsh, by kind.</p>
<h2 id="herons">Grey herons</h2><p>They stand still.</p>
<h2 id="bitterns">Booming bitterns</h2><p>🐦🐦 Bitterns boom in the reeds.</p>"""


@contextmanager
def embedding(site, collection, attributes="", *, listed=True):
    """Serve search alone, and put its box on the site's front page, under a strict policy."""
    origin = site.url.rstrip("/") if listed else "https://other.example"
    with served(collection, origins=[origin], search_only=True) as client:
        server = str(client.base_url).rstrip("/")
        tag = f'<script src="{server}/static/box.js" {attributes} defer></script>'
        rules = f"default-src 'self' {server}; require-trusted-types-for 'script'"
        policy = {"Content-Security-Policy": rules}
        page = f"<!doctype html><h1>Our site</h1>{tag}"
        site.routes["/"] = Answer(page, headers={"Content-Type": "text/html"} | policy)
        yield SimpleNamespace(base_url=site.url, server=server)


@pytest.fixture(scope="module")
def site():
    with Site({"/guide": GUIDE, "/favicon.ico": ""}) as site:
        yield site


@pytest.fixture(scope="module")
def guides(site, tmp_path_factory):
    pages = {f"{site.url}guide": GUIDE, "https://far.example/": "<title>Far</title>Bitterns, too"}
    return of_html(tmp_path_factory.mktemp("guides"), pages)


def test_typing_in_the_box_on_another_origin_leads_to_a_section(visit, site, guides):
    with embedding(site, guides) as host:
        tab = visit(host, also=[host.server])
        tab.keyboard.press("Tab")
        tab.keyboard.type("booming bitt")
        first = tab.get_by_role("option").first
        expect(first).to_contain_text("Field guide › Booming bitterns")
        assert {text.lower() for text in first.locator("mark").all_inner_texts()} <= {
            "booming", "boom", "bitterns"
        } != set()  # fmt: skip

        tab.keyboard.press("ArrowDown")
        expect(first).to_have_attribute("aria-selected", "true")
        tab.keyboard.press("Enter")
        expect(tab).to_have_url(f"{site.url}guide#bitterns")


def test_the_box_can_keep_to_one_site_insist_on_a_slip_and_close(visit, site, guides):
    with embedding(site, guides, 'data-site="far.example"') as host:
        tab = visit(host, also=[host.server], **PHONE)
        tab.get_by_role("searchbox").fill("bittrens ")
        expect(tab.get_by_role("status")).to_have_text("1 result for bitterns")
        expect(tab.locator(".tophits-title")).to_have_text(["Far"])
        assert tab.evaluate("document.documentElement.scrollWidth") <= 320

        tab.get_by_role("option", name="Search instead").click()
        expect(tab.get_by_role("status")).to_have_text("Nothing found")
        tab.keyboard.press("Escape")
        expect(tab.locator(".tophits-panel")).to_be_hidden()


def test_an_origin_that_is_not_listed_gets_no_results(browser, site, guides):
    with embedding(site, guides, listed=False), browser.new_page() as tab:
        tab.goto(site.url)
        tab.get_by_role("searchbox").fill("bitterns")

        expect(tab.get_by_role("status")).to_have_text("Search is not available.")
        expect(tab.get_by_role("option")).to_have_count(0)


def test_crawled_markup_stays_text_in_the_box(visit, site, tmp_path):
    with embedding(site, imported(tmp_path, with_markup()), 'data-count="20"') as host:
        tab = visit(host, also=[host.server])
        tab.get_by_role("searchbox").fill("heron")

        expect(tab.get_by_role("listbox")).to_contain_text(f"The heron guide {MARKUP}")
        expect(tab.locator(".tophits-panel :is(img, script, svg)")).to_have_count(0)
        links = tab.get_by_role("option").evaluate_all("all => all.map(each => each.protocol)")
        assert set(links) == {"http:"}


def test_the_home_page_lists_results_as_you_type_and_enter_opens_them_all(visit, client):
    tab = visit(client)
    tab.get_by_role("searchbox").fill("sourd")
    expect(tab.get_by_role("option").first).to_contain_text("The sourdough guide")

    tab.keyboard.press("Enter")
    expect(tab.locator(".result h2").first).to_have_text("The sourdough guide")


def test_the_search_page_follows_the_box_and_the_arrows_walk_its_results(visit, client):
    tab = visit(client, "/search?q=rye&method=text")
    titles = tab.locator(".result h2 a")
    tab.keyboard.press("/")
    tab.keyboard.type("notes quas")
    expect(titles.first).to_have_text("The quasar guide")
    expect(tab).to_have_url(re.compile(r"q=notes\+quas&method=text"))

    for key, focused in (("ArrowDown", 0), ("ArrowDown", 1), ("ArrowUp", 0)):
        tab.keyboard.press(key)
        expect(titles.nth(focused)).to_be_focused()
    tab.keyboard.press("Escape")
    expect(tab.get_by_role("searchbox")).to_be_focused()
    tab.evaluate("history.back()")
    expect(titles.first).to_have_text("The rye guide")
