"""The languages that a query may be in, judged by where the collection uses its words."""

import math
from collections.abc import Sequence

from tophits.index.reader import Index
from tophits.index.text.lookup import look_up
from tophits.languages.morphology import Morphology, morphology

# A language with this much of the likeliest one's chance is likely too.
_LIKELY = 0.1
# The chance that a word is borrowed from the collection at large: one in the Latin script, as
# names and commands are in every language, and any other.
_BORROWED, _RARELY_BORROWED = 0.05, 1e-4
_MOST_WORDS = 32


class QueryLanguages:
    """`fit` has each of the collection's languages, with 1 for the likeliest.

    A query matches in all of them. Only the likely ones say which of its words are stop words.
    """

    def __init__(
        self, index: Index, words: Sequence[str], named: Sequence[str], accents_typed: bool
    ) -> None:
        """A query is in the languages that its filters have `named`, if the collection has them."""
        self.accents_typed, codes = accents_typed, index.analyser.codes
        codes = tuple(code for code in codes if code in named) or codes
        self.fit = _fit(index, codes, words[:_MOST_WORDS]) if codes[1:] else {codes[0]: 1.0}
        ranked = sorted(self.fit, key=self.fit.__getitem__, reverse=True)
        self._likely = [morphology(code) for code in ranked if self.fit[code] >= _LIKELY]
        self._is_stop: dict[str, bool] = {}

    def readings(self, word: str) -> list[Morphology]:
        """Return the rules for a word in each likely language, the likeliest first."""
        return list(dict.fromkeys(rules.of(word) for rules in self._likely))

    def is_stop_word(self, word: str) -> bool:
        if word not in self._is_stop:
            self._is_stop[word] = all(rules.of(word).is_stop_word(word) for rules in self._likely)
        return self._is_stop[word]


def _fit(index: Index, codes: Sequence[str], words: Sequence[str]) -> dict[str, float]:
    """Weigh languages by naive Bayes: each one's words are its model, and their sum its prior."""
    sizes: dict[str, int] = index.fact("language_words")
    total = sum(sizes.values()) + 1
    models = [(code, sizes.get(code, 0) + 1, morphology(code).stop_words) for code in codes]
    chances = {code: math.log(size) for code, size, _ in models}
    for word in words:
        uses = look_up(index, word).uses
        borrowed = (_BORROWED if word.isascii() else _RARELY_BORROWED) * (uses.total() + 1) / total
        for code, size, stop_words in models:
            own = uses.get(code) or (code in uses or word in stop_words) / 2
            chances[code] += math.log(own / size + borrowed)
    best = max(chances.values())
    return {code: math.exp(chance - best) for code, chance in chances.items()}
