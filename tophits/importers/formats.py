"""Telling by its content what a file is, and handing it to the reader of that format."""

import re
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO

from tophits.common.textfiles import READ_ERRORS, decoded_lines, peeked, text_encoding
from tophits.importers import gzipped
from tophits.importers.archives import Revisits, scan_archive
from tophits.importers.edges import scan_edges
from tophits.importers.frames import is_archive
from tophits.importers.items import Note, Problem, Scan
from tophits.importers.jsonlines import scan_json_lines

_ZIP = b"PK\x03\x04"
_ZIPPED_ARCHIVE = re.compile(r"(?<!/\._)\.(?:warc|arc|wat)(?:\.gz)?$", re.IGNORECASE)
_ZIP_ERRORS = (zipfile.BadZipFile, NotImplementedError, RuntimeError, *READ_ERRORS)
_FORMATS = "give a WARC, ARC, WAT or WACZ archive, JSON Lines, or an edge list"
_FOREIGN = {
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|\x5d\x2a\x4d\x18|7z\xbc\xaf|Rar!\x1a|(?s:.){257}ustar": (
        "it is packed with something other than gzip; unpack it first"
    ),
    rb"\xd0\xcf\x11\xe0": "it is an Office document; save it as CSV",
    rb"SQLite format 3": "it is a database; open a collection with --db instead of importing it",
    rb"%PDF-": f"it is a PDF; {_FORMATS}",
}
_MARKUP = re.compile(r"\s*<(?:[!?]|[\w:]+[\s>])")
_JSON_ARRAY = re.compile(r"\s*\[\s*(?:[{\[]|$)")
_JSON_START = re.compile(r"""\s*\{\s*(?:["'}]|$)""")
_JSON_OBJECT = re.compile(r' ?\{\s*".*\},?\s*')
_SNIFFED_LINES = 20
_SALVAGE_BYTES = 16 << 20


def scan_stream(stream: IO[bytes], file: str, revisits: Revisits) -> Scan:
    """Yield what a file holds. One in no known format gives a single problem that says so."""
    try:
        head, inside = _unpacked(stream)
        if head.startswith(_ZIP):
            for name, member in _zipped_archives(stream):
                yield from scan_archive(member, f"{file}/{name}".removesuffix("/"), revisits)
        elif cause := _foreign(head):
            yield Problem(file, "", cause)
        elif is_archive(head):
            yield from scan_archive(inside, file, revisits)
        elif text_encoding(head) is None:
            yield Problem(file, "", f"it is neither text nor a web archive; {_FORMATS}")
        else:
            yield from _scan_text(head, inside, file)
    except _ZIP_ERRORS as error:
        yield Problem(file, "", str(error))


def rescan_stream(stream: IO[bytes], revisits: Revisits) -> Scan:
    """Yield the revisited pages whose bodies are in this file, which was scanned before."""
    try:
        head, inside = _unpacked(stream)
        if head.startswith(_ZIP):
            for _, member in _zipped_archives(stream):
                yield from revisits.fill(member)
        elif is_archive(head):
            yield from revisits.fill(inside)
    except _ZIP_ERRORS:
        return  # the first scan reported it


def _unpacked(stream: IO[bytes]) -> tuple[bytes, IO[bytes]]:
    head, stream = peeked(stream)
    if head.startswith(gzipped.MAGIC):
        if not (head := gzipped.preview(head)):
            raise OSError("it is gzipped, but empty or damaged from the start; fetch it again")
    elif not head.startswith(_ZIP) and not is_archive(head) and _has_gzipped_records(head):
        head = gzipped.preview(head)
    else:
        return head, stream
    return head, gzipped.inside(stream)


def _has_gzipped_records(head: bytes) -> bool:
    return gzipped.MAGIC in head and not _foreign(head) and is_archive(gzipped.preview(head))


def _foreign(head: bytes) -> str | None:
    if not head.strip():
        return "it is empty"
    return next((cause for start, cause in _FOREIGN.items() if re.match(start, head)), None)


def _zipped_archives(stream: IO[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    if not stream.seekable():
        raise OSError("a WACZ file cannot be read from a pipe; save it first")
    if not zipfile.is_zipfile(stream):
        # The list of contents is at the lost end, but gzipped records can be found without it.
        stream.seek(0)
        start = stream.read(_SALVAGE_BYTES).find(gzipped.MAGIC)
        if start >= 0:
            stream.seek(start)
            yield "", gzipped.inside(stream)
        raise OSError("it is a ZIP or WACZ file that is cut short or damaged; fetch it again")
    with zipfile.ZipFile(stream) as package:
        names = sorted(filter(_ZIPPED_ARCHIVE.search, package.namelist()))
        if {"xl/workbook.xml", "content.xml"} & set(package.namelist()):
            raise OSError("it is a spreadsheet or Office document; save it as CSV")
        if not names:
            raise OSError("it is a ZIP file with no web archive inside; unpack it first")
        for name in names:
            with package.open(name) as member:
                yield name, _unpacked(member)[1]


def _scan_text(head: bytes, stream: IO[bytes], file: str) -> Scan:
    failures: list[Problem] = []
    guessed: list[str] = []
    lines = _numbered(decoded_lines(head, stream, guessed.append), file, failures)
    first = list(islice((entry for entry in lines if not entry[1].isspace()), 1))
    first += islice(lines, _SNIFFED_LINES)
    start = first[0][1] if first else ""
    if any(_JSON_OBJECT.fullmatch(line) for _, line in first) and not _MARKUP.match(start):
        yield from scan_json_lines(chain(first, lines), file)
    elif _JSON_ARRAY.match(start):
        yield Problem(file, "", "it is a JSON array; put one page on each line (`jq -c '.[]'`)")
    elif _MARKUP.match(start):
        yield Problem(file, "", f"it is HTML or XML; {_FORMATS}, or a folder with --base-url")
    elif _JSON_START.match(start):
        yield from scan_json_lines(chain(first, lines), file)
    elif first or not failures:
        yield from scan_edges(chain(first, lines), file)
    yield from failures
    for codec in guessed:
        yield Note(
            f"{file} is not UTF-8 and was read as {codec}; if that is wrong, save it as UTF-8."
        )


def _numbered(
    lines: Iterator[str], file: str, failures: list[Problem]
) -> Iterator[tuple[int, str]]:
    """Number lines until they end or fail, so that readers keep all that came before."""
    number = 0
    try:
        for number, line in enumerate(lines, 1):
            yield number, line
    except READ_ERRORS as error:
        failures.append(Problem(file, f"line {number + 1}", f"{error}, and the rest is lost"))
