"""Finding the words and phrases that some pages use as names for things."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any, NamedTuple, TypeAlias

from tophits.common.arrays import Array, distinct
from tophits.index.reader import Index
from tophits.index.text.boilerplate import site_boilerplate, without_lines
from tophits.index.text.documents import own_title
from tophits.languages.scripts import (
    IGNORED,
    UNSPACED,
    VOWEL_SIGNS,
    is_unspaced,
    normalise,
    pattern,
)
from tophits.languages.table import language
from tophits.languages.words import written_words
from tophits.store import crawled

#: The stems of some words that stand side by side.
Phrase: TypeAlias = tuple[str, ...]

_BYTES_PER_PAGE, _LONGEST = 2000, 3
# Shorter lines are mostly code, menus and cells of tables.
_PROSE_LETTERS = 30
# Dunning's log-likelihood ratio from which words are not side by side by chance (p < 0.001).
_SIGNIFICANT = 10.83
_BREAK = rf"\b[a-z]+://[!-~]+|[^\w \-{IGNORED}{VOWEL_SIGNS}{UNSPACED}]|_| - "


class _Run(NamedTuple):
    """Text with no punctuation in it, its words as written and as stems, and its line's number."""

    text: str
    words: list[str]
    stems: list[str]
    line: int


@dataclass
class PhraseUses:
    """How often a phrase occurs; and where, and in what forms, it stands as a whole name."""

    occurrences: int = 0
    whole: int = 0
    pages: set[int] = field(default_factory=set)
    titled: set[int] = field(default_factory=set)
    lines: set[int] = field(default_factory=set)
    forms: Counter[str] = field(default_factory=Counter)


class PhraseFinder:
    """Reads the openings of some pages, once, and says how any of them use their phrases.

    `terms` are the stems that may open or close a phrase.
    """

    def __init__(self, index: Index, pages: Array, terms: set[str]) -> None:
        self._terms, self._analyser = terms, index.analyser
        self._lines = {page: _opening_lines(index, page) for page in pages.tolist()}
        pieces = {
            line: [(text, written_words(text)) for text in pattern(_BREAK).split(line) if text]
            for line in dict.fromkeys(chain.from_iterable(self._lines.values()))
        }
        written = list({word for line in pieces.values() for _, words in line for word in words})
        normal = dict(zip(written, map(normalise, written), strict=True))
        stem = dict(zip(written, index.analyser.stems(list(normal.values())), strict=True))
        self._runs = {
            line: [_Run(text, words, [stem[w] for w in words], number) for text, words in runs]
            for number, (line, runs) in enumerate(pieces.items())
        }
        self._stems = set(stem.values())
        self._small = {word for word in written if index.analyser.is_function_word(normal[word])}
        # English is left over in the templates and the untranslated lines of every language.
        barred = index.analyser.listed("verb_markers") | _foreign_stop_words(index, pages)
        self._introducers = {word for word in self._small if normal[word] not in barred}
        texts = [run.stems for runs in self._runs.values() for run in runs]
        pairs = Counter(chain.from_iterable(map(pairwise, texts)))
        self._collocations = _Collocations(Counter(chain.from_iterable(texts)), pairs)

    def uses(self, pages: Array, wanted: set[str]) -> dict[Phrase, PhraseUses]:
        """Return the phrases of these pages that hold a wanted stem, and are ever a whole name."""
        found: defaultdict[Phrase, PhraseUses] = defaultdict(PhraseUses)
        for page, run, in_title in self._runs_with(pages, wanted):
            for start, stop in self._extents(run, wanted):
                if wanted.isdisjoint(phrase := tuple(run.stems[start:stop])):
                    continue
                uses = found[phrase]
                uses.occurrences += 1
                if self._is_whole(run, start, stop, in_title):
                    uses.whole += 1
                    uses.lines.add(run.line)
                    (uses.titled if in_title else uses.pages).add(page)
                    # Prose shows which capitals belong to the words.
                    uses.forms[self._written(run, start, stop)] += 1 if in_title else 3
        return {phrase: uses for phrase, uses in found.items() if uses.whole}

    def _runs_with(self, pages: Array, wanted: set[str]) -> Iterator[tuple[int, _Run, bool]]:
        for page in pages.tolist():
            for place, line in enumerate(self._lines[page]):
                for run in self._runs[line]:
                    if not wanted.isdisjoint(run.stems):
                        yield page, run, place == 0

    def _extents(self, run: _Run, wanted: set[str]) -> Iterator[tuple[int, int]]:
        """Yield the words near a wanted one that can name something, and their collocations."""
        _, words, stems, _ = run
        places = (at for at, stem in enumerate(stems) if stem in wanted)
        for start in {max(at - back, 0) for at in places for back in range(_LONGEST)}:
            if words[start] in self._small or stems[start] not in self._terms:
                continue
            yield start, start + 1
            for last in range(start + 1, min(start + _LONGEST, len(words))):
                before, word = words[last - 1 : last + 1]
                # A capital after a small letter starts something new, such as a table's next cell.
                is_new = before.islower() and word.istitle() and before not in self._small
                if is_new or (stems[last - 1], stems[last]) not in self._collocations:
                    break
                if word not in self._small:
                    if stems[last] in self._terms and stems[last] not in stems[start:last]:
                        yield start, last + 1
                elif word not in self._introducers or is_unspaced(word):
                    break

    def _is_whole(self, run: _Run, start: int, stop: int, in_title: bool) -> bool:
        """Say whether words stand as a name does: after "the" or the like, and before no other."""
        if stop < len(run.words) and run.words[stop] not in self._small:
            return False
        if start:
            return run.words[start - 1] in self._introducers
        return in_title or is_unspaced(run.stems[0])

    def _written(self, run: _Run, start: int, stop: int) -> str:
        *words, last = run.words[start:stop]
        last = self._analyser.without_particle(last, self._stems)
        if not words:
            return last
        if (spaced := " ".join([*words, last])) in run.text:
            return spaced
        found = re.search("[ -]*".join(map(re.escape, [*words, last])), run.text)
        return " ".join(found[0].split()) if found else spaced


def _foreign_stop_words(index: Index, pages: Array) -> set[str]:
    """Return the collection's stop words that the languages of these pages do not have."""
    codes = index.fact("language_codes")
    tables = (language(codes[at]) for at in distinct(index.array("page.language")[pages]).tolist())
    own = normalise(" ".join(table.stop_words for table in tables)).split()
    return set(index.analyser.stop_words.difference(own)) if own else set()


def _opening_lines(index: Index, page: int) -> list[str]:
    """Return a page's own title, and then its first lines of prose."""
    id_, site = int(index.array("page.url")[page]), int(index.array("page.site")[page])
    start = next(crawled.text_parts(index.connection, id_, _BYTES_PER_PAGE), b"")
    lines = without_lines(start, site_boilerplate(index, site)).split(b"\n")
    prose = b"\n".join(line for line in lines if len(line) >= _PROSE_LETTERS)[:_BYTES_PER_PAGE]
    title = own_title(crawled.titles(index.connection, [id_])[0])
    return [title, *prose.decode(errors="ignore").split("\n")]


class _Collocations:
    """Holds the pairs of words that come together far more often than chance would have it."""

    def __init__(self, words: Counter[str], pairs: Counter[tuple[str, str]]) -> None:
        self._words, self._pairs, self._total = words, pairs, words.total()
        self._verdicts: dict[tuple[str, str], bool] = {}

    def __contains__(self, pair: tuple[str, str]) -> bool:
        if (uses := self._pairs.get(pair, 0)) < 3:
            return False
        if pair not in self._verdicts:
            measures = association_measures()
            counts = uses, (self._words[pair[0]], self._words[pair[1]]), self._total
            # The ratio is also high for words that avoid each other; their PMI is negative.
            self._verdicts[pair] = (
                measures.pmi(*counts) > 0 and measures.likelihood_ratio(*counts) > _SIGNIFICANT
            )
        return self._verdicts[pair]


def association_measures() -> Any:
    """Return NLTK's measures for pairs of words. The first call takes a second, to import them."""
    from nltk.metrics.association import BigramAssocMeasures

    return BigramAssocMeasures
