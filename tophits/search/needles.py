"""The plain strings by which a query's words are found in a page's text."""

from operator import attrgetter

import numpy as np

from tophits.common.arrays import Array
from tophits.languages.morphology import Morphology, morphology
from tophits.languages.scripts import fold, is_unspaced
from tophits.search.bm25f import QueryTerm
from tophits.search.matching import Matches

# A word of the title is about the whole page, so it says less about where to look.
_IN_TITLE = 0.25
# A string this short must be a whole word.
_SHORT = 2
# The share of the needles' worth that a heading or a passage should hold.
_ENOUGH = 0.6
_ASCII = bytes(range(128)).lower() + b" " * 128


class Needle:
    """Folded text that starts a word, or may stand `inside` one, and what finding it is worth."""

    __slots__ = ("_is_anywhere", "in_headings", "in_title", "text", "worth")

    def __init__(
        self,
        text: str,
        worth: float = 1,
        inside: bool = False,
        in_headings: bool = False,
        in_title: bool = False,
    ) -> None:
        self.text, self.worth, self.in_headings, self.in_title = text, worth, in_headings, in_title
        self._is_anywhere = inside or (not text.isascii() and is_unspaced(text[0]))

    def find(self, folded: str, start: int = 0) -> int:
        """Return the needle's first place from `start` on, or -1."""
        text = self.text
        at = folded.find(text, start)
        while at >= 0 and not self._is_anywhere:
            before = folded[at - 1] if at else ""
            if not before.isalnum() or (not before.isascii() and is_unspaced(before)):
                if len(text) > _SHORT:
                    break
                after = folded[at + len(text) : at + len(text) + 1]
                if not (after.isalpha() and after.isascii()):
                    break
            at = folded.find(text, at + 1)
        return at


class Needles:
    """`all` of a page's needles, the most valuable first. Pages may share them."""

    def __init__(self, needles: tuple[Needle, ...]) -> None:
        self.all = sorted(needles, key=attrgetter("worth"), reverse=True)
        self.worth = self.worth_in_headings = 0.0
        self.in_headings: list[Needle] = []
        self.are_in_title = self.are_ascii = True
        for needle in self.all:
            self.worth += needle.worth
            self.are_in_title &= needle.in_title
            self.are_ascii &= needle.text.isascii()
            if needle.in_headings:
                self.in_headings.append(needle)
                self.worth_in_headings += needle.worth
        self.enough = _ENOUGH * self.worth


def worth_in(text: str, needles: list[Needle]) -> float:
    """Return the worth of the needles that a text has anywhere."""
    worth = 0.0
    for needle in needles:
        if needle.text in text:
            worth += needle.worth
    return worth


def ascii_lower(text: bytes) -> str:
    """Return UTF-8 in lower case with a blank for every byte beyond ASCII: a quick `fold`."""
    return text.translate(_ASCII).decode()


def shared_letters(word: str, rules: Morphology) -> str:
    """Return the folded letters that all of a word's forms have: mostly, how they begin."""
    word, stem = fold(word), fold(rules.stem(word))
    if len(stem) > _SHORT and stem in word:
        return stem
    while not word.startswith(stem):
        stem = stem[:-1]
    return stem if len(stem) > _SHORT else word


def page_needles(matches: Matches, nodes: Array) -> list[Needles]:
    """Return for each node a needle for each term that its body holds."""
    nodes = nodes.astype(np.int32)
    terms = [(term, matches.idf[clause], "") for clause, term in matches.terms.items()]
    terms += [(term, term.idf, pair.written) for pair, term in matches.pairs.items()]
    terms += [(t, matches.weights.query_part * t.idf, "") for t in matches.parts.values()]
    columns = [_of_term(matches, nodes, *term) for term in terms] or [[None] * len(nodes)]
    rows = list(zip(*columns, strict=True))
    made = {row: Needles(tuple(filter(None, row))) for row in set(rows)}
    return [made[row] for row in rows]


def _of_term(
    matches: Matches, nodes: Array, term: QueryTerm, worth: float, literal: str
) -> list[Needle | None]:
    """Return each node's needle for the spelling of a term that its headings, or else body, use."""
    wanted, codes = nodes.tolist(), matches.index.fact("language_codes")
    languages = matches.index.array("page.language").take(nodes).tolist()
    best: list[Needle | None] = [None] * len(wanted)
    merits = [-1.0] * len(wanted)
    for spelling in term.spellings:
        holders, counts = spelling.postings
        at = holders.searchsorted(nodes)
        found = holders.take(at, mode="clip").tolist()
        if set(found).isdisjoint(wanted):
            continue
        word = max(spelling.written, key=len)
        gram = "".join(spelling.written) if is_unspaced(word) else ""
        text = fold(literal or gram) if spelling.is_phrase else ""
        made: dict[tuple[bool, bool, int], Needle] = {}
        rows = counts.take(at, axis=0, mode="clip")[:, :3].tolist()
        for place, (title, heading, body) in enumerate(rows):
            merit = 10 * spelling.worth if heading else spelling.worth
            if body and found[place] == wanted[place] and merit > merits[place]:
                kind = heading > 0, title > 0, languages[place]
                if kind not in made:
                    rules = morphology(codes[languages[place]]).of(word)
                    value = worth * _IN_TITLE if title else worth
                    inside = spelling.is_part or bool(rules.table.prefixes)
                    letters = text or shared_letters(word, rules)
                    made[kind] = Needle(letters, value, inside, *kind[:2])
                best[place], merits[place] = made[kind], merit
    return best
