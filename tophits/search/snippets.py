"""The passage of a page that shows best why it matches."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice, takewhile

import numpy as np

from tophits.index.text.analyser import fold, is_unspaced, word_pattern
from tophits.index.text.fields import TextField
from tophits.index.text.postings import Postings
from tophits.search.matching import Matches
from tophits.store import crawled

LENGTH = 220
_LEAD = 60
_TRIES = 12
# Most pages show the words early, so a long one is unpacked part by part, up to this many bytes.
_MOST_BYTES = 2 << 20
# The share of the query's words in a page that a passage should show.
_ENOUGH = 0.6
_ASCII = bytes(range(128)).lower() + b" " * 128
_PUNCTUATION = re.compile("[·\u2010-\u2027]")

_Finder = Callable[[str], tuple[float, int]]


class Snippets:
    """Cuts passages for one query, and finds its words in them."""

    def __init__(self, matches: Matches) -> None:
        self._index = matches.index
        self._stem = matches.index.analyser.stem
        rarity = {w: worth for clause, worth in matches.rarity.items() for w in clause if worth}
        self._stems = {word: self._stem(word) for word in rarity}
        # What a word shares with its stem is how all its forms begin. The rarest comes first.
        self._words = [
            (_shared_start(word, self._stems[word]), rarity[word], matches.term(word).postings)
            for word in sorted(rarity, key=rarity.__getitem__, reverse=True)
        ]
        self._beginnings = tuple(needle for needle, _, _ in self._words)

    def of_page(self, node: int, title: str) -> str:
        """Return the best passage of a stored page, or its opening if the words are elsewhere."""
        needles = {needle: worth for needle, worth, holders in self._words if _holds(holders, node)}
        url_id = int(self._index.array("page.url")[node])
        best, enough = (-1.0, b"", 0), _ENOUGH * sum(needles.values())
        # Folding is slow, and ASCII words seldom need it.
        finders = (_in_bytes, _in_folded) if "".join(needles).isascii() else (_in_folded,)
        for find in finders:
            for part in self._parts(url_id, title):
                worth, at = find(part, partial(_best_window, needles))
                best = (worth, part, at) if worth > best[0] else best
                if worth >= enough:
                    break
            if best[0] or not needles:
                break
        return _passage(*best[1:])

    def highlights(self, passage: str) -> tuple[tuple[int, int], ...]:
        """Return the offsets of the query's words in a passage; neighbours are joined."""
        spans: list[tuple[int, int]] = []
        for found in self._likely_words(passage):
            word = fold(found[0])
            if word in self._stems or self._is_another_form(word):
                joined = spans and spans[-1][1] == found.start()
                spans.append((spans.pop()[0] if joined else found.start(), found.end()))
        return tuple(spans)

    def _is_another_form(self, word: str) -> bool:
        return word.startswith(self._beginnings) and self._stem(word) in self._stems.values()

    def _likely_words(self, passage: str) -> Iterable[re.Match[str]]:
        """Return, in order, the words that may be the query's: in ASCII, only a few need a look."""
        text = _PUNCTUATION.sub(" ", passage).lower()
        if not text.isascii() or len(text) != len(passage):
            return word_pattern(passage).finditer(passage)
        starts = sorted({at for needle in self._beginnings for at in _word_starts(text, needle)})
        return filter(None, map(partial(word_pattern(text).match, text), starts))

    def _parts(self, url_id: int, title: str) -> Iterator[bytes]:
        """Yield a page's text, without a first line that only repeats the title."""
        parts = crawled.text_parts(self._index.connection, url_id, _MOST_BYTES)
        opening = next(parts, b"")
        first, _, rest = opening.partition(b"\n")
        yield rest if rest and first in title.encode() else opening
        yield from parts


def _in_bytes(part: bytes, find: _Finder) -> tuple[float, int]:
    """Search the ASCII in UTF-8, with a blank for every other byte."""
    return find(part.translate(_ASCII).decode())


def _in_folded(part: bytes, find: _Finder) -> tuple[float, int]:
    """Search folded text. That changes lengths, so a place is carried back by its line."""
    lines = part.split(b"\n")
    folded = fold(part.decode(errors="ignore"))
    worth, at = find(folded)
    number, column = folded.count("\n", 0, at), at - folded.rfind("\n", 0, at) - 1
    line = lines[number].decode(errors="ignore")
    before = line[: column * len(line) // max(len(fold(line)), 1)].encode()
    return worth, sum(map(len, lines[:number])) + number + len(before)


def _best_window(needles: dict[str, float], text: str) -> tuple[float, int]:
    """Return the worth and place of the first window, on the rarest word, that holds the most."""
    best, most = (0.0, 0), sum(needles.values())
    for needle in needles:
        for at in islice(_word_starts(text, needle), _TRIES):
            window = text[max(at - _LEAD, 0) : at + LENGTH - _LEAD]
            worth = sum(rarity for other, rarity in needles.items() if other in window)
            best = (worth, at) if worth > best[0] else best
            if worth >= most:
                break
        if best[0]:
            break
    return best


def _holds(postings: Postings, node: int) -> bool:
    at = postings.nodes.searchsorted(np.int32(node))
    found = at < len(postings.nodes) and postings.nodes[at] == node
    return bool(found and postings.frequencies[at, TextField.BODY])


def _shared_start(word: str, stem: str) -> str:
    pairs = takewhile(lambda pair: pair[0] == pair[1], zip(word, stem, strict=False))
    return word[: len(list(pairs))] or word


def _word_starts(text: str, needle: str) -> Iterator[int]:
    at = text.find(needle)
    while at >= 0:
        before = text[at - 1 : at] if at else ""
        if not before.isalnum() or is_unspaced(before) or is_unspaced(needle):
            yield at
        at = text.find(needle, at + 1)


def _passage(part: bytes, place: int) -> str:
    """Cut at blanks around a place, from the start of its line if that is near."""
    before = part[max(place - 4 * LENGTH, 0) : place].decode(errors="ignore")
    text, at = before + part[place : place + 5 * LENGTH].decode(errors="ignore"), len(before)
    start, opening = text.rfind("\n", 0, at) + 1, ""
    if at - start > _LEAD:
        start, opening = text.find(" ", at - _LEAD, at) + 1 or at - _LEAD, "… "
    passage = text[start : start + LENGTH].replace("\n", " ")
    if start + LENGTH < len(text):
        end = passage.rfind(" ", LENGTH - 30)
        passage = (passage[:end] if end > 0 else passage) + " …"
    return opening + passage.strip()
