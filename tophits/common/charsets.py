"""Guessing the encoding of bytes that declare none."""

import re

_ACCENT_RUN = re.compile(rb"[\x80-\xff]{3,}|[\x81-\x83\x8d\x8f\x90\x9d]")
_NON_ASCII_WORDS = re.compile(rb"[\x80-\xff][^<>\n]{0,200}")
_ASCII = bytes(range(128))
_SAMPLE_BYTES = 1 << 16
# Only what the web and Windows have used widely: rarer code pages win by accident on short texts.
_CANDIDATES = [
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r"),
    *("cp932", "euc_jp", "gb18030", "big5", "cp949"),
]


def guess_encoding(data: bytes) -> str:
    """Return the likeliest Python codec. ASCII and accented Latin text give cp1252."""
    if data.isascii():
        return "cp1252"
    if is_mostly_utf8(data):
        return "utf-8"
    sample = b"\n".join(_NON_ASCII_WORDS.findall(data))[:_SAMPLE_BYTES]
    # Latin scripts accent a letter here and there; the others fill whole words with high bytes.
    in_runs = sum(map(len, _ACCENT_RUN.findall(sample)))
    if in_runs * 4 <= len(sample.translate(None, _ASCII)):
        return "cp1252"
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    best = from_bytes(sample.rpartition(b"\n")[0] or sample, cp_isolation=_CANDIDATES).best()
    return best.encoding if best else "cp1252"


def is_mostly_utf8(data: bytes) -> bool:
    """Allow a few bad bytes, as when a file is cut short or quotes a legacy snippet."""
    text = data.decode("utf-8", "ignore")
    good = len(text) - len(text.encode("ascii", "ignore"))
    bad = len(data) - len(text.encode())
    return good >= 2 * bad
