"""Repairing the head of a reply that browsers accept, before aiohttp's strict parser sees it."""

import asyncio
import re
from typing import Any

from aiohttp.client_proto import ResponseHandler

LONGEST_HEADER = 64 << 10
MOST_HEADERS = 2000

_LONGEST_HEAD = 256 << 10  # as in Chromium
_HEAD_END = re.compile(rb"\n\r?\n")
_STATUS_LINE = re.compile(rb"HTTP/?([\d.]*)[ \t]+(\d{3})", re.IGNORECASE)
_FOLD = re.compile(rb"\n[ \t]+")
_HEADER = re.compile(rb"^([\w!#$%&'*+.^`|~-]+)[ \t]*:[ \t]*(.*)", re.MULTILINE)
_CONTROLS = bytes({*range(32), 127} - {*b"\t\n"})


def repair_head(head: bytes) -> tuple[bytes, int | None]:
    """Return a valid head that means the same, and the length of its body if it gives one.

    What does not begin with a status line is returned as it is.
    """
    status = _STATUS_LINE.match(head)
    if status is None:
        return head, None
    lines = [b"HTTP/%b %b " % (b"1.0" if status[1] == b"1.0" else b"1.1", status[2])]
    length, codings = None, []
    for name, value in _HEADER.findall(_FOLD.sub(b" ", head.translate(None, _CONTROLS))):
        if (lowered := name.lower()) == b"content-length":
            first = value.partition(b",")[0].strip()
            length = int(first) if first.isdigit() and len(first) < 19 else length
        elif lowered == b"transfer-encoding":
            codings += value.lower().replace(b",", b" ").split()
        else:
            lines.append(b"%b: %b" % (name, value))
    if b"gzip" in codings:
        lines.append(b"Content-Encoding: gzip")
    if b"chunked" in codings:
        lines.append(b"Transfer-Encoding: chunked")
        length = None
    elif length is not None:
        lines.append(b"Content-Length: %d" % length)
    return b"\r\n".join(lines) + b"\r\n\r\n", length


class LenientProtocol(ResponseHandler):
    """One connection. It is not kept for reuse while more than `budget` are open."""

    def __init__(
        self, loop: asyncio.AbstractEventLoop, opened: set["LenientProtocol"], budget: int
    ) -> None:
        super().__init__(loop)
        self._opened, self._budget = opened, budget
        self._head: bytes | None = None  # what has come of a head that is awaited
        self._body_left: int | None = None

    @property
    def should_close(self) -> bool:
        if len(self._opened) > self._budget:
            # A tunnel's first protocol is replaced by TLS, and never hears of the end.
            self._opened -= {other for other in self._opened if not other.is_connected()}
        return super().should_close or len(self._opened) > self._budget

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._opened.add(self)
        super().connection_made(transport)

    def connection_lost(self, exc: BaseException | None) -> None:
        self._opened.discard(self)
        if self._head:  # a reply with no body often lacks its last blank line
            self.data_received(b"\r\n\r\n")
        super().connection_lost(exc)

    def set_response_params(self, **params: Any) -> None:
        self._head, self._body_left = b"", None
        super().set_response_params(**params)

    def data_received(self, data: bytes) -> None:
        head = b""
        if self._head is not None:
            head, data = self._split_head((self._head + data).lstrip())
            if self._head is not None:
                return
        if self._body_left is not None:
            if len(data) > self._body_left:
                data = data[: self._body_left]
                self.force_close()
            self._body_left -= len(data)
        super().data_received(head + data)

    def _split_head(self, data: bytes) -> tuple[bytes, bytes]:
        """Return the repaired head and the start of the body, or keep `data` until more comes."""
        self._head = None
        if data[:9].lower().startswith((b"<html", b"<!doctype")):  # HTTP/0.9 has no head
            return b"HTTP/1.0 200 \r\n\r\n", data
        if end := _HEAD_END.search(data):
            head, self._body_left = repair_head(data[: end.start()])
            if head.startswith(b"1", len(b"HTTP/1.1 ")):  # an interim reply, such as 103
                return self._split_head(data[end.end() :].lstrip())
            return head + b"\r\n" * (not head.endswith(b"\n")), data[end.end() :]
        if len(data) < _LONGEST_HEAD and b"HTTP".startswith(data[:4].upper()):
            self._head = data
        return b"", data
