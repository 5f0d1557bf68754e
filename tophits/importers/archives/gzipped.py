"""Reading a gzip file member by member, and carrying on past one that is damaged."""

import io
from contextlib import suppress
from typing import IO, Any

from isal import igzip_lib, isal_zlib

MAGIC = b"\x1f\x8b\x08"
_READ_BYTES = 1 << 20
_FEED_BYTES = 1 << 14
# A member that was cut short runs on into the next ones before it fails; they are kept to reread.
_KEPT_BYTES = 4 << 20


class DamagedDataError(OSError):
    """Part of a stream is lost. Reading again goes on with the next part that is whole."""


class GzipMembers(io.RawIOBase):
    """What a gzip stream holds. `offset` is where the member being read starts in that stream."""

    def __init__(self, source: IO[bytes]) -> None:
        self.offset = 0
        self._source = source
        self._data = b""
        self._dropped = 0
        self._at = 0
        self._inflater: Any = None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while self._inflater or self._find_member():
            try:
                data = self._inflate(len(buffer))
            except (isal_zlib.error, EOFError) as error:  # type: ignore[misc]
                self._inflater = None
                self._at = max(self.offset + 1 - self._dropped, 0)
                cause = "cut short" if isinstance(error, EOFError) else "damaged"
                raise DamagedDataError(f"the compressed data is {cause}") from error
            if data:
                buffer[: len(data)] = data
                return len(data)
        return 0

    def _inflate(self, size: int) -> bytes:
        inflater, feed = self._inflater, b""
        if inflater.needs_input:
            if self._at == len(self._data) and not self._read_more():
                raise EOFError
            feed = self._data[self._at : self._at + _FEED_BYTES]
            self._at += len(feed)
        data: bytes = inflater.decompress(feed, size)
        if inflater.eof:
            self._at -= len(inflater.unused_data)
            self._inflater = None
        return data

    def _find_member(self) -> bool:
        """Move to the next member. Anything but padding on the way is a loss."""
        while len(self._data) - self._at < len(MAGIC) and self._read_more():
            pass
        skipped = self._data[self._at : self._at + len(MAGIC)]
        # After a failure the search starts inside the member that was already reported.
        is_reported = self._dropped + self._at <= self.offset + 1 and self._at > 0
        if not is_reported:
            self.offset = self._dropped + self._at
        while (found := self._data.find(MAGIC, self._at)) < 0:
            self._at = max(self._at, len(self._data) - len(MAGIC) + 1)
            if not self._read_more():
                break
        self._at = found if found >= 0 else len(self._data)
        if skipped != MAGIC and skipped.strip(b"\0\r\n") and not is_reported:
            raise DamagedDataError("the compressed data is damaged")
        if found >= 0:
            self.offset = self._dropped + found
            self._inflater = igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_GZIP)
        return found >= 0

    def _read_more(self) -> bool:
        more = self._source.read(_READ_BYTES)
        drop = max(self.offset - self._dropped, self._at - _KEPT_BYTES, 0)
        self._data = self._data[drop:] + more
        self._dropped += drop
        self._at -= drop
        return bool(more)


def inside(stream: IO[bytes]) -> IO[bytes]:
    """Return a buffered stream of what a gzip stream holds."""
    return io.BufferedReader(GzipMembers(stream), 1 << 18)


def preview(head: bytes) -> bytes:
    """Return the first bytes that can be unpacked from the start of a gzip file."""
    members, text = GzipMembers(io.BytesIO(head)), b""
    while len(text) < 1 << 16:
        with suppress(DamagedDataError):
            if not (data := members.read(1 << 16)):
                break
            text += data
    return text
