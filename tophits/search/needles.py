"""The plain strings by which a query's words are found in a page's text."""

from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array
from tophits.index.text.analyser import is_unspaced
from tophits.search.bm25f import QueryTerm
from tophits.search.matching import Matches

# A word of the title is about the whole page, so it says less about where to look.
_IN_TITLE = 0.25
# A string this short must be a whole word.
_SHORT = 2
_ASCII = bytes(range(128)).lower() + b" " * 128


class Needle(NamedTuple):
    """Folded text that starts a word, or may stand `inside` one, and what finding it is worth."""

    text: str
    worth: float = 1
    inside: bool = False
    in_headings: bool = False
    in_title: bool = False

    def find(self, folded: str, start: int = 0) -> int:
        """Return the needle's first place from `start` on, or -1."""
        text, at = self.text, folded.find(self.text, start)
        if at < 0 or self.inside or (not text.isascii() and is_unspaced(text[0])):
            return at
        while at >= 0:
            before = folded[at - 1] if at else ""
            if not before.isalnum() or is_unspaced(before):
                after = folded[at + len(text) : at + len(text) + 1] if len(text) <= _SHORT else ""
                if not (after.isalpha() and after.isascii()):
                    break
            at = folded.find(text, at + 1)
        return at

    def places(self, folded: str) -> Iterator[int]:
        at = -1
        while (at := self.find(folded, at + 1)) >= 0:
            yield at


def ascii_lower(text: bytes) -> str:
    """Return UTF-8 in lower case with a blank for every byte beyond ASCII: a quick `fold`."""
    return text.translate(_ASCII).decode()


def shared_start(word: str, stem: str) -> str:
    """Return what a word shares with its stem, which is how all of its forms begin."""
    while not word.startswith(stem):
        stem = stem[:-1]
    return stem if len(stem) > _SHORT else word


def page_needles(matches: Matches, nodes: Array) -> list[list[Needle]]:
    """Return for each node, most valuable first, a needle for each term that its body holds."""
    found: list[list[Needle]] = [[] for _ in range(len(nodes))]
    nodes = nodes.astype(np.int32)
    for clause, term in matches.terms.items():
        _add(found, matches, nodes, term, matches.rarity[clause], None)
    for pair, term in matches.pairs.items():
        _add(found, matches, nodes, term, term.rarity, pair.written)
    for needles in found:
        needles.sort(key=attrgetter("worth"), reverse=True)
    return found


def _add(
    found: list[list[Needle]],
    matches: Matches,
    nodes: Array,
    term: QueryTerm,
    worth: float,
    literal: str | None,
) -> None:
    """Give each node a needle for the spelling of a term that its headings, or else body, use."""
    best: dict[int, Needle] = {}
    merits = [-1.0] * len(found)
    for spelling in term.spellings:
        word = max(spelling.written, key=len)
        text = shared_start(word, matches.index.analyser.stem(word))
        text = literal if literal and len(spelling.terms) > 1 else text
        holders, counts = spelling.postings
        at = holders.searchsorted(nodes)
        present = (holders.take(at, mode="clip") == nodes).tolist()
        rows = counts.take(at, axis=0, mode="clip")[:, :3].tolist()
        for place, (title, heading, body) in enumerate(rows):
            if present[place] and body:
                merit = spelling.worth * (10 if heading else 1)
                if merit > merits[place]:
                    value, merits[place] = worth * (_IN_TITLE if title else 1), merit
                    best[place] = Needle(text, value, spelling.is_part, heading > 0, title > 0)
    for place, needle in best.items():
        found[place].append(needle)
