"""An older file opens whole, however its upgrade is interrupted."""

import gzip
import json
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import tophits
from tests.released.record import HERE, contents
from tophits.store.version import FORMAT_VERSION

# Opens a copy of the file in a forked process for each moment, and kills it as it is about to run
# that SQL statement. Prints how many statements a whole upgrade runs, then each process's end.
KILLER = """
import itertools, os, shutil, signal, sqlite3, sys, tophits
source, moments = sys.argv[1], int(sys.argv[2])
statements, fatal, connect = itertools.count(), -1, sqlite3.connect

def traced(*arguments, **options):
    connection = connect(*arguments, **options)
    connection.execute("PRAGMA cache_spill = 1")
    connection.set_trace_callback(note)
    return connection

def note(sql):
    number = next(statements)
    if number == fatal:
        os.kill(os.getpid(), signal.SIGKILL)
    if fatal < 0 and sql.lstrip().startswith(("BEGIN I", "COMMIT", "DROP", "ALTER", "REPLACE")):
        steps.append(number)

def upgrade(name):
    with tophits.open(shutil.copy(source, f"{source}.{name}")) as web:
        web.search("mercury")

sqlite3.connect, steps = traced, []
upgrade("whole")
chosen = steps[:: len(steps) // moments or 1] + steps[-1:]
for at, fatal in enumerate(chosen):
    if not (child := os.fork()):
        statements = itertools.count()
        upgrade(at)
        os._exit(0)
    print(os.waitpid(child, 0)[1])
"""


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old.db"
    path.write_bytes(gzip.decompress((HERE / "format-1.db.gz").read_bytes()))
    return path


def test_an_upgrade_killed_at_any_moment_loses_nothing(old):
    command = [sys.executable, "-c", KILLER, str(old), "6"]
    endings = subprocess.run(command, capture_output=True, check=True, timeout=200).stdout.split()
    held, formats = json.loads((HERE / "format-1.json").read_text()), set()

    assert len(endings) > 6
    for at, ending in enumerate(endings):
        assert int(ending) == signal.SIGKILL
        with closing(sqlite3.connect(f"{old}.{at}")) as connection:
            assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            formats.add(connection.execute("PRAGMA user_version").fetchone()[0])
        with tophits.open(f"{old}.{at}") as web:
            assert contents(web) == held
    assert formats == {1, FORMAT_VERSION}


def test_the_index_is_rebuilt_with_its_own_settings_and_not_the_readers(old):
    with closing(sqlite3.connect(old)) as connection, connection:
        for name, key, value in [("settings", "topics", 2), ("pagerank", "settings.damping", 0.5)]:
            sql = "UPDATE index_facts SET json = json_set(json, ?, ?) WHERE name = ?"
            connection.execute(sql, (f"$.{key}", value, name))

    with tophits.open(old, {"index": {"topics": 4}}) as web:
        assert "out of date" in web.status().notes[0]
        assert web.topics().total == 2
    with closing(sqlite3.connect(old)) as connection:
        sql = "SELECT json_extract(json, '$.settings.damping') FROM index_facts WHERE name = ?"
        assert connection.execute(sql, ("pagerank",)).fetchall() == [(0.5,)]


def test_readers_that_open_an_old_file_at_once_all_get_answers(old):
    def search(_):
        with tophits.open(old) as web:
            return web.search("mercury").total

    with ThreadPoolExecutor(3) as threads:
        totals = set(threads.map(search, range(3)))

    assert totals == {search(None)} != {0}


def test_a_refresh_after_the_upgrade_keeps_the_old_pages(old, tmp_path):
    page = {"url": "http://isle.example/ferry", "text": "A bridge has opened."}
    (tmp_path / "new.jsonl").write_text(json.dumps(page) + "\n")
    with tophits.open(old) as web:
        web.import_files(tmp_path / "new.jsonl")
        changes = web.changes()
        web.index(as_of=changes.since)

        assert [each[:2] for each in changes.pages] == [("changed", page["url"])]
        assert "Dogs travel free" in web.search("dogs")[0].snippet


def test_headings_that_swallowed_their_page_are_cut(old):
    swollen = "\n".join(["Part " + "word " * 2000] * 200)
    with closing(sqlite3.connect(old)) as connection, connection:
        connection.execute("UPDATE texts SET headings = ? WHERE id = 1", (swollen,))
    tophits.open(old).status()

    with closing(sqlite3.connect(old)) as connection:
        (headings,) = connection.execute("SELECT headings FROM texts WHERE id = 1").fetchone()
    assert headings.split("\n") == [swollen[:200]] * 200


def test_a_format_2_index_is_rebuilt_with_its_subjects_and_every_language(tmp_path):
    path = tmp_path / "two.db"
    path.write_bytes(gzip.decompress((HERE / "format-2.db.gz").read_bytes()))
    page = {"url": "http://insel.example/", "text": "Die Häuser stehen am Ufer und sind sehr alt."}
    (tmp_path / "new.jsonl").write_text(json.dumps(page) + "\n")

    with tophits.open(path) as web:
        assert web.topics("myth")[0].name.startswith("Roman god")
        web.import_files(tmp_path / "new.jsonl")
        (found,) = web.search("haus")
        assert (found.url, found.language) == (page["url"], "de")
