import os
import sqlite3
import zlib
from contextlib import closing

import pytest

import tophits
from tests.store.dated import NOW, THEN, address, capture, found, imported, moved
from tophits.store import erasing

SECRET = [
    capture("hush/", 2004, "Xyzzyone confesses", [("hub", "xyzzyanchor"), ("hush/two", "more")]),
    capture("hush/", 2020, "Xyzzytwo confesses", [("hub", "xyzzyanchor")]),
    capture("hush/two", 2020, "Xyzzythree confesses"),
    capture("gossip", 2004, "Gossip old", [("hush/", "rumour"), ("steady", "weather")]),
    capture("gossip", 2020, "Gossip new", [("hush/", "rumour"), ("steady", "weather")]),
    moved("short", 2020, "hush/two"),
]


def everything_in(web):
    """Return the bytes of every file of a collection, and all that it holds compressed."""
    data = b"".join(file.read_bytes() for file in web.path.parent.glob("web.db*"))
    with closing(sqlite3.connect(web.path)) as connection:
        for sql in ("text FROM texts", "text FROM versions", "nodes FROM past_ranks"):
            data += b"".join(
                zlib.decompress(v) for (v,) in connection.execute(f"SELECT {sql}") if v
            )
    return data.lower()


def test_an_erased_site_leaves_no_byte_in_the_file_and_the_rest_keeps_its_past(tmp_path):
    web = imported(tmp_path, THEN, NOW, SECRET)
    web.index(as_of=2005, damping=0.5)
    assert b"xyzzyone" in everything_in(web)

    removal = web.erase("www.hush.example")

    assert (removal.pages, removal.captures, removal.versions) == (2, 3, 1)
    assert b"xyzzy" not in everything_in(web)
    assert b"hush" not in everything_in(web)
    assert [to.node for to in web.profile("gossip.example/").links_to] == ["http://steady.example/"]
    assert found(web, "beep") == ["http://old.example/"]
    with closing(sqlite3.connect(web.path)) as connection:
        assert connection.execute("PRAGMA foreign_key_check").fetchall() == []


def test_a_url_erases_one_page_under_all_of_its_addresses(tmp_path):
    copies = [capture(url, 2020, "Xyzzy") for url in ("a/d/", "a/d/index.html", "www.a/d/")]
    web = imported(tmp_path, [*copies, capture("a/d/other", 2020, "Stays")])

    assert web.erase("http://a.example/d/index.html").pages == 3
    assert b"xyzzy" not in everything_in(web)
    assert found(web, "stays") == ["http://a.example/d/other"]


def test_a_dry_run_or_one_wrong_name_removes_nothing(tmp_path):
    web = imported(tmp_path, THEN, NOW)
    before = web.status()

    assert web.erase("hub.example", dry_run=True).captures == 2
    assert web.prune("2010", dry_run=True).captures == 4
    with pytest.raises(tophits.NotFoundError, match=r"no site 'hub\.exmple'"):
        web.erase(["hub.example", "hub.exmple"])
    assert web.status() == before


def test_an_erasure_that_was_cut_short_is_finished_by_the_same_command(tmp_path, monkeypatch):
    def interrupt(connection):
        raise KeyboardInterrupt

    web = imported(tmp_path, THEN, SECRET)
    monkeypatch.setattr(erasing, "sweep", interrupt)
    with pytest.raises(KeyboardInterrupt):
        web.erase("hush.example")
    monkeypatch.undo()
    assert found(web, "confesses") == []

    web.erase("hush.example")
    assert b"xyzzy" not in everything_in(web)


def test_pruning_frees_the_space_of_old_versions_and_keeps_the_newest(tmp_path):
    bulky = capture("hub", 2003, "Noise " + os.urandom(200_000).hex())
    web = imported(tmp_path, [bulky, capture("once", 2003, "Unrevisited")], THEN, NOW)
    web.close()
    size = web.path.stat().st_size

    removal = web.prune("2004")
    web.close()

    assert (removal.captures, removal.versions) == (1, 1)
    assert web.path.stat().st_size < size - 150_000
    assert "pruned" in web.changes().notes[0]
    web.index(as_of=2004)
    assert found(web, "unrevisited") + found(web, "beep") == [address("once"), address("old")]


def test_the_commands_say_what_went(tmp_path, command_line):
    db = imported(tmp_path, THEN, NOW).path

    pruned = command_line("prune", "--before", "2010", "--db", db)
    erased = command_line("erase", "http://new.example/", "--db", db)

    assert pruned.out == "Removed 4 captures, 3 earlier versions and 3 links.\n"
    assert erased.out == "Removed 1 page, 1 capture, 0 earlier versions and 2 links.\n"
