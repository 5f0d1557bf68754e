"""Collections on disks that are read-only or full, and shared between commands."""

import gzip
import json
import os
import resource
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import tophits
from tests.released.record import HERE
from tests.store.dated import NOW, THEN, capture, found, imported
from tophits.store import stored_status
from tophits.store.database import reading

# Answers each line of its input, as a server would.
SEARCHER = """
import json, sys, tophits
web = tophits.open(sys.argv[1])
for line in sys.stdin:
    print(json.dumps([result.url for result in web.search(line, exact=True)]), flush=True)
"""


def python(*arguments):
    """Return a command that file permissions bind, even if the tests run as root."""
    if os.geteuid() == 0 and not shutil.which("setpriv"):
        pytest.skip("root needs setpriv to give up its way round permissions")
    humble = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    return [*humble, sys.executable, *map(str, arguments)]


def run(*arguments, **options):
    command = python("-m", "tophits", *arguments)
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


@contextmanager
def read_only(*paths):
    for path in paths:
        path.chmod(0o555)
    try:
        yield
    finally:
        for path in paths:
            path.chmod(0o755)


@pytest.fixture
def db(tmp_path):
    with imported(tmp_path / "folder", THEN) as web:
        return web.path


def test_a_reader_who_cannot_write_the_folder_sees_what_the_owner_imports(db):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(python("-c", SEARCHER, db), **pipes) as reader:

        def ask(query):
            with read_only(db.parent):
                print(query, file=reader.stdin, flush=True)
                return json.loads(reader.stdout.readline())

        assert ask("beep") == ["http://old.example/"]
        imported(db.parent, NOW).close()
        assert (ask("beep"), ask("ring")) == ([], ["http://new.example/"])


def test_searching_a_read_only_file_leaves_nothing_in_the_way_of_a_later_build(db):
    with read_only(db):
        assert "old.example" in run("search", "beep", "--db", db).stdout
        assert f"Cannot write to {db};" in run("index", "--db", db).stderr

    assert sorted(path.name for path in db.parent.glob("web*")) == ["web.db"]
    assert run("index", "--db", db).returncode == 0


def test_a_side_file_that_cannot_be_written_is_named(db):
    side = db.with_name("web.db-shm")
    side.touch(0o444)

    assert f"Cannot write to {side};" in run("index", "--db", db).stderr


def test_search_and_status_work_when_no_byte_can_be_written(db):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    assert "old.example" in run("search", "beep", "--db", db, preexec_fn=fill_disk).stdout
    assert "4 pages" in run("status", "--db", db, preexec_fn=fill_disk).stdout


def test_a_format_1_file_on_read_only_media_opens_through_one_cached_copy(tmp_path):
    db, cache = tmp_path / "disc" / "old.db", tmp_path / "cache"
    db.parent.mkdir()
    db.write_bytes(released := gzip.decompress((HERE / "format-1.db.gz").read_bytes()))
    environment = os.environ | {"XDG_CACHE_HOME": str(cache)}
    with read_only(db, db.parent):
        first, second = (run("search", "mercury", "--db", db, env=environment) for _ in "12")

    assert "observatory.example/mercury" in first.stdout
    assert "observatory.example/mercury" in second.stdout
    assert (str(cache) in first.stderr, second.stderr) == (True, "")
    assert db.read_bytes() == released


def test_a_page_imported_again_with_other_text_puts_the_index_behind(db):
    web = imported(db.parent, [capture("old", 2005, "Pagers beep loudly")], index=False)
    assert (web.search("beep").notes, web.status().notes) == ((), ())

    imported(db.parent, [capture("old", 2006, "Pagers hum")], index=False)
    assert "index is behind" in web.search("beep").notes[0]
    assert "index is behind" in web.status().notes[0]
    web.index()
    assert not web.status().is_behind


@pytest.mark.parametrize("through", ["Python", "the command line"])
def test_a_writer_that_comes_between_an_import_and_its_indexing_is_refused(
    db, through, monkeypatch, command_line
):
    from tophits.cluster.backend import Backend

    file, importing, refusals = db.parent / "in.warc", Backend.import_files, []
    file.write_bytes(b"".join(NOW))

    def then_another_writer(*arguments, **options):
        report = importing(*arguments, **options)
        with ThreadPoolExecutor() as other:
            refusals.append(other.submit(tophits.open(db).index).exception())
        return report

    monkeypatch.setattr(Backend, "import_files", then_another_writer)
    monkeypatch.setattr("tophits.store.locks._LOCK_WAIT", 0.05)
    if through == "Python":
        tophits.open(db).import_files(file)
    else:
        assert command_line("import", file, "--db", db).code == 0

    assert "Another crawl, import or index" in str(*refusals)
    assert found(tophits.open(db), "ring") == ["http://new.example/"]


def test_a_collection_in_memory_works_and_leaves_no_file(db, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    web = tophits.open(":memory:")
    web.import_files(db.parent / "in.warc")
    web.close()

    assert found(web, "beep") == ["http://old.example/"]
    folder = web.path.parent
    del web
    assert (os.listdir(), folder.exists()) == ([], False)


def test_an_old_sqlite_is_named(db, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.31.1")

    with pytest.raises(tophits.TophitsError, match=r"SQLite 3\.31\.1, and tophits needs 3\.35"):
        tophits.open(db).search("beep")


def test_status_reads_no_large_table_and_is_never_out_of_date(db):
    web = imported(db.parent, [*NOW, capture("late", 2020, "Late", [("old", "pagers")])])
    statements = []
    with reading(db) as connection:
        connection.set_trace_callback(statements.append)
        stored = stored_status.summary(connection, 10)
        assert not any("links" in sql or "pages" in sql for sql in statements)
        assert stored == stored_status.summary(connection, None)
    assert stored.broken_links[0].sources == ("http://late.example/",)

    imported(db.parent, [capture("steady", 2021, "Weather is rainy")], index=False)
    assert web.status().periods[-1].period == "2021"
