"""What other sites' pages may read, and a server that exposes search alone."""

import pytest

import tophits
from tests.web.test_pages import read, titles
from tests.web.webs import VIEWS, imported, served, three_subjects
from tophits.web.endpoints import ENDPOINTS
from tophits.web.origins import allowed_origins

LISTED = "https://docs.example"
ALLOW = "access-control-allow-origin"


@pytest.fixture(scope="module")
def public(collection):
    with served(collection, origins=[LISTED], search_only=True) as client:
        yield client


@pytest.mark.parametrize(
    ("typed", "origin"),
    [
        (" HTTPS://Docs.Example:443/ ", LISTED),
        ("http://localhost:8080", "http://localhost:8080"),
        ("http://[::1]:80", "http://[::1]"),
        ("https://bücher.example", "https://xn--bcher-kva.example"),
    ],
)
def test_an_origin_is_read_as_a_browser_writes_it(typed, origin):
    assert allowed_origins([typed]) == {origin}


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("*", "in full"),
        ("https://*.example", "in full"),
        ("docs.example", "scheme"),
        ("null", "scheme"),
        ("file:///site", "scheme"),
        ("https://", "scheme"),
        ("https://docs.example/guide/", f"give {LISTED}."),
    ],
)
def test_what_is_not_one_origin_is_refused(typed, advice):
    with pytest.raises(tophits.UsageError, match=advice):
        allowed_origins([typed])


@pytest.mark.parametrize(("path", "code"), [("/api/search?q=heron", 200), ("/api/search", 400)])
def test_a_listed_origin_may_read_results_and_refusals(public, path, code):
    reply = public.get(path, headers={"Origin": LISTED})

    assert (reply.status_code, reply.headers[ALLOW]) == (code, LISTED)
    assert reply.headers["vary"] == "Origin"
    assert "access-control-allow-credentials" not in reply.headers


@pytest.mark.parametrize(
    "origin", ["http://docs.example", f"{LISTED}:8443", f"{LISTED}.other.example", "null", ""]
)
def test_any_other_origin_is_refused(public, client, origin):
    for server in (public, client):
        reply = server.get("/api/search?q=heron", headers={"Origin": origin})
        assert (reply.status_code, reply.headers.get(ALLOW)) == (403, None)
        assert "--allow-origin" in reply.json()["error"]


def test_the_server_s_own_origin_needs_no_listing(client):
    own = str(client.base_url).rstrip("/")

    assert client.get("/api/search?q=heron", headers={"Origin": own}).status_code == 200


def test_no_origin_may_read_a_page(collection):
    with served(collection, origins=[LISTED], edit=True) as client:
        for path in ("/sites", "/search?q=heron"):
            assert ALLOW not in client.get(path, headers={"Origin": LISTED}).headers


def test_search_only_has_no_other_route(public):
    others = [view for view in VIEWS if view != "/" and not view.startswith("/search")]
    others += [f"/api/{each.name}?q=heron" for each in ENDPOINTS if each.name != "search"]

    assert {public.get(path).status_code for path in (*others, "/sites", "/openapi.json")} == {404}
    assert public.post("/sites").status_code == 405
    for hidden in ("explain=true", "tag=kind=blog"):
        assert public.get(f"/api/search?q=heron&{hidden}").status_code == 400


def test_search_only_pages_lead_to_no_other_and_do_not_name_the_file(public, collection):
    paths = {"/": 200, "/search?q=heron": 200, "/search?q=zebra": 200, "/map": 404}
    pages = [read(public, path, code) for path, code in paths.items()]

    assert titles(pages[1]) == [result.title for result in collection.search("heron")]
    for page in pages:
        assert "web.db" not in str(page)
        for href in {link["href"] for link in page.select("a[href^='/']")}:
            read(public, href)


def test_search_only_does_not_name_the_file_in_an_error(tmp_path):
    with served(imported(tmp_path, three_subjects(), index=False), search_only=True) as client:
        reply = client.get("/api/search?q=heron")

    assert (reply.status_code, reply.json()) == (503, {"error": "Search is not available now."})
