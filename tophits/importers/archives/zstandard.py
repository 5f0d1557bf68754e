"""Reading Zstandard files, including WARCs that start with their own dictionary."""

import io
import sys
from typing import IO, Any

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["MAGICS", "inside", "zstd"]

_FRAME, _DICTIONARY_FRAME = b"\x28\xb5\x2f\xfd", b"\x5d\x2a\x4d\x18"
MAGICS = (_FRAME, _DICTIONARY_FRAME)
_MAX_DICTIONARY_BYTES = 64 << 20


def inside(head: bytes, stream: IO[bytes]) -> IO[bytes]:
    """Return what a stream that starts with `head` holds. Damage loses all that follows it."""
    dictionary = _dictionary(stream) if head.startswith(_DICTIONARY_FRAME) else None
    return io.BufferedReader(_ZstdReader(zstd.ZstdFile(stream, zstd_dict=dictionary)), 1 << 18)


def _dictionary(stream: IO[bytes]) -> zstd.ZstdDict:
    size = int.from_bytes(stream.read(8)[4:], "little")
    content = stream.read(min(size, _MAX_DICTIONARY_BYTES))
    try:
        if content.startswith(_FRAME):
            content = zstd.ZstdDecompressor().decompress(content, _MAX_DICTIONARY_BYTES)
        return zstd.ZstdDict(content)
    except (zstd.ZstdError, ValueError):
        raise OSError("its Zstandard dictionary is damaged; fetch it again") from None


class _ZstdReader(io.RawIOBase):
    """Turns the library's errors into those of any other damaged stream."""

    def __init__(self, file: zstd.ZstdFile) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            return self._file.readinto1(buffer)
        except (zstd.ZstdError, EOFError) as error:
            cause = "cut short" if isinstance(error, EOFError) else "damaged"
            raise OSError(f"the compressed data is {cause}") from error
