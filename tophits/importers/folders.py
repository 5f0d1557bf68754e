"""A folder of HTML, read as a web server would serve it at a base URL."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from urllib.parse import quote

from tophits.common import limits
from tophits.common.errors import UsageError
from tophits.common.records import Redirect
from tophits.common.urls import folder_alias, normalise, seed_url
from tophits.common.workers import WorkerJob
from tophits.extract import read_response
from tophits.importers.items import Item, Problem, Scan

_TYPES = {
    **dict.fromkeys((".html", ".htm", ".shtml"), "text/html"),
    ".xhtml": "application/xhtml+xml",
    # Mirrors keep these names for generated pages; the content has to tell.
    **dict.fromkeys(("", ".php", ".asp", ".aspx", ".jsp"), ""),
}
# Left as a browser leaves them in a link, so that file names and links meet in one URL.
_UNESCAPED = "/!$&'()*+,;=:@[]|"


def scan_folder(folder: Path, base_url: str | None) -> Scan:
    """Yield the pages below a folder, in name order. Hidden files and linked folders are not."""
    base = _base(folder, base_url)
    failures: list[OSError] = []
    for path in _files(folder, failures):
        name = path.relative_to(folder).as_posix()
        yield from _scan_page(path, _url(name, base), base)
    for error in failures:
        yield Problem(str(error.filename), "", f"it cannot be read ({error.strerror})")


def scan_single_page(path: Path, base_url: str | None) -> Scan:
    """Yield one HTML file as the page of its name below the base URL."""
    base = _base(path, base_url)
    return _scan_page(path, _url(path.name, base), base)


def _base(path: Path, base_url: str | None) -> str:
    if not base_url:
        raise UsageError(
            f"To import {path} as HTML, say where it is served with --base-url, such as"
            " --base-url https://example.org/."
        )
    url = seed_url(base_url).partition("?")[0]
    return folder_alias(url) or url.removesuffix("/") + "/"


def _url(name: str, base: str) -> str:
    return normalise("./" + quote(os.fsencode(name), _UNESCAPED), base) or base


def _files(folder: Path, failures: list[OSError]) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder, onerror=failures.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith("."))
        yield from (path for path in paths if path.suffix.lower() in _TYPES and path.is_file())


def _scan_page(path: Path, url: str, base: str) -> Scan:
    size = path.stat().st_size
    if directory := folder_alias(url):
        yield WorkerJob(partial(_read_page, path, directory), size)
        if directory != base:
            yield Redirect(directory.removesuffix("/"), directory)
    yield WorkerJob(partial(_read_page, path, url), size)


def _read_page(path: Path, url: str) -> Item:
    try:
        with path.open("rb") as file:
            body = file.read(limits.PAGE_BYTES + 1)
    except OSError as error:
        return Problem(str(path), "", f"it cannot be read ({error.strerror})")
    return read_response(url, 200, {"content-type": _TYPES.get(path.suffix.lower(), "")}, body)
