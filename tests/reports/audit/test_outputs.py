import csv
import io
import json
import zipfile
from dataclasses import replace

import pytest
from bs4 import BeautifulSoup
from python_calamine import CalamineWorkbook

from tests.made import of_html
from tests.reports.audit.planted import FAULTS, FORMULA, MARKUP, write_site
from tests.web.webs import served
from tophits.reports.audit.workbook import workbook_bytes


@pytest.fixture
def audit(command_line, guild):
    return lambda *flags: command_line("audit", "--db", guild.path, "--quiet", *flags)


def test_json_lists_every_finding_with_its_linking_pages(audit):
    answer = json.loads(audit("--format", "json").out)
    worst = answer["findings"][0]

    assert sum(answer["counts"].values()) == len(answer["findings"]) == len(FAULTS)
    assert (worst["kind"], worst["detail"]) == ("broken-link", "404 Not Found (no such file)")
    assert worst["linked_from"][0] == {"url": "http://guild.example/", "anchor": FORMULA}


def test_csv_has_a_row_for_each_link_and_no_formula(audit):
    rows = list(csv.DictReader(io.StringIO(audit("--format", "csv").out)))

    assert [row["anchor"] for row in rows[:2]] == [f"'{FORMULA}", MARKUP]
    assert [row["linked_from"] for row in rows if row["kind"] == "orphan"] == [""]


def test_the_workbook_has_a_sheet_for_each_kind_and_keeps_text_as_text(audit, tmp_path):
    assert audit("--output", "audit.xlsx").code == 0
    book = CalamineWorkbook.from_path(tmp_path / "audit.xlsx")
    with zipfile.ZipFile(tmp_path / "audit.xlsx") as parts:
        sheets = b"".join(parts.read(name) for name in parts.namelist() if "worksheets/" in name)

    assert set(book.sheet_names) == {"summary", "suggested-link", *(fault[0] for fault in FAULTS)}
    rows = book.get_sheet_by_name("broken-link").to_python()
    assert [row[-1] for row in rows[:3]] == ["Anchor", FORMULA, MARKUP]
    assert b"<f>" not in sheets
    assert b"hyperlink" not in sheets


@pytest.mark.parametrize("text", ["007", "{=1+1}", "<r><t>x</t></r>", "<r>&</r>", "_x0041_", "@a"])
def test_any_text_comes_back_from_the_workbook(guild, text):
    whole = guild.audit(kind="orphan")
    data = workbook_bytes(replace(whole, findings=[replace(whole[0], detail=text)]))
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name("orphan")

    assert sheet.to_python()[1][1].rstrip() == text


def test_the_page_shows_crawled_markup_as_text_on_the_server_and_in_a_file(audit, guild, tmp_path):
    audit("--output", "audit.html")
    with served(guild) as client:
        pages = [client.get("/audit").text, (tmp_path / "audit.html").read_text("utf-8")]
        narrowed = BeautifulSoup(client.get("/audit?kind=orphan").text, "lxml")
        assert client.get("/api/audit?kind=orphan").json()["counts"] == {"orphan": 1}

    for soup in (BeautifulSoup(page, "lxml") for page in pages):
        assert len(soup.select(".findings tbody tr")) == len(FAULTS) + 1
        assert MARKUP in [quote.text for quote in soup.select("#broken-link q")]
        assert not soup.select("main script")
    assert [section["id"] for section in narrowed.select(".findings")] == ["orphan"]


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        ("", 0),
        ("--fail-on orphan", 1),
        ("--fail-on deep-page --max-depth 9", 0),
        ("--fail-on deep-page,dead-end --max-depth 9", 1),
        ("--fail-on error --kind orphan", 1),
        ("--fail-on orfan", 2),
        ("--format xlsx", 2),
        ("--output audit.doc", 2),
    ],
)
def test_the_exit_code_follows_fail_on(audit, flags, code):
    assert audit(*flags.split()).code == code


def test_a_folder_is_audited_as_it_is_now_and_leaves_no_collection(command_line, tmp_path):
    site = {
        "index.html": "<title>Home</title><a href=/about>Us<a href=docs>Docs<a href=a.png>Map",
        "about.html": "<title>About</title><link rel=canonical href=/about><a href=/#top>Home</a>",
        "docs/index.html": "<title>Docs</title><a href=../index.html?from=docs>Home</a>",
        "404.html": "<title>Lost at sea</title>",
    }
    folder = write_site(tmp_path / "public", site)
    broken = command_line("audit", folder, "--fail-on", "any", "--quiet")
    write_site(folder, {"a.png": "picture"})

    assert (broken.code, broken.err) == (1, "The audit failed: 1 broken-link.\n")
    assert "from http://localhost/ “Map”" in broken.out
    assert command_line("audit", folder, "--fail-on", "any").code == 0
    assert [path.name for path in tmp_path.iterdir()] == ["public"]


def test_an_import_that_lacks_a_linked_page_does_not_pass_for_sound(tmp_path):
    found = of_html(tmp_path, {"http://a.example/": "<title>A</title><a href=/b>b</a>"}).audit()

    assert found.counts["broken-link"] == 0
    assert any("nothing of 1 linked URL" in note for note in found.notes)
