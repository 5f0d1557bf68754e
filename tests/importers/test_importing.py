import gzip
import json
import random
import subprocess
import sys

import pytest

from tests.archives import SITE, http, numbered, record
from tophits.common import limits
from tophits.common.errors import TophitsError, UsageError
from tophits.importers import import_files, read_file
from tophits.store.database import writing


def json_lines(*values):
    return "".join(f"{json.dumps(value)}\n" for value in values)


def test_json_lines_give_pages_with_resolved_links(stored):
    links = [{"url": "b#top", "anchor": " the\nB "}, "HTTP://other.example", {"anchor": "no URL"}]
    stored.take(json_lines({"url": SITE + "a", "text": "one\n\ntwo", "links": links}))

    assert stored.texts() == {SITE + "a": "one\ntwo"}
    assert stored.links("t.url, a.text") == [("http://other.example/", ""), (SITE + "b", "the B")]
    assert stored.rows("SELECT reason, count FROM flaws") == [("bad-link", 1)]


def test_json_names_need_not_be_urls_nor_text_be_valid_unicode(stored):
    stored.take(json_lines({"url": 7, "text": "a\0b \ud800 😀", "links": [{"url": "C#"}]}))

    assert stored.texts() == {"7": "a b \ufffd 😀"}
    assert stored.links() == [("7", "C#", "")]


def test_bad_json_lines_are_reported_by_number_and_the_others_kept(stored):
    bad = json_lines([1], {"title": "t"}, {"url": "x", "links": 3}, {"url": {}}) + "[" * 9999
    report = stored.take(f'{{"url": "cut\n{json_lines({"url": SITE})}{bad}')

    assert report.pages == 1
    assert [p.position for p in report.problems] == [f"line {n}" for n in (1, 3, 4, 5, 6, 7)]


def test_a_report_lists_a_hundred_problems_of_a_file_and_counts_them_all(stored):
    report = stored.take(json_lines({"url": SITE}, *[{}] * 250))

    assert (len(report.problems), report.problem_count) == (100, 250)


def test_a_folder_is_read_as_its_server_would_serve_it(stored, tmp_path):
    files = {
        "index.html": "<a href='sub'>1</a><a href='café %231.html'>2</a>",
        "café #1.html": "<a href=sub/index.html>3</a>",
        "sub/index.html": "<a href=../>4</a>",
        ".git/old.html": "hidden",
        "style.css": "p {}",
    }
    for name, markup in files.items():
        (tmp_path / "site" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "site" / name).write_text(markup, encoding="utf-8")
    report = import_files(stored.path, [tmp_path / "site"], base_url=SITE + "d")
    odd = SITE + "d/caf%C3%A9%20%231.html"

    assert (report.pages, set(stored.texts())) == (3, {SITE + "d/", SITE + "d/sub/", odd})
    assert (SITE + "d/", odd, "2") in stored.links()
    assert stored.redirects() == {SITE + "d/sub": SITE + "d/sub/"}


def test_a_folder_needs_a_base_url(stored, tmp_path):
    with pytest.raises(UsageError, match="--base-url"):
        import_files(stored.path, [tmp_path])


def test_importing_the_same_files_again_changes_nothing(stored):
    twice = record(SITE + "0", http("<a href=other>again</a>"))
    files = (b"".join([*numbered(3), twice]), json_lines({"url": "a", "links": ["b"]}), "c,d\nc,d")
    assert stored.take(*files).pages == 4
    before = stored.dump()

    assert stored.take(*files).pages == 0
    assert stored.dump() == before


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (random.Random(1).randbytes(5000), "neither text nor a web archive"),
        (gzip.compress(b"a,b")[:12], "cut short"),
        (b"PK\x03\x04" + bytes(50), "cut short"),
        (b"%PDF-1.7\n", "PDF"),
        (b"BZh91AY&SY", "unpack it"),
        (b"<!DOCTYPE html><title>Not, found</title>", "HTML"),
        (b'[{"url": "a"}]', "JSON array"),
        (b'{\n  "url": "a"\n}', "line 1: it is not one whole JSON object"),
        (b"This is a letter to you.\nIt has no links in it at all.\n", "not a web archive"),
        (b"Dear Sir, I am writing to you about the matter of the fence.\n", "not a web archive"),
        (b"http://a.example/\nhttp://b.example/\n", "a source and a target"),
        (b"source,target\n", "no pages or links"),
        (numbered(1)[0][:-20], "record 1 at byte 0: the record is cut short"),
    ],
    ids=range(14),
)
def test_a_file_with_nothing_usable_names_the_cause_and_leaves_nothing(stored, content, cause):
    with pytest.raises(TophitsError, match=cause):
        stored.take(content)

    assert [path.name for path in stored.folder.iterdir()] == ["input0"]


def test_an_unusable_file_among_good_ones_is_a_problem(stored):
    report = stored.take("", "a,b")

    assert (report.edges, [p.cause for p in report.problems]) == (1, ["it is empty"])


def test_a_missing_file_is_refused_before_any_is_imported(stored, tmp_path):
    (tmp_path / "good").write_text("a,b")
    with pytest.raises(TophitsError, match="There is no file"):
        import_files(stored.path, [tmp_path / "good", tmp_path / "absent"])

    assert not stored.path.exists()


def test_a_second_writer_is_refused(stored):
    with writing(stored.path, create=True), pytest.raises(TophitsError, match="is writing to"):
        stored.take("a,b")


def test_progress_rises_to_the_size_of_the_input(stored):
    seen, archive = [], b"".join(numbered(500))
    stored.take(archive, on_progress=seen.append)

    assert [step.done for step in seen] == sorted(step.done for step in seen)
    assert (seen[-1].done, seen[-1].total) == (len(archive), len(archive))


def test_a_pipe_is_read_like_a_file(tmp_path):
    (tmp_path / "a").write_bytes(gzip.compress(b"".join(numbered(3))))
    copy = "import sys; sys.stdout.buffer.write(open(sys.argv[1], 'rb').read())"
    with subprocess.Popen(
        [sys.executable, "-c", copy, tmp_path / "a"], stdout=subprocess.PIPE
    ) as process:
        assert list(read_file(process.stdout)) == list(read_file(tmp_path / "a"))


def test_a_page_past_the_size_limit_in_json_lines_is_skipped_with_a_note(stored):
    report = stored.take(json_lines({"url": "big", "text": "word " * (7 << 20)}, {"url": "small"}))

    assert (list(stored.texts()), report.skipped) == (["small"], {"too-large": 1})
    assert "1 page of over 32 MiB" in report.notes[0]


def test_a_line_past_the_limit_costs_only_itself(stored, monkeypatch):
    monkeypatch.setattr(limits, "LINE_LENGTH", 100)

    report = stored.take(json_lines({"url": "a"}, {"url": "b", "text": "x" * 500}, {"url": "c"}))

    assert list(stored.texts()) == ["a", "c"]
    assert [problem.position for problem in report.problems] == ["line 2"]


@pytest.mark.parametrize(
    "dated",
    [
        {"date": "2004-03-01"},
        {"Date": "2004-03", "URL": SITE},
        {"fetched_at": "2004-03-01T02:00:00+02:00", "date": "1999"},
        {"timestamp": "20040301000000"},
        {"timestamp": 1078099200000},
        {"date": "March 1, 2004"},
        {"date": "01.03.2004"},
        {"date": "Mon, 01 Mar 2004 00:00:00 GMT"},
    ],
)
def test_a_dated_page_is_a_capture_of_that_time(stored, dated):
    early = {"text": "then", **dated} | ({} if "URL" in dated else {"url": SITE})

    stored.take(json_lines({"url": SITE, "text": "now", "date": 2020}, early))

    assert stored.texts() == {SITE: "now"}
    assert stored.rows("SELECT fetched_at FROM earlier_captures") == [("2004-03-01T00:00:00Z",)]


def test_a_date_that_could_be_read_two_ways_is_counted_and_not_guessed(stored):
    report = stored.take(json_lines({"url": SITE, "date": "01/02/2004"}))

    assert stored.rows("SELECT reason FROM flaws") == [("bad-date",)]
    assert "1 page has a date that could not be read" in report.notes[0]
