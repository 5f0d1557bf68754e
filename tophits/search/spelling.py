"""Did you mean."""

import difflib
import re
import string

from tophits.index.reader import Index
from tophits.index.text.analyser import fold, is_unspaced
from tophits.search.matching import Matches
from tophits.store import index_tables

_MOST_CORRECTIONS = 5
_SHORTEST = 3


def suggest(matches: Matches, typed: str) -> str | None:
    """Return the query with its unknown words replaced by near ones that occur, if any do."""
    index = matches.index
    unknown = [
        word
        for word in dict.fromkeys(matches.query.words)
        if len(word) >= _SHORTEST and word.isalpha() and not is_unspaced(word)
        if word not in index.analyser.stop_words and matches.term(word).number is None
    ]
    mended = {word: near for word in unknown[:_MOST_CORRECTIONS] if (near := _nearest(index, word))}
    better = re.sub(r"[^\W_]+", lambda found: mended.get(fold(found[0]), found[0]), typed)
    return better if better != typed else None


def _nearest(index: Index, word: str) -> str | None:
    """Return the commonest word one slip away, or else the most similar word."""
    counts = index_tables.word_counts(index.connection, _slips(word))
    if counts:
        return max(sorted(counts), key=counts.__getitem__)
    counts = index_tables.words_like(index.connection, word)
    alike = difflib.get_close_matches(word, counts, n=3, cutoff=0.75)
    return max(alike, key=counts.__getitem__, default=None)


def _slips(word: str) -> set[str]:
    """Return what one letter dropped, added, changed or swapped with the next would give."""
    letters = set(string.ascii_lowercase + word)
    found = set()
    for at in range(len(word) + 1):
        head, tail = word[:at], word[at:]
        found |= {head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:]}
        found |= {head + letter + rest for letter in letters for rest in (tail, tail[1:])}
    return found
