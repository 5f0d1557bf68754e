"""The terms of an anchor: as published, and with what says nothing taken out."""

import re
from functools import lru_cache, partial
from itertools import groupby

from tophits.common.urls import domain_of
from tophits.languages.analyser import Analyser
from tophits.languages.scripts import is_unspaced
from tophits.languages.table import DEFAULT_LANGUAGE, code_of
from tophits.languages.words import whole_words

NO_ANCHOR = "no-anchor-text"

_PUBLISHED_WORD = re.compile(r"[^\W_]+(?:(?:\.|(?<=\d),(?=\d))[^\W_]+)*")
_NOT_AN_INTEGER = re.compile(r"\d+(?:[.,]\d+)+")
_ADDRESS = re.compile(
    r"(?<![\w.-])(?:[a-z]+://|[\w.+-]+@|(?=www\.|[\w.-]+\.(?:com|org|net|edu|gov|[a-z]{2}/)\b))"
    r"([\w.-]+)\S*",
    re.IGNORECASE,
)
# Numbers, amounts (30ml), versions (v2, 3rc1) and identifiers such as hashes; not 5G or H5N1.
_CODE = re.compile(
    r"(?:v|rc|r)?\d+(?:(?:a|b|rc|x)\d*)?|\d\d.*|.*\d{5}.*|(?=.*\d)[\da-f]{6,}|(?:.*?\d\D+){3}.*"
)
_PUNCTUATION = re.compile(r"[.,:;|/()\[\]«»<>→←]| [-–—] ")
_ADDRESS_WORD = re.compile(
    "https?|ftp|mailto|www|com|org|net|edu|gov|s?html|htm|php|aspx?|jsp|cgi|pdf|url"
)


def published_analyser(setting: str) -> Analyser:
    """Return the one language of the published terms, which are never told by the text."""
    return Analyser([code_of(setting) or DEFAULT_LANGUAGE])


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
    for piece in _PUNCTUATION.split(anchor):
        for tells, run in groupby(whole_words(piece), partial(_may_tell, analyser)):
            found += _without_link_words(list(run), analyser) if tells else []
    return found


def is_code(word: str, analyser: Analyser) -> bool:
    """Say whether a word is a number, an ordinal, a version or an identifier."""
    if word.isalpha():
        return False
    letters = word.strip("0123456789")  # of 3rd, or of page2
    is_numbering = letters in (analyser.ordinals if word[0].isdigit() else analyser.link_words)
    return is_numbering or _CODE.fullmatch(word) is not None


def _owner(address: re.Match[str]) -> str:
    return " " + domain_of(address[1].lower().strip(".")).partition(".")[0]


@lru_cache(maxsize=1 << 16)
def _may_tell(analyser: Analyser, word: str) -> bool:
    if len(word) < 2 and not is_unspaced(word):
        return False
    return not (analyser.is_function_word(word) or is_code(word, analyser))


def _without_link_words(run: list[str], analyser: Analyser) -> list[str]:
    """Drop words such as "home" and "back" from a run, unless one is in a name: "back pain"."""
    kept = [w for w in run if not (w in analyser.link_words or _ADDRESS_WORD.fullmatch(w))]
    return run if kept and len(run) == len(kept) + 1 else kept
