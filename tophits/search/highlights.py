"""Finding a query's words in a short text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from tophits.languages.morphology import Morphology
from tophits.languages.scripts import fold, is_unspaced, normalise
from tophits.languages.words import CAMEL_PART, word_pattern
from tophits.search.matching import Matches
from tophits.search.needles import Needle, shared_letters

_PUNCTUATION = re.compile("[·¶»×\u00a0-\u00a9«®°±\u2010-\u2027€\u2190-\u21ff]")
_WORD = word_pattern("")


class Highlighter:
    """Marks a query's words in any of their forms and spellings, and its names and flags."""

    def __init__(self, matches: Matches, languages: Sequence[Morphology]) -> None:
        """It serves the pages that are in these `languages`."""
        self._languages = languages
        self._has_parts = any(one.table.compound_joints or one.table.prefixes for one in languages)
        terms = [*matches.terms.values(), *matches.parts.values()]
        spellings = [one.written for term in terms for one in term.spellings]
        self._grams = {fold("".join(one)) for one in spellings if is_unspaced(one[0])}
        words = {word for one in spellings for word in one if not is_unspaced(word)}
        self._literals = [Needle(word) for word in words if word.startswith("-")]
        self._literals += [Needle(p.written) for p, term in matches.pairs.items() if term.idf]
        words = {word for word in words if not word.startswith("-")}
        words |= {matches.entry(word).written for word in words}
        readings = [(word, rules.of(word)) for word in words for rules in languages]
        self._stems = {(rules, rules.stem(word)) for word, rules in readings}
        self._starts = tuple({shared_letters(word, rules) for word, rules in readings})
        self._folded = set(map(fold, words))
        self._known = dict.fromkeys(words, True)

    def spans(self, passage: str) -> tuple[tuple[int, int], ...]:
        """Return the offsets of the query's words in a passage; neighbours are joined."""
        plain = passage.replace("…", " ")  # by far the commonest, and quicker so
        plain = plain if plain.isascii() else _PUNCTUATION.sub(" ", plain)
        lower = plain.lower()
        if plain.isascii() and not self._has_parts:
            found = self._ascii_spans(plain, lower)
        else:
            found = [w.span() for w in _all_words(passage) if self._is_wanted(normalise(w[0]))]
            found += self._gram_spans(passage)
        for literal in self._literals if len(lower) == len(passage) else ():
            at = -1
            while (at := literal.find(lower, at + 1)) >= 0:
                start = at - (literal.text[0] == "-" == lower[at - 1 : at])
                found.append((start, at + len(literal.text)))
        found.sort()
        spans = found[:1]
        for start, end in found[1:]:
            if start <= spans[-1][1]:
                start, end = spans[-1][0], max(spans.pop()[1], end)
            spans.append((start, end))
        return tuple(spans)

    def _is_wanted(self, word: str) -> bool:
        if word not in self._known:
            folded = fold(word)
            may_have_part = any(letters in folded for letters in self._starts)
            self._known[word] = folded in self._folded or any(
                (rules, rules.stem(form)) in self._stems
                for rules in (language.of(word) for language in self._languages)
                for form in [word, *(rules.parts(word) if may_have_part else ())]
            )
        return self._known[word]

    def _gram_spans(self, passage: str) -> Iterator[tuple[int, int]]:
        """Find the characters of unspaced scripts, in text that is folded place by place."""
        folded = "".join(map(_folded_character, passage)) if self._grams else ""
        for gram in self._grams:
            at = -1
            while (at := folded.find(gram, at + 1)) >= 0:
                yield at, at + len(gram)

    def _ascii_spans(self, text: str, lower: str) -> list[tuple[int, int]]:
        """Try only the words, and parts of camelCase words, that begin as a query word does."""
        found = []
        for start in self._starts:
            at = -1
            while (at := lower.find(start, at + 1)) >= 0:
                if at and text[at - 1].isalnum():
                    word, may_be_part = None, text[at].isupper()
                else:
                    word = _WORD.match(text, at)
                    may_be_part = word is not None and not word[0][1:].islower()
                if word and self._is_wanted(word[0].lower()):
                    found.append(word.span())
                part = CAMEL_PART.match(text, at) if may_be_part else None
                if part and self._is_wanted(part[0].lower()):
                    found.append(part.span())
        return found


@lru_cache(maxsize=1 << 14)
def _folded_character(character: str) -> str:
    return fold(character)[:1] or " "


def _all_words(text: str) -> Iterable[re.Match[str]]:
    for word in word_pattern(text).finditer(text):
        if not is_unspaced(word[0]):
            yield word
        if word[0].isascii() and not word[0][1:].islower():
            yield from CAMEL_PART.finditer(text, *word.span())
