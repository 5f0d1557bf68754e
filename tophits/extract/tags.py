"""Where a page's tags are, found with array operations before it is parsed."""

import string
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_SYMBOLS = string.ascii_lowercase + string.digits + "-"
_BASE = len(_SYMBOLS) + 1
_DIGIT = np.zeros(256, np.uint16)
_DIGIT[list(_SYMBOLS.encode())] = _DIGIT[list(_SYMBOLS.upper().encode())] = range(1, _BASE)
#: One more than the largest name code.
NAME_CODES = _BASE**3


def _code_table() -> NDArray[np.uint16]:
    codes = np.arange(NAME_CODES, dtype=np.uint16).reshape((_BASE,) * 3)
    codes[0] = codes[27:] = 0  # a name starts with a letter
    codes[:, 0] = codes[:, 0, :1]  # what follows a name of one letter is no part of it
    return codes.ravel()


_CODES = _code_table()


class TagIndex(NamedTuple):
    """Every `<` of a page, whether or not it lies in a comment, a script or an attribute."""

    data: NDArray[np.uint8]
    starts: NDArray[np.intp]
    closing: NDArray[np.bool_]
    #: Stands for the first three characters of the tag's name; 0 where no name follows.
    codes: NDArray[np.uint16]


def index_tags(html: bytes) -> TagIndex:
    data = np.frombuffer(html, np.uint8)
    starts = (data[:-4] == ord("<")).nonzero()[0]
    closing = data[1:].take(starts) == ord("/")
    names = starts + closing
    first, second, third = (_DIGIT.take(data[n:].take(names)) for n in (1, 2, 3))
    codes = _CODES.take((first * _BASE + second) * _BASE + third)
    return TagIndex(data, starts, closing, codes)


def name_codes(names: str) -> list[int]:
    """Return the code of each name in a list with spaces between."""
    return [int(index_tags(f"<{name}>   ".encode()).codes[0]) for name in names.split()]
