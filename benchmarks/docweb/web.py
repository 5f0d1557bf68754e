"""What each address on the doc web answers."""

import mimetypes
import os
import re
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from benchmarks.warc import HTML, Reply, moved
from tophits.common.urls import folder_alias

_NOT_FOUND = Reply(404, {}, b"")
# Sphinx keeps a copy of every source file in these folders.
_ROBOTS = Reply(
    200,
    {"Content-Type": "text/plain"},
    b"User-agent: *\nDisallow: /*/_modules/\nDisallow: /*/_sources/\n",
)
_INSTALLED_MANUAL = re.compile(rb"/usr/share/doc/([^/\"]+)/html/")


class Web:
    """Sites whose packages are unpacked in `folder`. Every other address is not found."""

    def __init__(self, sites, folder):
        self.sites = sites
        self.hosts = {host: site for site in sites for host in site.hosts}
        self._files = {site: dict(_files(folder / site.package, site.folder)) for site in sites}
        # Manuals cite python3.11-doc by its alias, python3-doc.
        self._homes = {re.sub(r"\.\d+", "", s.package).encode(): s.home.encode() for s in sites}

    def get(self, url):
        """Return a file, or a redirect to it from http, an old host or another version's path."""
        parts = urlsplit(url)
        site = self.hosts.get(parts.hostname)
        if site is None:
            return _NOT_FOUND
        if parts.path == "/robots.txt":
            return _ROBOTS
        address = f"{parts.scheme}://{parts.hostname}{unquote(parts.path)}"
        files, is_current = self._files[site], address.startswith(site.home)
        path = address.removeprefix(site.home)
        if is_current and path in files:
            return self._read(files[path])
        for guess in [path] if is_current else _endings(unquote(parts.path)):
            for spelling in (guess, f"{guess}/", f"{guess.rstrip('/')}.html"):
                if spelling in files:
                    return moved(site.home + quote(spelling))
        return _NOT_FOUND

    def replies(self):
        """Yield (URL, reply) for every page, and for the hosts' roots, which lead home."""
        for site, files in self._files.items():
            for root in (f"{s}://{host}/" for host in site.hosts for s in ("http", "https")):
                if root != site.home:
                    yield root, moved(site.home)
            for path, file in sorted(files.items()):
                if file.suffix in (".html", ".htm"):
                    yield site.home + quote(path), self._read(file)

    def _read(self, file):
        kind, body = mimetypes.guess_type(file)[0] or "application/octet-stream", file.read_bytes()
        if kind == HTML:
            # Debian turns the links between manuals into paths on disk.
            body = body.replace(b"file:///usr/share/doc/", b"/usr/share/doc/")
            body = _INSTALLED_MANUAL.sub(lambda found: self._homes.get(found[1], found[0]), body)
        return Reply(200, {"Content-Type": kind}, body)


def _files(package, folder):
    """Yield (path, file); an index.html comes under its folder's path too."""
    package = package.resolve()
    root = package / "usr/share/doc" / folder
    for parent, _, names in os.walk(root):
        for file in (Path(parent, name) for name in names):
            # A link out of the package would make the web depend on what is installed.
            if file.is_symlink() and not (file.is_file() and package in file.resolve().parents):
                continue
            path = file.relative_to(root).as_posix()
            yield path, file
            if file.name == "index.html":
                yield folder_alias(f"/{path}")[1:], file


def _endings(path):
    """Return a/b/c, b/c and c for /a/b/c; then the home's path, unless that names a page."""
    steps = [step for step in path.split("/") if step]
    endings = ["/".join(steps[first:]) for first in range(len(steps))]
    return endings if path.endswith(".html") else [*endings, ""]
