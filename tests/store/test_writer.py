from itertools import permutations

import pytest

from tests.archives import SITE
from tophits.common.records import Page, Redirect, Skip
from tophits.store.database import transaction, writing
from tophits.store.writer import RecordWriter


def at(path, digest, canonical=None, title=""):
    named = None if canonical is None else SITE + canonical
    return Page(SITE + path, digest=digest, canonical=named, title=title)


@pytest.fixture
def connection(stored):
    with writing(stored.path, create=True) as connection:
        yield connection


def originals(connection):
    rows = connection.execute("SELECT url FROM pages JOIN urls USING (id) WHERE copy_of IS NULL")
    return {url.removeprefix(SITE) for (url,) in rows}


@pytest.mark.parametrize(
    ("pages", "kept"),
    [
        ([at("d/", 1), at("d/index.html", 1)], {"d/"}),
        ([at("d/", 1), at("d/index.html", 2)], {"d/", "d/index.html"}),
        ([at("d/", 1, "d/index.html"), at("d/index.html", 1, "d/index.html")], {"d/"}),
        ([at("a", 1), at("a?print", 2, "a"), at("b", 3, "a?print")], {"a"}),
        ([at("aa", 1, "b"), at("b", 2, "cc"), at("cc", 3, "aa")], {"b"}),
        ([at("a", 1, "never-fetched")], {"a"}),
        ([at("", 1, "", "T"), at("a", 2, "", "T"), at("d/b", 3, "", "T")], {"", "a", "d/b"}),
        ([at("s/", 1, None, "T"), at("s/amp/", 2, "s/", "T"), at("s/x", 3, "s/")], {"s/", "s/x"}),
        (
            [Page("http://other.example/a"), Page(SITE + "a", canonical="http://other.example/a")],
            {"a", "http://other.example/a"},
        ),
    ],
)
def test_the_same_pages_are_copies_in_any_order_of_arrival(connection, pages, kept):
    for order in permutations(pages):
        connection.execute("BEGIN")
        writer = RecordWriter(connection)
        for page in order:
            writer.add(page)

        assert (originals(connection), writer.page_count) == (kept, len(kept))
        connection.rollback()


def test_a_copy_stands_alone_again_when_its_original_goes(connection):
    with transaction(connection):
        writer = RecordWriter(connection)
        for record in (at("d/", 1), at("d/index.html", 1), Skip(SITE + "d/", "http-404")):
            writer.add(record)

    assert (originals(connection), writer.page_count) == ({"d/index.html"}, 1)


def test_the_newest_capture_wins_in_any_order_but_a_failure_never_does(connection):
    captures = [
        Redirect(SITE, SITE + "x", 301, "2001"),
        Page(SITE, title="old", links=[(SITE + "old", "", 0, 1)], fetched_at="2002"),
        Page(SITE, title="new", fetched_at="2003"),
        Skip(SITE, "http-500", fetched_at="2004"),
    ]
    others = "(SELECT count(*) FROM links), (SELECT count(*) FROM redirects), count(skips.id)"
    for order in permutations(captures):
        connection.execute("BEGIN")
        writer = RecordWriter(connection)
        for capture in order:
            writer.merge(capture)
        found = connection.execute(f"SELECT title, {others} FROM pages LEFT JOIN skips").fetchall()

        assert found == [("new", 0, 0, 0)]
        connection.rollback()


def test_ids_hold_when_the_cache_overflows_or_another_writer_adds_names(connection):
    urls = [f"{SITE}{n}" for n in range(50)]
    small, other = RecordWriter(connection, cache_bytes=500), RecordWriter(connection)
    first = small.url_ids(urls)

    assert len(set(first)) == 50
    assert small.url_ids(urls) == other.url_ids(urls) == first
