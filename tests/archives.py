"""Building small archives and pages, and reading a collection back with plain SQL."""

import gzip
import sqlite3
import zlib
from contextlib import closing

from tophits.extract import read_response
from tophits.importers import import_files

SITE = "http://site.example/"


def page(html, url=SITE + "p", **headers):
    """Extract a page from markup; `x_robots_tag` stands for that header."""
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    body = html.encode() if isinstance(html, str) else html
    return read_response(url, 200, {"content-type": "text/html", **named}, body)


def targets(record):
    return [link[0] for link in record.links]


def http(body=b"", *headers, status="200 OK", kind="text/html"):
    body = body.encode() if isinstance(body, str) else body
    lines = [f"HTTP/1.1 {status}", f"Content-Type: {kind}", *headers, "", ""]
    return "\r\n".join(lines).encode() + body


def record(url, block, *fields, kind="response", date="2020-01-01T00:00:00Z"):
    lines = ["WARC/1.0", f"WARC-Type: {kind}", f"WARC-Target-URI: {url}", f"WARC-Date: {date}"]
    lines += [*fields, "Content-Type: application/http", f"Content-Length: {len(block)}", "", ""]
    return "\r\n".join(lines).encode() + block + b"\r\n\r\n"


def numbered(count):
    """Return records of the pages 0, 1, ..., each of which links to the next."""
    return [
        record(f"{SITE}{n}", http(f"<title>t{n}</title><a href={n + 1}>next</a>{'x ' * n}"))
        for n in range(count)
    ]


def gzipped(records):
    return [gzip.compress(one, mtime=0) for one in records]


class Collection:
    """A collection in a test's folder."""

    def __init__(self, folder):
        self.folder, self.path = folder, folder / "test.db"

    def take(self, *contents, **options):
        """Import files with these contents, under names that give no hint of a format."""
        paths = [self.folder / f"input{n}" for n in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return import_files(self.path, paths, **options)

    def rows(self, sql):
        with closing(sqlite3.connect(self.path)) as connection:
            return connection.execute(sql).fetchall()

    def dump(self):
        with closing(sqlite3.connect(self.path)) as connection:
            return list(connection.iterdump())

    def texts(self):
        """Return the text of every page that is not a copy, by URL."""
        rows = self.rows(
            "SELECT url, text FROM pages JOIN urls USING (id) JOIN texts USING (id)"
            " WHERE copy_of IS NULL"
        )
        return {url: zlib.decompress(text).decode() for url, text in rows}

    def links(self, columns="s.url, t.url, a.text"):
        return sorted(
            self.rows(
                f"SELECT {columns} FROM links JOIN urls s ON s.id = source"
                " JOIN urls t ON t.id = target JOIN anchors a ON a.id = anchor"
            )
        )

    def redirects(self):
        ends = "JOIN urls s ON s.id = source JOIN urls t ON t.id = target"
        return dict(self.rows(f"SELECT s.url, t.url FROM redirects {ends}"))
