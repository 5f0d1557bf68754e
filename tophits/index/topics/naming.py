"""Naming a subject by the phrases that its most typical pages use."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from tophits.common.arrays import Array, best_first
from tophits.index.reader import Index
from tophits.index.text.analyser import fold, is_unspaced, word_pattern
from tophits.index.topics.page_terms import PageTerms
from tophits.store import crawled

#: The stems of some words that stand side by side.
Phrase: TypeAlias = tuple[str, ...]

_PAGES, _BYTES_PER_PAGE, _LEADING_TERMS = 40, 2500, 40
# Dunning's log-likelihood ratio from which words are not side by side by chance (p < 0.001).
_SIGNIFICANT = 10.83
_PHRASE_BONUS = 1.2
_MOST_PHRASES, _MOST_LETTERS = 3, 36
_BREAK = re.compile(r"[^\w \-'’\u0900-\u0df3\u0e01-\u0ece]|_| - ")


def topic_names(index: Index, text: PageTerms, terms: Array, relevance: Array) -> list[str]:
    """Return a short name for each column of `terms`, given each page's `relevance` to it."""
    reader = _PhraseReader(index)
    weights = [
        {text.keys[at]: column[at] for at in best_first(column, _LEADING_TERMS).tolist()}
        for column in terms.T
    ]
    samples = [
        reader.phrases(text.pages[_typical(column, text.sites)], leading)
        for column, leading in zip(relevance.T, weights, strict=True)
    ]
    collocations, labels = reader.collocations(), dict(zip(text.keys, text.labels, strict=True))
    names = []
    for uses, leading in zip(samples, weights, strict=True):
        scores = {(key,): weight for key, weight in leading.items() if weight > 0}
        for phrase in collocations.intersection(uses):
            if uses[phrase] > 1 and phrase[0] in labels and phrase[-1] in labels:
                parts = (leading.get(w, 0) * (uses[phrase] / uses[w,]) ** 0.75 for w in phrase)
                scores[phrase] = _PHRASE_BONUS * sum(parts)
        ranked = sorted(scores, key=lambda phrase: (-round(scores[phrase], 9), phrase))
        names.append(_joined([(p, reader.written(p) or labels[p[0]]) for p in ranked[:20]]))
    return names


def _typical(relevance: Array, sites: Array) -> Array:
    """Return the most relevant pages, taking turns among the sites."""
    best = best_first(relevance, 20 * _PAGES)
    best = best[relevance[best] > 0.1]
    seen: Counter[int] = Counter()
    turns = []
    for site in sites[best].tolist():
        seen[site] += 1
        turns.append(seen[site])
    chosen: Array = best[best_first(relevance[best] / np.sqrt(turns), _PAGES)]
    return chosen


def _joined(ranked: list[tuple[Phrase, str]]) -> str:
    """Join the best phrases that repeat no word, while the name stays short."""
    parts: list[str] = []
    used: list[str] = []
    for phrase, written in ranked:
        if any(a.startswith(b) or b.startswith(a) for a in phrase for b in used):
            continue
        if parts and len(", ".join([*parts, written])) > _MOST_LETTERS:
            break
        parts.append(written)
        used += phrase
    return ", ".join(parts[:_MOST_PHRASES])


class _PhraseReader:
    """Reads the openings of pages, and remembers their words and how those were written."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._stems: dict[str, str] = {}
        self._runs: list[list[str]] = []
        self._forms: defaultdict[Phrase, Counter[str]] = defaultdict(Counter)

    def phrases(self, pages: Array, leading: dict[str, float]) -> Counter[Phrase]:
        """Count the pages that have each word, and each phrase that opens or ends with a leader."""
        uses: Counter[Phrase] = Counter()
        for opening in self._openings(pages):
            found: set[Phrase] = set()
            pattern = word_pattern(opening)
            for run in dict.fromkeys(_BREAK.split(opening)):
                words = pattern.findall(run)
                stems = [self._stems.get(word) or self._stem(word) for word in words]
                self._runs.append(stems)
                found.update(zip(stems))
                for at in (at for at, stem in enumerate(stems) if stem in leading):
                    for low, high in ((0, 1), (0, 2), (0, 3), (-1, 1), (-2, 1)):
                        if at + low >= 0 and at + high <= len(stems):
                            found.add(phrase := tuple(stems[at + low : at + high]))
                            self._forms[phrase][" ".join(words[at + low : at + high])] += 1
            uses.update(found)
        return uses

    def collocations(self) -> set[Phrase]:
        """Return the phrases whose words come together far more often than chance would have it."""
        counted = {phrase: forms.total() for phrase, forms in self._forms.items()}
        if all(count < 2 or len(phrase) < 2 for phrase, count in counted.items()):
            return set()  # NLTK takes two seconds to import
        from nltk.collocations import BigramAssocMeasures, BigramCollocationFinder

        finder = BigramCollocationFinder.from_documents(self._runs)
        finder.apply_freq_filter(2)
        scored = finder.score_ngrams(BigramAssocMeasures.likelihood_ratio)
        pairs = {pair for pair, ratio in scored if ratio >= _SIGNIFICANT}
        return pairs | {p for p in counted if len(p) == 3 and p[:2] in pairs and p[1:] in pairs}

    def written(self, phrase: Phrase) -> str:
        """Return a phrase as it is usually written, with no capital that is only a sentence's."""
        forms = self._forms.get(phrase)
        if not forms:
            return ""
        form = min(forms, key=lambda each: (-forms[each] * (3 if each.islower() else 1), each))
        words = form.split()
        return "".join(words) if all(map(is_unspaced, words)) else form

    def _openings(self, pages: Array) -> Iterator[str]:
        connection, ids = self._index.connection, self._index.array("page.url")[pages].tolist()
        for id_, title in zip(ids, crawled.titles(connection, ids), strict=True):
            start = next(crawled.text_parts(connection, id_, _BYTES_PER_PAGE), b"")
            yield f"{title}\n{start[:_BYTES_PER_PAGE].decode(errors='ignore')}"

    def _stem(self, word: str) -> str:
        return self._stems.setdefault(word, self._index.analyser.stem(fold(word)))
