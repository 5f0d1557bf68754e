import networkx as nx
import pytest

import tophits
from tests.archives import http, record
from tests.crawler.sites import Answer, Site, moved, page
from tests.extract.pdfs import pdf
from tests.made import of_edges, of_file, of_html
from tests.reports.audit.planted import FAULTS, planted_site
from tophits.reports.audit.report import KINDS

ROOT = "http://guild.example/"


def assert_planted(audit, root):
    found = {(f.kind, f.url.removeprefix(root)): f for f in audit}

    assert sorted(found) == sorted((kind, path) for kind, path, _ in FAULTS)
    assert audit.counts == {kind: sum(f[0] == kind for f in FAULTS) for kind in list(KINDS)[:-1]}
    assert min(audit.counts.values()) > 0
    for kind, path, links in FAULTS:
        named = {
            (link.url.removeprefix(root) or "index.html", link.anchor)
            for link in found[kind, path].linked_from
        }
        assert links in (None, named), path


def urls(audit, kind):
    return [finding.url for finding in audit if finding.kind == kind]


def test_every_planted_fault_is_found_in_a_folder_and_no_other(guild):
    assert_planted(guild.audit(), ROOT)


def test_every_planted_fault_is_found_in_a_crawl_and_no_other(tmp_path):
    with Site({"/": "<p>An untitled dead end, and none of our business."}) as friend:
        files = planted_site(friend.url)
        routes = {"/" + path.removesuffix("index.html"): html for path, html in files.items()}
        routes |= {"/old.html": moved("/bread/"), "/older.html": moved("/old.html", 302)}
        with Site(routes) as site, tophits.open(tmp_path / "web.db") as collection:
            collection.crawl([site.url, f"{site.url}alone.html"], delay=0, allow_hosts=friend.host)
            audit = collection.audit()

            assert_planted(audit, site.url)
            assert "1 other site" in audit.notes[0]
            assert urls(collection.audit(friend.host), "missing-title") == [friend.url]


def test_findings_are_weighed_by_the_rank_of_their_linking_pages(guild):
    graph = guild.graph()
    stored = [node.node for node in guild.rank(stored=True, n=0)]
    whole = nx.relabel_nodes(nx.DiGraph(graph.matrix), dict(enumerate(graph.labels)))
    rank = nx.pagerank(whole.subgraph(stored), weight=None, tol=1e-12, max_iter=999)
    broken = guild.audit(kind="broken-link")
    weights = [sum(rank[link.url] for link in finding.linked_from) for finding in broken]

    assert [finding.weight for finding in broken] == pytest.approx(weights, abs=1e-6)
    assert [f.weight for f in broken] == sorted((f.weight for f in broken), reverse=True)
    assert (broken[0].url, broken[0].linked_from[0].url) == (ROOT + "gone.html", ROOT)


def test_lists_are_cut_to_the_worst_and_counts_stay_whole(guild):
    audit = guild.audit(kind="broken-link", n=1, sources=1)

    assert (audit.counts, len(audit)) == ({"broken-link": 4}, 1)
    assert (audit[0].links, len(audit[0].linked_from)) == (2, 1)


def test_pages_are_counted_by_their_clicks_from_home(guild):
    assert guild.audit().depths == [1, 9, 22, 2, 1]
    assert urls(guild.audit(max_depth=4), "deep-page") == []


def test_a_link_is_suggested_from_a_stronger_page_on_the_subject_that_mentions_it(guild):
    (suggestion,) = guild.audit().suggestions

    assert suggestion.url == ROOT + "bread/7.html"
    # The page on boats is stronger, and mentions it too.
    assert [(p.url, p.anchor) for p in suggestion.linked_from] == [
        (ROOT + "ovens.html", "Sourdough starters")
    ]


def test_outside_links_are_asked_for_only_on_request_and_politely(tmp_path):
    routes = {
        "/robots.txt": Answer(
            "User-agent: *\nDisallow: /closed", headers={"Content-Type": "text/plain"}
        ),
        "/fine": page(text="fine"),
        "/moved": moved("/fine"),
        "/shy": Answer(status=403),
    }
    with Site(routes) as other:
        links = page(*(other.url + path for path in ("fine", "moved", "shy", "closed", "gone")))
        collection = of_html(tmp_path, {ROOT: f"<title>Links</title>{links}"})
        assert (len(collection.audit()), other.seen) == (0, [])
        assert (len(collection.audit(outside=True)), other.seen) == (0, [])  # a private address
        audit = collection.audit(outside=True, allow_hosts=other.host, delay=0.1)

    assert [(f.kind, f.url, f.detail) for f in audit] == [
        ("broken-link", other.url + "gone", "on another site: 404 Not Found"),
        ("link-to-redirect", other.url + "moved", f"301 to {other.url}fine"),
    ]
    assert "/closed" not in other.paths
    assert min(other.gaps) > 0.09


def test_a_loop_is_broken_and_a_refusal_is_not(tmp_path):
    responses = {
        ROOT: "<title>Home</title><a href=a>A</a> <a href=shy>B</a> <a href=down>C</a>",
        ROOT + "a": (301, "/b"),
        ROOT + "b": (301, "/a"),
        ROOT + "shy": (403, ""),
        ROOT + "down": (500, ""),
    }
    audit = of_html(tmp_path, responses).audit()

    assert audit.notes == ("Linked URLs of the site that could not be checked: 1 http-403.",)
    assert [(f.url, f.detail) for f in audit] == [
        (ROOT + "a", "it redirects in a loop"),
        (ROOT + "down", "500 Internal Server Error"),
    ]


def test_pdfs_and_script_shells_are_not_held_to_what_they_cannot_show(tmp_path):
    home = "<title>Home</title><a href=paper#intro>Paper</a> <a href=app#settings>App</a>"
    shell = "<title>App</title><div id=root></div><script src=a.js></script>"
    paper = http(pdf(["Findings"]), kind="application/pdf")
    records = (
        record(ROOT, http(home)),
        record(ROOT + "app", http(shell)),
        record(ROOT + "paper", paper),
    )
    (tmp_path / "site.warc").write_bytes(b"".join(records))
    audit = of_file(tmp_path, tmp_path / "site.warc").audit()

    assert (audit.pages, audit.findings) == (3, [])
    assert "--render" in audit.notes[0]


def test_what_cannot_be_audited_is_refused_with_the_cause(guild, tmp_path):
    with pytest.raises(tophits.TophitsError, match="no stored pages"):
        of_edges(tmp_path, "a>b").audit()
    with pytest.raises(tophits.TophitsError, match=r"No page of elsewhere\.example"):
        guild.audit("elsewhere.example")
    with pytest.raises(tophits.TophitsError, match="did you mean 'orphan'"):
        guild.audit(kind="orphans")
