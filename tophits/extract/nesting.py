"""Flattening markup that nests so deeply that an HTML parser would take quadratic time."""

import string

import numpy as np
from numpy.typing import NDArray

from tophits.common import limits

# Fewer tags than this parse quickly however they nest.
_HARMLESS_TAGS = 2000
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
_FIRST_FORMATTING_KIND = 27


def _kind_table() -> NDArray[np.uint8]:
    """Map a name's first three characters to a kind: 0 is ignored, 1-26 go by first letter."""
    kinds = np.zeros((_BASE,) * 3, np.uint8)
    kinds[1:27] = np.arange(1, 27)[:, None, None]
    named = dict.fromkeys(_NEVER_NESTED.split(), 0)
    named |= {name: _FIRST_FORMATTING_KIND + n for n, name in enumerate(_FORMATTING.split())}
    for name, kind in named.items():
        kinds[tuple(_DIGIT[list(f"{name} "[:3].encode())])] = kind
    return kinds.ravel()


_KINDS = _kind_table()


def flatten_nesting(html: bytes) -> tuple[bytes, int]:
    """Turn start tags past the nesting limits into empty elements, and count them.

    Depth is estimated from tag names alone. Erring high is safe, as text and links stay.
    """
    if len(html) < 3 * _HARMLESS_TAGS:
        return html, 0
    data = np.frombuffer(html, np.uint8)
    starts = np.flatnonzero(data[:-4] == ord("<")) + 1
    if len(starts) < _HARMLESS_TAGS:
        return html, 0
    pieces, done = [], 0
    too_deep = _too_deep(data, starts)
    for start, kind in too_deep:
        pieces += [html[done:start], b"wbr " if kind >= _FIRST_FORMATTING_KIND else b"br "]
        done = start
    return b"".join([*pieces, html[done:]]), len(too_deep)


def _too_deep(data: NDArray[np.uint8], starts: NDArray[np.intp]) -> list[tuple[int, int]]:
    closing = data[starts] == ord("/")
    names = starts + closing
    first, second, third = (_DIGIT.take(data.take(names + offset)) for offset in range(3))
    kinds = _KINDS.take((first * _BASE + second) * _BASE + third)
    order = np.argsort(kinds, kind="stable")[np.count_nonzero(kinds == 0) :]
    kinds, closing = kinds[order], closing[order]
    # The drop between kinds restarts the running minimum, which absorbs stray end tags.
    level = np.cumsum(np.where(closing, -1, 1)) - (kinds.astype(np.int64) << 32)
    depth = level - np.minimum.accumulate(level)
    limit = np.where(kinds >= _FIRST_FORMATTING_KIND, limits.FORMAT_NESTING, limits.NESTING)
    over = (depth >= limit) & ~closing
    return sorted(zip(starts[order[over]].tolist(), kinds[over].tolist(), strict=True))
