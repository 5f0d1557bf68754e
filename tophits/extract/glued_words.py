"""Putting a space between words that only a style sheet sets apart.

`<span>Espresso</span><span>Grinder</span>` is two words, and `Py<b>thon</b>` is one. Without the
style sheet this is a guess: two elements that touch hold two words, unless they look like the
halves of one; an element inside a word is part of it, unless it looks like a label or a note.
"""

import re
import string
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tophits.extract.tags import NAME_CODES, TagIndex, name_codes

# These either get a break of their own later, or never part words.
_SETTLED_NAMES = (
    "br dd div dl dt h1 h2 h3 h4 h5 h6 img li ol option p pre td th tr ul"
    " head rb rp rt ruby script style title wbr"
)
_SETTLED = frozenset(_SETTLED_NAMES.encode().split())
_IS_SETTLED = np.zeros(NAME_CODES, bool)
_IS_SETTLED[[0, *name_codes(_SETTLED_NAMES)]] = True
_IS_LETTER = np.arange(256) > 127
_IS_LETTER[list(f"{string.ascii_letters}{string.digits}_".encode())] = True

# The first style a run of letters; the second may do that, or be laid out as a box.
_STYLING = frozenset(b"b big del em font i ins mark s strike strong sub sup tt u var".split())
_INLINE = _STYLING | {*b"a abbr acronym bdi cite code dfn kbd nobr q samp small span".split()}
_LONGEST_JOINT = 2000
_TAG = re.compile(rb"<(/?)([^\s/<>]+)[^<>]*>")
_SET_APART = re.compile(
    rb"""\b(?:class=["']?[^"'>]*?\b(?:sr-only|visually-?hidden|screen-reader|badge|count|icon"""
    rb"""|label|price|tag|d-block|block)\b|display:\s*(?:block|flex|none))"""
)
# Word processors cut words wherever an edit began, into spans that differ only in their fonts.
_TEXT_RUN = re.compile(rb"<span (?:lang|style)=(?:(?!display|margin|padding|float)[^>])*+>")
_LETTERS = re.compile(r"[^\W_]*")
_WINDOW = 12
_FIRST_UNSPACED = "\u2e80"  # Chinese, Japanese and Korean come after it


class _Joint(NamedTuple):
    """What a run of tags says, whichever words it stands between."""

    #: Where its first start tag begins, or else its length.
    middle: int
    is_box: bool
    is_raised: bool
    closed: tuple[bytes, ...]
    opening: re.Match[bytes] | None


def unglue_words(html: bytes, tags: TagIndex) -> bytes:
    """Return UTF-8 markup with a space wherever only tags stand between two words."""
    cuts = [cut for start, end in _joints(tags) if (cut := _cut(html, start, end))]
    if not cuts:
        return html
    return b" ".join([html[start:end] for start, end in pairwise([0, *cuts, len(html)])])


def _joints(tags: TagIndex) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each run of tags with a letter on either side."""
    data, starts = tags.data, tags.starts
    before = data.take(starts - 1)
    bounds = np.concatenate((before != ord(">"), [True])).nonzero()[0]
    firsts, stops = bounds[:-1], bounds[1:]
    kept = _IS_LETTER.take(before.take(firsts)).nonzero()[0]
    firsts, lasts = firsts.take(kept), stops.take(kept) - 1
    is_settled = _IS_SETTLED.take(tags.codes)
    kept = (~(is_settled.take(firsts) | is_settled.take(lasts))).nonzero()[0]
    brackets = (data == ord(">")).nonzero()[0]
    closers = brackets.searchsorted(starts.take(lasts.take(kept)))
    closers = closers[closers < len(brackets)]  # the page may end inside a tag
    ends, kept = brackets.take(closers) + 1, kept[: len(closers)]
    starts = starts.take(firsts.take(kept))
    is_joint = _IS_LETTER.take(data.take(ends, mode="clip")) & (starts < ends)
    return zip(starts[is_joint].tolist(), ends[is_joint].tolist(), strict=True)


def _cut(html: bytes, start: int, end: int) -> int | None:
    """Return where a joint needs a space: between its end tags and its start tags."""
    joint = _read_joint(html[start:end]) if end - start <= _LONGEST_JOINT else None
    if joint is None:
        return None
    before = _first_word(html[max(start - _WINDOW, 0) : start].decode(errors="ignore")[::-1])[::-1]
    after = _first_word(html[end : end + _WINDOW].decode(errors="ignore"))
    if not (before and after) or max(before[-1], after[0]) >= _FIRST_UNSPACED:
        return None
    middle, is_box, is_raised, closed, opening = joint
    if is_box:
        is_apart = not len(before) == len(after) == 1
    elif is_raised and opening:  # a note's number, but not a power
        is_apart = len(before) > 2 and before.isalpha() and not after.islower()
    elif closed and opening:
        is_apart = not _are_halves(before, after, closed[-1], opening)
    else:  # a line's number or a price, and then a word
        is_apart = closed == (b"span",) and before.isdigit() and len(after) > 2 and after.isalpha()
    return start + middle if is_apart else None


@lru_cache(maxsize=1 << 10)
def _read_joint(markup: bytes) -> _Joint | None:
    """Return None if the markup is not all tags, or if one of them settles the matter."""
    found = list(_TAG.finditer(markup))
    names = {tag[2].lower() for tag in found}
    if sum(len(tag[0]) for tag in found) != len(markup) or names & _SETTLED:
        return None
    opening = next((tag for tag in found if not tag[1]), None)
    return _Joint(
        middle=opening.start() if opening else len(markup),
        is_box=not names <= _INLINE or _SET_APART.search(markup) is not None,
        is_raised=b"sup" in names,
        closed=tuple(tag[2].lower() for tag in found if tag[1]),
        opening=opening,
    )


def _first_word(text: str) -> str:
    return (_LETTERS.match(text) or [""])[0]


def _are_halves(before: str, after: str, left: bytes, opening: re.Match[bytes]) -> bool:
    """Say whether the texts of two elements that touch look like one word."""
    right = opening[2].lower()
    if left == right == b"a" or (before[-1].islower() and after.istitle()):
        return False
    if (
        (left in _STYLING and right in _STYLING)
        or right == b"sub"
        or len(before) == len(after) == 1
    ):
        return True
    if len(before) == 1 and before.isupper() and after.isalpha():  # a drop cap
        return not after.istitle()
    if not (before[-1].isalpha() and after[0].islower()):
        return False
    is_short = (len(before) == 2 and before.istitle()) or (len(after) <= 2 and left == right)
    return is_short or _TEXT_RUN.fullmatch(opening[0]) is not None
