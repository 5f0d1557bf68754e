"""Writing replies to a WARC, and reading pages back with a reader that is not ours."""

import uuid
from http import HTTPStatus
from typing import NamedTuple

from isal import igzip

from tophits.common.urls import folder_alias, normalise

HTML = "text/html"


class Reply(NamedTuple):
    status: int
    headers: dict[str, str]
    body: bytes

    def __bytes__(self):
        status = f"HTTP/1.1 {self.status} {HTTPStatus(self.status).phrase}"
        return _message(status, self.headers, self.body)


def moved(url):
    return Reply(301, {"Location": url}, b"")


def write_warc(path, replies):
    """Write (URL, reply) pairs. The same pairs give the same bytes, and no file is half there."""
    partial = path.with_name(f"{path.name}.partial")
    with partial.open("wb") as archive:
        for url, reply in replies:
            headers = {
                "WARC-Type": "response",
                "WARC-Record-ID": f"<{uuid.uuid5(uuid.NAMESPACE_URL, url).urn}>",
                "WARC-Date": "2024-01-01T00:00:00Z",
                "WARC-Target-URI": url,
                "Content-Type": "application/http; msgtype=response",
            }
            record = _message("WARC/1.1", headers, bytes(reply)) + b"\r\n\r\n"
            archive.write(igzip.compress(record, mtime=0))
    partial.replace(path)


def html_pages(path):
    """Yield each page's URL and HTML once, though it be there as both dir/ and dir/index.html."""
    from warcio import ArchiveIterator

    seen = set()
    with path.open("rb") as archive:
        for record in ArchiveIterator(archive, arc2warc=True):
            http = record.http_headers
            if record.rec_type != "response" or not http or http.get_statuscode() != "200":
                continue
            url = normalise(record.rec_headers["WARC-Target-URI"])
            page = url and (folder_alias(url) or url)
            if page and page not in seen and http.get_header("Content-Type", "").startswith(HTML):
                seen.add(page)
                yield url, record.content_stream().read()


def _message(first_line, headers, body):
    fields = (f"{name}: {value}" for name, value in headers.items())
    return (
        "\r\n".join([first_line, *fields, f"Content-Length: {len(body)}\r\n\r\n"]).encode() + body
    )
