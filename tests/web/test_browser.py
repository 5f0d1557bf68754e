"""The pages in real headless Chromium. Any console error or dialog fails the test."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from threading import Event

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.crawler.sites import Site
from tests.crawler.sites import page as html
from tests.shared_data import missing
from tests.web.webs import MARKUP, VIEWS, imported, served, three_subjects
from tophits.web.names import colour

_QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")
PHONE = {"viewport": {"width": 320, "height": 640}}
COLOURS = """classes => classes.map(name => {
    const each = document.body.appendChild(document.createElement("i"));
    each.className = `bar ${name}`;
    return getComputedStyle(each).fill;
})"""
BOXES = "all => all.map(each => each.getBoundingClientRect().toJSON())"


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        missing("needs chromium on PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in _QUIET)]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def visit(browser):
    """Open a server's path in a new tab, which may `also` ask for some other addresses."""
    problems, tabs = [], []

    def opened(client, path="/", also=(), **options):
        base = str(client.base_url)
        tab = browser.new_page(base_url=base, **options)
        tab.on("console", lambda said: said.type in ("error", "warning") and problems.append(said))
        tab.on("request", lambda sent: sent.url.startswith((base, *also)) or problems.append(sent))
        tab.on("pageerror", lambda error: problems.append(error))
        tab.on("dialog", lambda dialog: (problems.append(dialog), dialog.dismiss()))
        tabs.append(tab)
        tab.goto(path)
        return tab

    yield opened
    for tab in tabs:
        tab.close()
    assert problems == []


@pytest.mark.parametrize(("web", "extra"), [("client", ""), ("marked_up", f" {MARKUP}")])
def test_a_reader_goes_from_a_search_to_its_reasons_a_topic_and_a_host(visit, request, web, extra):
    tab = visit(request.getfixturevalue(web))
    tab.get_by_role("searchbox").fill("sourdough")
    tab.keyboard.press("Enter")
    first = tab.locator(".result").first
    expect(first.locator("h2")).to_have_text(f"The sourdough guide{extra}")

    expect(first.locator(".reasons")).to_be_hidden()
    first.get_by_text("Why this result").click()
    expect(first.locator(".anchors q").first).to_have_text(f"sourdough bread{extra}")
    assert max(bar.bounding_box()["width"] for bar in first.locator(".signals rect").all()) > 5

    tab.get_by_role("link", name="SALSA", exact=True).click()
    expect(tab).to_have_url(re.compile(r"q=sourdough&method=salsa$"))
    tab.get_by_label("Views of this query").get_by_text("Topics").click()
    expect(tab.locator(".answer .cited").first).to_contain_text("sourdough bread")
    tab.locator(".card h2 a").first.click()
    expect(tab.locator("#subtopics .card").first).to_be_visible()
    expect(tab.locator(".terms").first).to_contain_text("sourdough")

    tab.locator(".authority").get_by_role("link", name="sourdough.example").click()
    expect(tab.locator("h1")).to_have_text("sourdough.example")
    expect(tab.locator("#from h2")).to_have_text("Linked from 5 hosts")
    expect(tab.locator("#from q").first).to_have_text(f"sourdough bread{extra}")


def test_search_and_its_reasons_work_without_javascript(visit, client):
    tab = visit(client, "/search?q=rye&method=text", java_script_enabled=False)
    tab.get_by_role("searchbox").fill("quasar")
    tab.get_by_role("button", name="Search").click()
    tab.wait_for_url(re.compile(r"q=quasar&method=text$"))
    tab.get_by_text("Why this result").first.click()

    assert tab.locator(".result h2").first.inner_text() == "The quasar guide"
    assert tab.locator(".signals").first.is_visible()


def test_the_keyboard_reaches_the_search_box_and_the_nodes_of_a_graph(visit, client):
    tab = visit(client, "/graph?q=rye")
    tab.keyboard.press("/")
    tab.keyboard.type("heron\n")
    tab.wait_for_url(re.compile(r"/graph\?q=heron$"))
    tab.get_by_role("link", name="JSON", exact=True).focus()
    tab.keyboard.press("Tab")

    expect(tab.locator(".wide .lines .lit")).to_have_count(5)
    tab.keyboard.press("Enter")
    expect(tab.locator("h1")).to_have_text("The heron guide")


def test_every_view_fits_a_small_phone_whatever_its_text(visit, marked_up):
    tab = visit(marked_up, **PHONE, color_scheme="dark")
    for view in VIEWS:
        tab.goto(view)
        assert tab.evaluate("document.documentElement.scrollWidth") <= 320, view


def test_the_colours_follow_the_system(visit, client):
    def brightness(selector, name):
        colour = tab.locator(selector).evaluate(f"each => getComputedStyle(each).{name}")
        return sum(map(int, re.findall(r"\d+", colour))) / 3

    tab = visit(client, color_scheme="light")
    assert brightness("html", "backgroundColor") > 200 > 60 > brightness("h1", "color")
    tab.emulate_media(color_scheme="dark")
    assert brightness("h1", "color") > 200 > 60 > brightness("html", "backgroundColor")


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["desktop", "phone"])
def test_a_click_on_the_map_opens_a_topic_and_no_two_have_one_colour(visit, client, screen):
    tab = visit(client, **screen)
    bubble = tab.locator(".drawing:visible .bubble", has_text="heron.example")
    bubble.click()
    expect(tab.locator(".members")).to_contain_text("The heron guide")

    colours = tab.evaluate(COLOURS, [colour(number) for number in range(1, 201)])
    assert len(set(colours)) == 200


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["desktop", "phone"])
def test_no_label_touches_another_as_the_browser_draws_them(visit, many_hosts, screen):
    tab = visit(many_hosts, **screen)
    for view in ("/map", "/map?n=70", "/graph?q=heron", "/topics/1"):
        tab.goto(view)
        boxes = tab.locator(".drawing:visible text").evaluate_all(BOXES)
        assert len(boxes) >= 6, view
        for one, other in combinations(boxes, 2):
            across = min(one["right"], other["right"]) - max(one["left"], other["left"])
            down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
            assert min(across, down) < 1, view


def test_the_first_page_turns_into_the_home_page_when_the_index_comes(visit, tmp_path):
    collection = imported(tmp_path, three_subjects(), index=False)
    with served(collection) as client:
        tab = visit(client)
        tab.get_by_role("searchbox").fill("half typed")
        collection.index()

        expect(tab.locator(".hero")).to_contain_text("24 pages")
        expect(tab.get_by_role("searchbox").first).to_have_value("half typed")
        tab.close()


def test_the_overview_follows_a_crawl_without_a_reload(visit, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    collection, release = imported(tmp_path, three_subjects()), Event()
    routes = {"/": html("/held", "/gone"), "/held": lambda _: release.wait(60) and html(text="end")}
    with Site(routes) as site, served(collection) as client, ThreadPoolExecutor() as pool:
        tab = visit(client, "/overview")
        tab.evaluate("window.neverReloaded = true")
        crawl = pool.submit(collection.crawl, site.url, delay=0, max_pages=50, index=False)
        try:
            expect(tab.locator(".crawl")).to_contain_text("25 of at most 50 pages")
        finally:
            release.set()
        crawl.result()

        expect(tab.locator(".crawl")).to_have_count(0)
        expect(tab.locator(".counts dd").first).to_have_text("26")
        expect(tab.locator("#broken")).to_contain_text(f"{site.host}/gone")
        assert tab.evaluate("window.neverReloaded")
        tab.close()
