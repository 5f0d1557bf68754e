"""Folders: of built pages, and of archives."""

import gzip
import json
import os

import pytest

import tophits
from tests.archives import SITE, http, numbered, record
from tests.extract.pdfs import pdf
from tophits.extract.options import ExtractOptions
from tophits.importers import import_files


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def links_to(*targets):
    return "".join(f'<a href="{target}">link</a>' for target in targets)


def skips(stored):
    rows = stored.rows("SELECT url, reason FROM skips JOIN urls USING (id)")
    return {url.removeprefix(SITE): reason for url, reason in rows}


@pytest.mark.parametrize("head", ["", "<link rel=canonical href=/about>"])
@pytest.mark.parametrize("spellings", [["/about"], ["/about", "about.html"]])
def test_a_link_without_the_html_ending_is_the_same_node(tmp_path, head, spellings):
    files = {f"{at}.html": f"page {at}" + links_to(href) for at, href in enumerate(spellings)}
    site = write(tmp_path / "site", files | {"about.html": f"{head}<p>Who we are"})
    web = tophits.open(tmp_path / "web.db")

    report = web.import_files(site, base_url=SITE)

    (about,) = (row for row in web.rank("indegree", n=0) if "about" in row.node)
    assert (about.score, report.pages, report.skipped) == (len(spellings), len(files) + 1, {})


def test_a_link_to_no_file_is_a_404(stored, tmp_path):
    present = ["a.html?x=1", "sub", "sub/", "caf%C3%A9.png", ".well-known/x.html", "/elsewhere"]
    absent = ["gone.html", "gone.png?v=2", "bare/", "a.html/", "..%2Fsecret", "x%00", "y" * 300]
    files = {"a.html": "a", "sub/index.html": "s", "café.png": "", ".well-known/x.html": "x"}
    files |= {"index.html": links_to(*present, *absent), "bare/x.css": "", "../secret.html": "s"}

    import_files(stored.path, [write(tmp_path / "site", files)], base_url=SITE + "d/")

    missing = {f"d/{name}": "http-404" for name in absent}
    assert skips(stored) == missing | {"d/caf%C3%A9.png": "not-html"}


def test_importing_a_folder_again_follows_its_changes(stored, tmp_path):
    files = {"index.html": links_to("old.html", "new.html", "logo.png"), "old.html": "old"}
    site = write(tmp_path / "site", files | {"orphan.html": "orphan"})
    import_files(stored.path, [site], base_url=SITE)
    before = stored.dump()
    import_files(stored.path, [site], base_url=SITE)
    assert stored.dump() == before
    for name in ("old.html", "orphan.html"):
        os.remove(site / name)

    import_files(stored.path, [write(site, {"new.html": "new", "logo.png": ""})], base_url=SITE)

    assert set(stored.texts()) == {SITE, SITE + "new.html"}
    assert skips(stored) == {
        "old.html": "http-404",
        "orphan.html": "http-404",
        "logo.png": "not-html",
    }


def test_a_folder_does_not_delete_pages_that_came_from_elsewhere(stored, tmp_path):
    stored.take(numbered(1)[0])
    import_files(stored.path, [write(tmp_path / "docs", {"a.html": "a"})], base_url=SITE)

    site = write(tmp_path / "site", {"index.html": links_to("0", "a.html")})
    import_files(stored.path, [site], base_url=SITE)

    assert set(stored.texts()) == {SITE, SITE + "0", SITE + "a.html"}


@pytest.mark.parametrize("base_url", [None, SITE])
def test_a_folder_of_archives_is_its_archives(stored, tmp_path, base_url):
    first, second, third = numbered(3)
    files = {"a.warc.gz": gzip.compress(first), "deep/er/no-ending": second, "c.warc": third}
    files |= {"crawl.log": "a,b\n", "index.cdx": " CDX N b a\n", ".hidden.warc": numbered(4)[3]}

    report = import_files(stored.path, [write(tmp_path / "crawl", files)], base_url=base_url)

    assert (report.pages, report.edges, report.problems) == (3, 0, ())


def test_selectors_reach_folders_archives_and_json(stored, tmp_path):
    markup = "<p>kept</p><div class=ad>dropped</div>"
    files = {"a.warc": record(SITE + "a", http(markup)), "site/b.html": markup}
    write(tmp_path, files | {"c.jsonl": f'{{"url": "{SITE}c", "html": "{markup}"}}'})
    paths = [tmp_path / name for name in ("a.warc", "site", "c.jsonl")]

    import_files(stored.path, paths, base_url=SITE, options=ExtractOptions(ignore=".ad"))

    assert stored.texts() == {SITE + name: "kept" for name in ("a", "b.html", "c")}


@pytest.mark.parametrize(("flags", "pages"), [([], 3), (["--no-pdf"], 0)])
def test_pdfs_are_read_in_folders_archives_and_alone(command_line, tmp_path, flags, pages):
    body = pdf(["Harbour dues"], title="Tides")
    archived = record(SITE + "a.pdf", http(body, kind="application/pdf"))
    write(tmp_path, {"a.warc": archived, "site/b.pdf": body, "c.pdf": body})
    options = ["--base-url", SITE, "--no-index", "--format", "json", *flags]

    report = json.loads(command_line("import", "a.warc", "site", "c.pdf", *options).out)

    assert (report["pages"], report["skipped"].get("not-html", 0)) == (pages, 3 - pages)
