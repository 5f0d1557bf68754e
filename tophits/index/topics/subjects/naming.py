"""Naming a subject by phrases that its typical pages use as names, and many of its pages hold."""

import math
import re
from typing import TypeAlias

import numpy as np

from tophits.analysis.vectors import reciprocal
from tophits.common.arrays import Array, best_first, distinct
from tophits.index.reader import Index
from tophits.index.topics.subjects.clustering import Subjects
from tophits.index.topics.subjects.phrases import Phrase, PhraseFinder, PhraseUses
from tophits.index.topics.subjects.recipe import Recipe
from tophits.store import crawled

_TYPICAL_PAGES, _LEADING_TERMS, _CANDIDATES = 40, 40, 25
_CHECKED_PAGES, _CHECKED_BYTES = 200, 8_000
_MOST_PHRASES = 3
_CRYPTIC = re.compile(r"[a-z]{1,2}\b|.$")
#: A phrase, and how it is written.
_Candidate: TypeAlias = tuple[Phrase, str]


def topic_names(index: Index, subjects: Subjects, recipe: Recipe) -> list[str]:
    """Return a short name for each subject."""
    corpus, text, own_topic = subjects.corpus, subjects.text, subjects.main_topic
    discounts = np.sqrt(subjects.page_weights * reciprocal(corpus.weights))
    samples = [
        corpus.pages[_typical(relevance * discounts * (own_topic == topic), corpus.sites)]
        for topic, relevance in enumerate(subjects.relevance.T)
    ]
    finder = PhraseFinder(index, distinct(np.concatenate(samples)), set(text.keys))
    main_topic, names, taken = subjects.of_nodes(index, own_topic), [], set[str]()
    for topic, (terms, sample) in enumerate(zip(subjects.terms.T, samples, strict=True)):
        words: dict[_Candidate, float] = {}
        for at in best_first(terms, min(_LEADING_TERMS, int(np.count_nonzero(terms)))).tolist():
            factor = recipe.second_choice if text.keys[at] in taken else 1
            words[(text.keys[at],), text.labels[at]] = factor * terms[at]
        weights = {stem: weight for ((stem,), _), weight in words.items()}
        phrases = _scored_phrases(finder.uses(sample, set(weights)), weights, index.groups("site"))
        texts = _sample_texts(index, np.flatnonzero(main_topic == topic))
        chosen = _chosen(phrases, texts, recipe) or _chosen(words, texts, recipe) or [*words][:1]
        names.append(_joined(chosen) or "(no words)")
        taken.update(stem for phrase, _ in chosen for stem in phrase)
    return names


def _typical(relevance: Array, sites: Array) -> Array:
    """Return the most relevant pages, taking turns among the sites."""
    rows = np.flatnonzero(relevance)
    rows = rows[np.lexsort((-relevance[rows].round(9), sites[rows]))]
    turn = np.arange(len(rows)) - np.searchsorted(sites[rows], sites[rows])
    chosen: Array = rows[best_first(relevance[rows] / np.sqrt(1 + turn), _TYPICAL_PAGES)]
    return chosen


def _scored_phrases(
    found: dict[Phrase, PhraseUses], weights: dict[str, float], sites_of: Array
) -> dict[_Candidate, float]:
    """A good name has the topic's heavy terms, and many pages and sites use it as a whole name."""
    scores = {}
    for phrase, uses in found.items():
        ends = [weights.get(stem, 0) for stem in {phrase[0], phrase[-1]}]
        weight = sum(ends) if all(ends) else sum(ends) / len(ends)
        # A sentence that many pages repeat speaks once.
        pages = min(len(uses.pages), len(uses.lines)) + 2 * len(uses.titled)
        sites = len({sites_of[page] for page in uses.pages | uses.titled})
        # The shortest of the usual forms is likeliest to be the one in a dictionary.
        most = max(uses.forms.values())
        usual = [form for form, count in uses.forms.items() if 3 * count >= most]
        written = min(usual, key=lambda form: (len(form), -uses.forms[form], form))
        scores[phrase, written] = (
            weight * math.cbrt(pages) * math.sqrt(sites * uses.whole / uses.occurrences)
        )
    return scores


def _chosen(scores: dict[_Candidate, float], texts: list[str], recipe: Recipe) -> list[_Candidate]:
    """Choose the best phrases that enough pages hold and that repeat no word, for a short name."""
    least, held = max(recipe.name_coverage * len(texts), min(2, len(texts))), {}
    for each in _ranked(scores)[:_CANDIDATES]:
        sought = _plain(each[1])
        if (pages := sum(sought in text for text in texts)) >= least and not _CRYPTIC.match(
            each[1]
        ):
            held[each] = scores[each] * math.cbrt(pages)
    chosen: list[_Candidate] = []
    for each in _ranked(held):
        is_faint = len(chosen) > 1 and held[each] < recipe.faint_phrase * max(held.values())
        is_long = bool(chosen) and len(_joined([*chosen, each])) > recipe.name_letters
        used = [stem for phrase, _ in chosen for stem in phrase]
        if not (is_faint or is_long or any(_same_word(a, b) for a in each[0] for b in used)):
            chosen.append(each)
    return chosen[:_MOST_PHRASES]


def _joined(chosen: list[_Candidate]) -> str:
    return ", ".join(written for _, written in chosen)


def _ranked(scores: dict[_Candidate, float]) -> list[_Candidate]:
    return sorted(scores, key=lambda key: (-round(scores[key], 9), key))


def _sample_texts(index: Index, pages: Array) -> list[str]:
    """Return the titles and openings of pages that are evenly spaced among these."""
    places = np.linspace(0, len(pages), min(len(pages), _CHECKED_PAGES), endpoint=False)
    ids = index.array("page.url")[pages[places.astype(int)]].tolist()
    return [
        _plain(f"{page.title} {b''.join(page.parts).decode(errors='ignore')}")
        for page in crawled.shown_pages(index.connection, ids, _CHECKED_BYTES)
    ]


def _plain(text: str) -> str:
    return text.casefold().replace("-", " ")


def _same_word(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    return short == long or (len(short) > 3 and long.startswith(short))
