"""The terms of an anchor: as published, and with what says nothing taken out."""

import re
from itertools import groupby, pairwise

from tophits.common.urls import domain_of
from tophits.index.text.analyser import Analyser, is_unspaced, words
from tophits.index.text.stopwords import LINK_WORDS

NO_ANCHOR = "no-anchor-text"

_PUBLISHED_WORD = re.compile(r"[^\W_]+(?:(?:\.|(?<=\d),(?=\d))[^\W_]+)*")
_NOT_AN_INTEGER = re.compile(r"\d+(?:[.,]\d+)+")
_ADDRESS = re.compile(
    r"(?<![\w.-])(?:[a-z]+://|[\w.+-]+@|(?=www\.|[\w.-]+\.(?:com|org|net|edu|gov|[a-z]{2}/)\b))"
    r"([\w.-]+)\S*",
    re.IGNORECASE,
)
# Numbers, versions (v2, 3rc1), and identifiers such as commit hashes.
_CODE = re.compile(r"(?:v|rc|r)?\d+(?:(?:a|b|rc|x|st|nd|rd|th)\d*)?|.*\d{3}.*|(?=.*\d)[\da-f]{6,}")
_LINK_WORDS = frozenset(words(LINK_WORDS))


def published_terms(anchor: str, analyser: Analyser) -> list[str]:
    """Return an anchor's terms as Kolda, Bader and Kenny define them: unstemmed, "u.s" whole."""
    if not anchor.strip():
        return [NO_ANCHOR]
    found = _PUBLISHED_WORD.findall(anchor.lower())
    return [w for w in found if w not in analyser.stop_words and not _NOT_AN_INTEGER.fullmatch(w)]


def telling_words(anchor: str, analyser: Analyser) -> list[str]:
    """Return the words that say what a link is about. An address counts as its owner's name."""
    if "." in anchor:
        anchor = _ADDRESS.sub(_owner, anchor)
    found = []
    for unspaced, group in groupby(words(anchor), is_unspaced):
        if unspaced:
            run = list(group)
            found += ["".join(pair) for pair in pairwise(run)] or run
        else:
            found += [word for word in group if _tells(word, analyser)]
    return found


def _owner(address: re.Match[str]) -> str:
    return " " + domain_of(address[1].lower().strip(".")).partition(".")[0]


def _tells(word: str, analyser: Analyser) -> bool:
    if len(word) < 2 or word in analyser.stop_words or word in _LINK_WORDS:
        return False
    return word.isalpha() or not _CODE.fullmatch(word)
