"""Keeping markup from making an HTML parser take quadratic time or memory.

A parser looks through all open elements at most tags, and copies each open `<b>` or `<a>`, with
its attributes, into every later block.
"""

import re
import string
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tophits.common import limits
from tophits.extract.spacing import BREAK

# Fewer tags than this parse quickly however they nest.
_HARMLESS_TAGS = 1000
# Past any of these a page's worst case is over a second or a gigabyte: its bytes, the bytes of
# attributes that could be copied, and the elements that could be.
_SAFE_BYTES, _SAFE_COPIED_BYTES, _SAFE_COPIES = 1 << 18, 5 * 10**8, 10**6
# Void elements, SVG shapes, those that hold raw text, and those that the next of their kind closes.
_NEVER_NESTED = (
    "a area base body br col dd dt embed frame hr html iframe img input li link meta option p"
    " param script source style tbody td textarea tfoot th thead title tr track wbr"
    " circle ellipse path polygon rect stop use"
)
_FORMATTING = "b big code em font i nobr s small strong tt u"

_SYMBOLS = string.ascii_lowercase + string.digits + "-"
_BASE = len(_SYMBOLS) + 1
_DIGIT = np.zeros(256, np.int32)
_DIGIT[list(_SYMBOLS.encode())] = _DIGIT[list(_SYMBOLS.upper().encode())] = range(1, _BASE)
_FIRST_FORMATTING_KIND = _BASE**3

_TAG = re.compile(rb"<!--|<(?:/?([a-zA-Z][^\s/<>]*+)[^<>]*+>|![^<>]*+>)?")
_ESSENTIAL = frozenset(b"a area base iframe img link meta script style title".split())
_INLINE = frozenset(f"{_FORMATTING} span sub sup wbr".encode().split())


class FlatMarkup(NamedTuple):
    """Markup within the nesting limits, as far as its tag names can tell."""

    html: bytes
    flattened_tags: int
    #: False if tags that hide in comments or attributes could still make parsing slow.
    is_safe: bool


def _kind_table() -> NDArray[np.uint16]:
    """Map a name's first three characters to a kind of element; kind 0 is ignored."""
    kinds = np.arange(_BASE**3, dtype=np.uint16).reshape((_BASE,) * 3)
    kinds[0] = kinds[27:] = 0
    kinds[:, 0] = kinds[:, 0, :1]  # what follows a name of one letter is no part of it
    named = dict.fromkeys(_NEVER_NESTED.split(), 0)
    named |= {f"h{level}": 1 for level in range(1, 7)}  # any heading's end tag closes any other
    named |= {name: _FIRST_FORMATTING_KIND + n for n, name in enumerate(_FORMATTING.split())}
    for name, kind in named.items():
        kinds[tuple(_DIGIT[list(f"{name} "[:3].encode())])] = kind
    return kinds.ravel()


_KINDS = _kind_table()


def flatten_nesting(html: bytes) -> FlatMarkup:
    """Turn start tags past the nesting limits into empty elements.

    Depth is estimated from tag names alone. Erring high is safe, as text and links stay.
    """
    data = np.frombuffer(html, np.uint8)
    starts = np.flatnonzero(data[:-4] == ord("<")) + 1
    is_safe = len(html) <= _SAFE_BYTES and len(html) * len(starts) <= _SAFE_COPIED_BYTES
    if len(starts) < _HARMLESS_TAGS:
        return FlatMarkup(html, 0, is_safe)
    closing = data[starts] == ord("/")
    first, second, third = (_DIGIT.take(data.take(starts + closing + n)) for n in range(3))
    kinds = _KINDS.take((first * _BASE + second) * _BASE + third)
    formatting = np.count_nonzero((kinds >= _FIRST_FORMATTING_KIND) & ~closing)
    pieces, done = [], 0
    too_deep = _too_deep(starts, kinds, closing)
    for start, kind in too_deep:
        pieces += [html[done:start], b"wbr " if kind >= _FIRST_FORMATTING_KIND else b"br "]
        done = start
    is_safe = is_safe and bool(formatting * len(starts) <= _SAFE_COPIES)
    return FlatMarkup(b"".join([*pieces, html[done:]]), len(too_deep), is_safe)


def _too_deep(
    starts: NDArray[np.intp], kinds: NDArray[np.uint16], closing: NDArray[np.bool_]
) -> list[tuple[int, int]]:
    order = np.argsort(kinds, kind="stable")[np.count_nonzero(kinds == 0) :]
    kinds, closing = kinds[order], closing[order]
    # The drop between kinds restarts the running minimum, which absorbs stray end tags.
    level = np.cumsum(np.where(closing, -1, 1)) - (kinds.astype(np.int64) << 32)
    depth = level - np.minimum.accumulate(level)
    limit = np.where(kinds >= _FIRST_FORMATTING_KIND, limits.FORMAT_NESTING, limits.NESTING)
    over = (depth >= limit) & ~closing
    return sorted(zip(starts[order[over]].tolist(), kinds[over].tolist(), strict=True))


def strip_structure(html: bytes) -> FlatMarkup:
    """Keep only text, links and declarations, in tags that cannot nest: the last resort."""
    return FlatMarkup(*_TAG.subn(_stripped, html), is_safe=False)


def _stripped(tag: re.Match[bytes]) -> bytes:
    markup, name = tag[0], (tag[1] or b"").lower()
    if not name:
        return b"&lt;" if markup == b"<" else markup
    if name in _ESSENTIAL and len(markup) <= 2 * limits.URL_LENGTH:
        return markup
    return b"" if name in _INLINE else BREAK.encode()
