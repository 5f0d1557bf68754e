"""Mending slips and finishing words, by what is likely beside the query's other words."""

from dataclasses import dataclass

import numpy as np

from tophits.common.arrays import Array, intersection
from tophits.index.reader import Index
from tophits.index.text.lookup import look_up
from tophits.index.text.postings import TermReader, phrase_occurrences
from tophits.languages.morphology import morphology
from tophits.languages.scripts import fold, is_unspaced, normalise
from tophits.languages.words import FLAG_MARK
from tophits.search.bm25f import QueryTerm
from tophits.search.compounds import splits
from tophits.search.matching import Matches
from tophits.search.near_words import SLIP, near_words
from tophits.search.query import MAX_QUERY_LENGTH, PROSE_WORDS, Query, parse
from tophits.search.weights import DEFAULT_WEIGHTS, Weights

_MOST_CORRECTIONS = 5
_CANDIDATES = 8
_LANGUAGES_ASKED = 3
# The share that stands in for a word that a page lacks, so that context guides and never forbids.
_ABSENT = 0.01
# Chances to set against those of slips: that a name is typed without its punctuation; and that a
# word is unfinished, as it is being typed, at the end of a query, and elsewhere.
_RUN_TOGETHER = 0.03
_BEING_TYPED, _UNFINISHED, _ABBREVIATED = 0.5, 0.03, 0.002
# A word in at most this many nodes may be a slip that pages have made too, so its own pages are
# weaker evidence that it was meant.
_RARE, _RARE_EVIDENCE = 25, 0.2


@dataclass(frozen=True)
class Interpretation:
    """What is searched for. `suggestion` is the mended query, and `corrected` if it is in use."""

    matches: Matches
    suggestion: str | None = None
    corrected: str | None = None
    notes: tuple[str, ...] = ()


def read_query(index: Index, typed: str) -> Matches:
    """Return the matches of a query as a search would, with its slips mended."""
    return interpret(index, typed).matches


def interpret(
    index: Index,
    typed: str,
    *,
    exact: bool = False,
    partial: bool = False,
    among: Array | None = None,
    weights: Weights = DEFAULT_WEIGHTS,
) -> Interpretation:
    """Read a query, which if `partial` is still being typed, and unless it is `exact` mend it.

    Words that no page holds are replaced. One that a page does hold stays, and may be joined by
    the word that was more likely meant. For a real word, that is only suggested.
    """
    matches = Matches(index, _parsed(index, typed), weights, among)
    speller = _Speller(matches, typed, partial=partial)
    unknown, doubtful = speller.suspects()
    for word in unknown:
        speller.mend(word, held=False)
    corrected = speller.rewritten() if speller.mended else None
    added = [word for word in doubtful if speller.mend(word, held=True)]
    if not speller.mended:
        return Interpretation(matches, speller.rewritten(offers=True) if speller.offered else None)
    suggestion = speller.rewritten()
    quoted = {word for phrase in matches.query.required for word in phrase}
    is_lone_word = bool(added) and len(matches.query.words) == 1 and not partial
    is_usable = len(suggestion) <= MAX_QUERY_LENGTH and quoted.isdisjoint(speller.mended)
    if exact or is_lone_word or not is_usable:
        return Interpretation(matches, suggestion)
    query = _parsed(index, suggestion)
    query.scored += [(word,) for word in added]
    notes = [f"Showing results for “{corrected}”"] * bool(corrected)
    notes += [f"“{speller.mended[word]}” counts as well as “{word}”" for word in added]
    note = f"{', and '.join(notes)}; --exact searches for the words as typed."
    return Interpretation(matches.of(query), suggestion, corrected, (note,))


def _parsed(index: Index, typed: str) -> Query:
    def takes_flag(command: str, flag: str) -> bool:
        terms = [TermReader.of(index, word) for word in (command, FLAG_MARK + flag)]
        return bool(len(phrase_occurrences(terms)))

    return parse(typed, index, takes_flag)


def _is_spelt(word: str) -> bool:
    """Say whether a word is no number, and has no sign such as the + of `c++`."""
    return not word.isdigit() and (word.isalnum() or not word.isascii())


def _weight(term: QueryTerm, fit: Array) -> float:
    """Sum the fit of the nodes that hold a term, by the cube of its share in each."""
    return float((term.share * term.share * term.share) @ fit[term.nodes])


class _Speller:
    """Chooses, one word after another, what the words of a query were meant to be."""

    def __init__(self, matches: Matches, typed: str, *, partial: bool) -> None:
        self.mended: dict[str, str] = {}
        self.offered: dict[str, str] = {}
        self._matches, self._typed, query = matches, typed, matches.query
        self._is_prose = len(set(query.scored)) >= PROSE_WORDS
        is_open = bool(query.spans) and query.spans[-1][1] == len(typed)
        self._last = query.words[-1] if is_open and query.words[-1] not in query.flags else None
        self._being_typed = self._last if partial else None

    def suspects(self) -> tuple[list[str], list[str]]:
        """Return the words that the collection does not hold, and those that are in doubt."""
        matches, is_stop_word = self._matches, self._matches.query.languages.is_stop_word
        scored = dict.fromkeys(clause[0] for clause in matches.query.scored if len(clause) == 1)
        words = [w for w in scored if not is_stop_word(w) and w != self._being_typed]
        words += [self._being_typed] if self._being_typed else []
        words = [w for w in words if _is_spelt(w) and not is_unspaced(w)]
        held = {word for word in words if matches.entry(word).is_held}
        rare = [w for w in words if not self._is_prose and matches.term(w).holders <= _RARE]
        return (
            [word for word in words if word not in held][:_MOST_CORRECTIONS],
            [w for w in words if w in held and (w in rare or w == self._being_typed)],
        )

    def mend(self, word: str, *, held: bool) -> bool:
        """Note what a word was meant to be, and say whether it is mended."""
        if meant := self._likeliest(word, held=held) or self._cut_apart(word):
            is_slip = word == self._being_typed or not self._may_be_real(word, meant)
            (self.mended if is_slip else self.offered)[word] = meant
        return word in self.mended

    def rewritten(self, *, offers: bool = False) -> str:
        """Return what was typed, with the words mended so far, or with those on offer."""
        text, changes = self._typed, self.offered if offers else self.mended
        for start, end in reversed(self._matches.query.spans):
            written = text[start:end]
            text = text[:start] + changes.get(normalise(written), written) + text[end:]
        return text

    def _may_be_real(self, word: str, meant: str) -> bool:
        """Ask the language of the word that is offered, the collection's first, and the query's."""
        matches = self._matches
        uses, usual = matches.entry(meant.partition(" ")[0]).uses, matches.index.analyser.readings
        if any(morphology(code).is_word(word) is not False for code, _ in uses.most_common(1)):
            return True
        languages = [usual(word)[0], *matches.query.languages.readings(word)[:_LANGUAGES_ASKED]]
        return any(rules.is_word(word) for rules in languages)

    def _likeliest(self, word: str, *, held: bool) -> str | None:
        """Score each candidate by the chance of that slip, times its weight in fitting pages."""
        matches = self._matches
        found = near_words(matches.index, fold(word), self._unfinished(word), _CANDIDATES)
        # Prose has many true words that a collection lacks, so only the plainest slips are mended.
        found = [near for near in found if near.chance >= SLIP or not self._is_prose]
        # Each term is tried once, in its likeliest form, and the typed word's own is no rival.
        rivals: dict[tuple[int, ...], tuple[str, float]] = {}
        for near in found:
            written = look_up(matches.index, near.word).written
            rivals.setdefault(matches.entry(written).terms, (written, near.chance))
        rivals.pop(matches.entry(word).terms, None)
        if not rivals or (self._is_prose and word not in self._typed):
            return None
        (fit, fittest), own = self._context_fit(word), matches.query_term((word,))
        best = _weight(own, fit)
        if all(spelling.is_phrase for spelling in own.spellings):
            best *= _RUN_TOGETHER
        elif held and matches.term(word).holders <= _RARE:
            best *= _RARE_EVIDENCE
        meant = None
        for written, chance in rivals.values():
            # A share is below 1, so a word in too few nodes need not be read.
            if chance * matches.term(written).holders * fittest >= best:
                score = chance * _weight(matches.plain_term(written), fit)
                best, meant = (score, written) if score > best else (best, meant)
        return meant

    def _unfinished(self, word: str) -> float:
        if word == self._being_typed:
            return _BEING_TYPED
        return _UNFINISHED if word == self._last else _ABBREVIATED * (len(word) > 3)

    def _context_fit(self, word: str) -> tuple[Array, float]:
        """Return, in proportion, how likely each node is to yield the other words, and the most."""
        matches = self._matches
        others = (clause for clause in dict.fromkeys(matches.query.scored) if clause != (word,))
        terms = [matches.query_term((self.mended.get(one, one), *rest)) for one, *rest in others]
        is_filtered = matches.query.has_filter or matches.among is not None
        if not terms and not is_filtered:
            return np.broadcast_to(np.float32(1), matches.index.size()), 1
        fit = np.ones(matches.index.size(), np.float32)
        for term in sorted(terms, key=lambda term: -term.idf)[:PROSE_WORDS]:
            np.multiply.at(fit, term.nodes, 1 + term.share / np.float32(_ABSENT))
        if is_filtered:
            fit *= matches.allowed(np.arange(len(fit)))
        return fit, float(fit.max())

    def _cut_apart(self, word: str) -> str | None:
        """Return the words that an unknown one runs together, if some node has them all."""
        matches = self._matches
        if self._is_prose or len(matches.query_term((word,)).nodes):
            return None
        camel = matches.query.camel.get(word)
        for parts in [camel] if camel else splits(matches.index, matches.query, word, held=True):
            holders = [matches.query_term((part,)).nodes for part in parts]
            if (camel or min(map(len, parts)) > 2) and len(intersection(holders)):
                return " ".join(parts)
        return None
