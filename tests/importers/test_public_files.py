"""Real files, with their counts taken by other readers."""

import gzip
import json
import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from warcio import ArchiveIterator

from tests.shared_data import missing, shared
from tophits.common.urls import node_name, normalise
from tophits.importers import import_files


def captured(path):
    """Return the URLs of the pages and of the redirects that warcio finds."""
    pages, redirects = set(), set()
    with path.open("rb") as file:
        for entry in ArchiveIterator(file, arc2warc=True):
            if entry.rec_type == "response" and (head := entry.http_headers):
                url, status = normalise(entry.rec_headers["warc-target-uri"]), head.get_statuscode()
                if status == "200" and "text/html" in head.get_header("content-type", ""):
                    pages.add(url)
                elif status.startswith("30"):
                    redirects.add(url)
    return pages, redirects


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("aut.warc.gz", 94),
        ("aut.arc.gz", 94),
        ("commoncrawl.warc.gz", 1),
        ("commoncrawl.wat.gz", 0),  # its only record describes the request
        ("chunked.warc", 1),
        ("revisit.warc.gz", 1),
    ],
)
def test_an_archive_gives_the_pages_and_redirects_that_warcio_finds(stored, name, count):
    report = import_files(stored.path, [shared(f"warc/{name}")])

    rows = stored.rows("SELECT url FROM redirects JOIN urls ON id = source WHERE status = 200")
    stubs = {url for (url,) in rows}  # pages that only refresh to another
    found = set(stored.texts()) | stubs, set(stored.redirects()) - stubs
    assert found == captured(shared(f"warc/{name}"))
    assert (report.pages + len(stubs), report.problems) == (count, ())
    assert bool(report.notes) == (count == 0)


@pytest.mark.parametrize(
    ("name", "count"),
    [("polblogs.tsv", 19_089), ("california.tsv.gz", 16_150), ("uk1996.tsv.gz", 184_433)],
)
def test_a_graph_gives_every_row_of_its_file(stored, name, count):
    path = shared(f"graphs/{name}")
    report = import_files(stored.path, [path])
    data = gzip.decompress(path.read_bytes()) if name.endswith(".gz") else path.read_bytes()
    rows = [line.split("\t") for line in data.decode().splitlines()[1:]]
    weight = sum(int(row[2]) if row[2:] else 1 for row in rows)

    assert (report.edges, len(rows), report.problems) == (count, count, ())
    assert set(stored.links("s.url, t.url")) == {tuple(map(node_name, row[:2])) for row in rows}
    assert stored.rows("SELECT sum(coalesce(weight, count)) FROM links") == [(weight,)]


def test_cacm_gives_its_articles_and_citations(stored):
    path = shared("cacm/pages.jsonl.gz")
    report = import_files(stored.path, [path])
    articles = map(json.loads, gzip.decompress(path.read_bytes()).splitlines())
    cited = sorted((one["url"], link["url"]) for one in articles for link in one["links"])

    assert (report.pages, len(cited), report.problems) == (3204, 2720, ())
    assert stored.links("s.url, t.url") == cited


@pytest.fixture
def site(tmp_path):
    root = tmp_path / "site"
    (root / "sub").mkdir(parents=True)
    (root / "index.html").write_text("<a href=sub>down</a> <a href=a.txt>text</a> <a href=no>x</a>")
    (root / "sub/index.html").write_text("<a href=../index.html>up</a>")
    (root / "a.txt").write_text("plain")
    handler = partial(SimpleHTTPRequestHandler, directory=root)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_an_archive_written_by_wget_imports(stored, site, tmp_path):
    if not shutil.which("wget"):
        missing("needs wget")
    options = ["--no-config", "--no-proxy", "-q", "-r", "--delete-after", "--warc-file=crawl"]
    subprocess.run(["wget", *options, site], cwd=tmp_path, check=False, timeout=60)
    report = import_files(stored.path, [tmp_path / "crawl.warc.gz"])

    assert stored.texts() == {site: "down text x", site + "sub/": "up"}
    assert stored.redirects() == {site + "sub": site + "sub/"}
    assert (report.skipped, report.problems) == ({"http-404": 2, "not-html": 1}, ())
