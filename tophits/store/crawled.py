"""Reading what was crawled: in bulk for the indexer, and by id for results."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from isal import isal_zlib

from tophits.common.arrays import Array

_FEW, _ROWS_PER_READ, _ANCHORS_PER_READ = 16, 4096, 100_000
_FIRST_PART = 2048  # packed bytes
_HEADINGS_LENGTH = 2 << 20
_SHOWN = (
    f"SELECT id, url, title, substr(cast(headings AS BLOB), 1, {_HEADINGS_LENGTH}),"
    " cast(heading_ids AS BLOB), text"
    " FROM urls LEFT JOIN pages USING (id) LEFT JOIN texts USING (id)"
)


class LinkRows(NamedTuple):
    """Columns of links. `weight` is None when every link simply weighs its count."""

    source: Array
    target: Array
    anchor: Array
    flags: Array
    repeats: Array
    weight: Array | None = None

    def take(self, rows: Array) -> "LinkRows":
        weight = None if self.weight is None else self.weight[rows]
        ends = self.source[rows], self.target[rows]
        return LinkRows(*ends, self.anchor[rows], self.flags[rows], self.repeats[rows], weight)


class PageText(NamedTuple):
    """A stored page's own words; `text` is UTF-8."""

    title: str
    headings: str
    text: bytes


class ShownPage(NamedTuple):
    """A URL and any page stored for it. `parts` are its text, as `text_parts` gives them."""

    url: str
    title: str
    headings: bytes
    fragments: bytes
    parts: Iterator[bytes]


class UrlVariant(NamedTuple):
    """A URL that another differs from only in scheme or `www.`; `digest` is a stored page's."""

    id: int
    url: str
    digest: int | None


def _integers(connection: sqlite3.Connection, sql: str, columns: int) -> Array:
    rows = np.fromiter(chain.from_iterable(connection.execute(sql)), np.int64)
    return rows.reshape(-1, columns).T


def pages(connection: sqlite3.Connection) -> Array:
    """Return three rows: id, noindex, and the page that it copies or else itself."""
    return _integers(connection, "SELECT id, noindex, coalesce(copy_of, id) FROM pages", 3)


def redirects(connection: sqlite3.Connection) -> Array:
    """Return two rows: sources and targets."""
    return _integers(connection, "SELECT source, target FROM redirects", 2)


def gone(connection: sqlite3.Connection) -> Array:
    """Return the ids of the URLs that their servers say do not exist."""
    sql = "SELECT id FROM skips WHERE status IN (404, 410) OR reason = 'soft-404'"
    ids: Array = _integers(connection, sql, 1)[0]
    return ids


def index_files(connection: sqlite3.Connection) -> list[tuple[int, str]]:
    """Return the id and URL of everything that may be a folder's index file."""
    return connection.execute("SELECT id, url FROM urls WHERE url GLOB '*/index.htm*'").fetchall()


def url_queries(connection: sqlite3.Connection) -> Iterator[tuple[int, str]]:
    """Yield the id of each URL that has a query, and that query."""
    sql = "SELECT id, substr(url, instr(url, '?') + 1) FROM urls WHERE instr(url, '?')"
    return connection.execute(sql)


def url_variants(connection: sqlite3.Connection) -> list[UrlVariant]:
    """Return the URLs that are also known with the other scheme, or with or without `www.`."""
    rows = connection.execute("""
        WITH pairs (one, other) AS MATERIALIZED (
            SELECT a.id, b.id FROM urls a CROSS JOIN urls b ON b.url = 'https' || substr(a.url, 5)
            WHERE a.url GLOB 'http://*'
            UNION ALL SELECT a.id, b.id FROM urls a CROSS JOIN urls b
                ON b.url IN ('http://' || substr(a.url, 12), 'https://' || substr(a.url, 12))
            WHERE a.url GLOB 'http://www.*'
            UNION ALL SELECT a.id, b.id FROM urls a CROSS JOIN urls b
                ON b.url IN ('http://' || substr(a.url, 13), 'https://' || substr(a.url, 13))
            WHERE a.url GLOB 'https://www.*'
        )
        SELECT id, url, (SELECT digest FROM pages WHERE id = urls.id) FROM urls
        WHERE id IN (SELECT one FROM pairs UNION SELECT other FROM pairs) ORDER BY url
    """)
    return list(map(UrlVariant._make, rows))


def host_names(connection: sqlite3.Connection) -> dict[int, str]:
    """Return every host's name by its id."""
    return dict(connection.execute("SELECT id, name FROM hosts"))


def links_from(connection: sqlite3.Connection, id_: int) -> Array:
    """Return four rows for the links of one URL: target, anchor, flags and count."""
    sql = f"SELECT target, anchor, flags, count FROM links WHERE source = {id_:d}"
    return _integers(connection, sql, 4)


def last_url(connection: sqlite3.Connection) -> int:
    """Return the newest URL's id, which shows cheaply whether the collection has grown."""
    return int(connection.execute("SELECT coalesce(max(id), 0) FROM urls").fetchone()[0])


def _by_id(connection: sqlite3.Connection, select: str, ids: list[int]) -> sqlite3.Cursor:
    if len(ids) <= _FEW:
        return connection.execute(f"{select} WHERE id IN ({','.join('?' * len(ids))})", ids)
    where = " WHERE id IN (SELECT value FROM json_each(?))"
    return connection.execute(select + where, (json.dumps(ids),))


def _column(connection: sqlite3.Connection, table: str, column: str, ids: list[int]) -> list[str]:
    """Return a column's text for each id, or an empty one where there is no such row."""
    if len(ids) <= _FEW:
        found = dict(_by_id(connection, f"SELECT id, {column} FROM {table}", ids))
        return [found.get(id_, "") for id_ in ids]
    # Many rows leave SQLite faster as JSON.
    sql = (
        f"SELECT json_group_array(coalesce({column}, ''))"
        f" FROM json_each(?) LEFT JOIN {table} AS t ON t.id = value"
    )
    texts: list[str] = []
    for at in range(0, len(ids), _ROWS_PER_READ):
        some = json.dumps(ids[at : at + _ROWS_PER_READ])
        texts += json.loads(connection.execute(sql, (some,)).fetchone()[0])
    return texts


def urls(connection: sqlite3.Connection, ids: list[int]) -> list[str]:
    """Return the URLs with these ids, in the same order."""
    return _column(connection, "urls", "url", ids)


def anchors(connection: sqlite3.Connection, ids: list[int]) -> list[str]:
    """Return the anchor texts with these ids, in the same order."""
    return _column(connection, "anchors", "text", ids)


def sorted_anchors(connection: sqlite3.Connection, ids: Array | None) -> tuple[Array, list[bytes]]:
    """Return the ids and UTF-8 texts of some anchors, or of all, in order of text."""
    among = "" if ids is None else "AND id IN (SELECT value FROM json_each(:ids))"
    sql = (
        "SELECT json_group_array(id), json_group_array(text) FROM (SELECT id, text FROM anchors"
        f" WHERE text >= :least {among} ORDER BY text LIMIT :rows)"
    )
    given = {"least": "", "rows": _ANCHORS_PER_READ, "ids": ids is None or json.dumps(ids.tolist())}
    numbers, texts = [np.zeros(0, np.int32)], list[bytes]()
    while (found := [*map(json.loads, connection.execute(sql, given).fetchone())])[0]:
        numbers.append(np.array(found[0], np.int32))
        texts += map(str.encode, found[1])
        given["least"] = found[1][-1] + "\0"
    return np.concatenate(numbers), texts


def titles(connection: sqlite3.Connection, ids: list[int]) -> list[str]:
    """Return the titles for these URL ids; empty where no page is stored."""
    return _column(connection, "pages", "title", ids)


def declared_languages(connection: sqlite3.Connection, ids: list[int]) -> list[str]:
    """Return the language tags that the pages with these URL ids declare."""
    return _column(connection, "texts", "language", ids)


def url_id(connection: sqlite3.Connection, url: str) -> int | None:
    """Return the id of exactly this URL or name."""
    rows = connection.execute("SELECT id FROM urls WHERE url = ?", (url,)).fetchall()
    return int(rows[0][0]) if rows else None


def page_texts(connection: sqlite3.Connection, ids: Iterable[int]) -> Iterator[PageText]:
    """Yield the words for each URL id, one page at a time; empty where no page is stored."""
    # In format 1, each heading that was never closed could hold the whole rest of its page.
    sql = (
        f"SELECT title, substr(headings, 1, {_HEADINGS_LENGTH}), text"
        " FROM pages JOIN texts USING (id) WHERE id = ?"
    )
    for id_ in ids:
        rows = connection.execute(sql, (id_,)).fetchall()
        title, headings, packed = rows[0] if rows else ("", "", b"")
        yield PageText(title, headings, isal_zlib.decompress(packed) if packed else b"")


def outlines(connection: sqlite3.Connection, ids: Iterable[int]) -> Iterator[tuple[str, bytes]]:
    """Yield the title of each of these stored pages, and its headings in UTF-8."""
    sql = (
        f"SELECT title, coalesce(substr(CAST(headings AS BLOB), 1, {_HEADINGS_LENGTH}), x'')"
        " FROM pages LEFT JOIN texts USING (id) WHERE id = ?"
    )
    return (connection.execute(sql, (id_,)).fetchone() for id_ in ids)


def text_parts(connection: sqlite3.Connection, id_: int, most: int) -> Iterator[bytes]:
    """Yield about `most` bytes of a page's text in ever larger parts, each ending with a line."""
    rows = connection.execute("SELECT text FROM texts WHERE id = ?", (id_,)).fetchall()
    return _unpacked(rows[0][0] if rows else b"", max(most, 2 * _FIRST_PART))


def shown_pages(connection: sqlite3.Connection, ids: list[int], most: int) -> list[ShownPage]:
    """Return what results show for these URL ids, with up to `most` bytes of each text."""
    found = {row[0]: row[1:] for row in _by_id(connection, _SHOWN, ids)}
    return [
        ShownPage(
            url,
            title or "",
            headings or b"",
            fragments or b"",
            _unpacked(packed or b"", most, _FIRST_PART // 2),
        )
        for url, title, headings, fragments, packed in map(found.__getitem__, ids)
    ]


def _unpacked(packed: bytes, most: int, size: int = _FIRST_PART) -> Iterator[bytes]:
    # ISA-L unpacks far ahead of a limit on its output, so it is the input that is rationed.
    at, rest, unpacker = 0, b"", isal_zlib.decompressobj()
    while at < len(packed) and most > 0:
        data = rest + unpacker.decompress(packed[at : at + size], most)
        end = len(data) if unpacker.eof else data.rfind(b"\n", len(data) // 2) + 1 or len(data)
        at, rest, most = at + size, data[end:], most - len(data) + len(rest)
        size = 3 * size if at < 4 * _FIRST_PART else at // 2
        yield data[:end]


def text_start(connection: sqlite3.Connection, id_: int, size: int) -> bytes:
    """Return at most `size` bytes, and 2 KB, of a page's text; it may end inside a character."""
    return next(text_parts(connection, id_, size), b"")[:size]
