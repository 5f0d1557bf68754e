"""Which encoding a page is in, by the rules of the HTML and Encoding standards."""

import codecs
import re
from contextlib import suppress

import webencodings

from tophits.common.charsets import guess_encoding

# The standard stops at 1,024 bytes, but browsers start over when they meet a later declaration.
_PRESCAN_BYTES = 1 << 16
_BOMS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_BARE_UTF16 = {b"<\0": "utf-16-le", b"\0<": "utf-16-be"}
# On the web these labels mean the vendors' larger character sets.
_SUPERSETS = {"shift_jis": "cp932", "euc-kr": "cp949", "gbk": "gb18030", "big5": "big5hkscs"}

_ATTRIBUTE = re.compile(
    rb"""[\s/]*+([^\s/>][^\s/>=]*+)(?:\s*+=\s*+(?:"([^"]*+)"?|'([^']*+)'?|([^\s>]*+)))?"""
)
_MARKUP = re.compile(
    rb"<!(?=--).*?(?:-->|\Z)"
    rb"|<(?:(?P<meta>meta)(?=[\s/])|/?[a-z][^\s>]*+)(?P<attributes>(?:%b)*+)[\s/]*+(?P<end>>)?"
    rb"|<[!/?][^>]*+" % _ATTRIBUTE.pattern.replace(b"([", b"(?:["),
    re.DOTALL,
)
_CHARSET = re.compile(r"""charset\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s;,"'][^\s;,]*))""", re.I)
# Most pages begin like this, which spares them the full scan.
_USUAL_START = re.compile(
    rb"""\s*+<!DOCTYPE html>\s*+<html[\w\s="./-]*+>\s*+<head>\s*+<meta charset="utf-8"\s*+/?>""",
    re.I,
)
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")


def encoding_of(body: bytes, content_type: str = "") -> str:
    """Name a Python codec: by the byte-order mark, the header, the markup, or else a guess."""
    for mark, codec in _BOMS.items():
        if body.startswith(mark):
            return codec
    return _codec(_charset_in(content_type)) or _declared(body) or guess_encoding(body)


def true_encoding(body: bytes, declared: str) -> str:
    """Overrule a declaration for UTF-16 with no mark, and for UTF-8 that a server calls Latin-1."""
    if declared == "cp1252" and not body.isascii():
        with suppress(UnicodeDecodeError):
            body.decode()
            return "utf-8"
    return _BARE_UTF16.get(body[:2], declared)


def legacy_encoding(body: bytes) -> str | None:
    """Name the encoding of a body that was called UTF-8, if most of its non-ASCII is not."""
    text = body[:-3].decode(errors="replace")  # the end may have been cut off inside a character
    broken = text.count("\ufffd") - body.count("\ufffd".encode())
    if 3 * broken <= 2 * (len(text) - len(text.encode("ascii", "ignore"))):
        return None
    declared = _declared(body)
    return declared if declared not in (None, "utf-8") else guess_encoding(body)


def as_utf8(body: bytes, codec: str) -> bytes:
    """Recode a body, without its byte-order mark. Bad bytes become U+FFFD, here or in parsing."""
    if codec == "utf-8" or (codec == "cp1252" and body.isascii()):
        return body.removeprefix(codecs.BOM_UTF8)
    return body.decode(codec, "replace").removeprefix("\ufeff").encode()


def _declared(body: bytes) -> str | None:
    if _USUAL_START.match(body):
        return "utf-8"
    for size in (1024, _PRESCAN_BYTES):
        head = body[:size].lower()
        if codec := _from_meta(head) if b"charset" in head else None:
            break
    if codec is None and (declaration := _XML_DECLARATION.match(head)):
        codec = _codec(declaration[1].decode())
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if codec and codec.startswith("utf-16") else codec


def _from_meta(head: bytes) -> str | None:
    for tag in _MARKUP.finditer(head):
        if tag["meta"] and tag["end"] and (codec := _codec(_meta_label(tag["attributes"]))):
            return codec
    return None


def _meta_label(markup: bytes) -> str:
    attributes: dict[bytes, str] = {}
    for name, *value in _ATTRIBUTE.findall(markup):
        attributes.setdefault(name, b"".join(value).decode("latin-1"))
    if b"charset" not in attributes and attributes.get(b"http-equiv") == "content-type":
        return _charset_in(attributes.get(b"content", ""))
    return attributes.get(b"charset", "")


def _charset_in(content_type: str) -> str:
    match = _CHARSET.search(content_type)
    return "".join(match.groups("")) if match else ""


def _codec(label: str) -> str | None:
    encoding = webencodings.lookup(label) if label.isascii() else None
    if encoding is None or encoding.name == "replacement":
        return None
    if encoding.name == "x-user-defined":
        return "cp1252"
    return _SUPERSETS.get(encoding.name) or str(encoding.codec_info.name)
