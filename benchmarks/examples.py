"""Examples to learn a ranking from: all that decides the scores of a judged query's candidates.

They are measured under neutral weights, so a fit does not depend on the shipped ones.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array
from tophits.index.reader import Index
from tophits.index.text.fields import FIELDS
from tophits.search.candidates import Candidates
from tophits.search.engine import has_links
from tophits.search.folding import hidden_duplicates
from tophits.search.matching import Matches
from tophits.search.query import WordPair
from tophits.search.scores import Scored
from tophits.search.scoring import state_penalty, word_scores
from tophits.search.signals import Signal, measured
from tophits.search.site_names import NamedSites
from tophits.search.spelling import interpret
from tophits.search.weights import Weights

NEUTRAL = Weights(
    fields=(2, 1, 1, 1, 1, 1),
    length_damping=(0.5,) * FIELDS,
    saturation=2,
    gram_saturation=2,
    name_saturation=0.5,
    name=0.5,
    query_part=0.5,
)


class TermKind(IntEnum):
    WORD = 0
    GRAM = 1
    NAME = 2
    PART = 3


class Example(NamedTuple):
    """A query's candidates, a row each; and then a row for each term that a candidate holds."""

    grades: Array
    values: Array  # a column for each signal
    penalties: Array
    holders: Array
    kinds: Array
    idf: Array  # as a share of the query's
    site_fits: Array
    counts: Array  # a column for each field
    lengths: Array  # likewise, as multiples of the average


def example(
    index: Index, text: str, grades: dict[str, int], signals: Sequence[Signal]
) -> Example | None:
    """Measure a query's candidates; None if none of them is relevant."""
    matches = interpret(index, text, weights=NEUTRAL).matches
    if not matches.total_idf or not len(matches.nodes):
        return None
    named_sites, penalties = NamedSites(matches), state_penalty(matches)
    scores = word_scores(matches, named_sites).scores * penalties
    candidates = Candidates(matches, named_sites, scores)
    shown = ~hidden_duplicates(matches, Scored(matches.nodes, scores, {}))[candidates.places]
    by_node = {index.find(url): grade for url, grade in grades.items()}
    nodes = candidates.nodes[shown]
    found = np.array([by_node.get(node, 0) for node in nodes.tolist()], float)
    if not found.any():
        return None
    is_used = [has_links(index) or not signal.links for signal in signals]
    return Example(
        found,
        measured(signals, candidates).T[shown] * is_used,
        penalties[candidates.places][shown],
        *_term_rows(matches, named_sites, nodes),
    )


def _term_rows(matches: Matches, named_sites: NamedSites, nodes: Array) -> list[Array]:
    index, rows = matches.index, []
    lengths = index.array("text.lengths")[nodes] / index.array("text.average_lengths")
    for key, (term, _) in matches.weighted_terms.items():
        if key in matches.idf:
            kind, idf = TermKind.GRAM if key[1:] else TermKind.WORD, matches.idf[key]
        else:
            kind, idf = TermKind.NAME if isinstance(key, WordPair) else TermKind.PART, term.idf
        idf /= matches.total_idf
        by_site = named_sites.by_word.get(key[0]) if len(key) == 1 else None
        fits = np.zeros(len(nodes)) if by_site is None else by_site[index.groups("site")[nodes]]
        counts = term.counts_in(nodes)
        at = np.flatnonzero(counts.any(axis=1) | (fits > 0))
        rows.append((at, np.full(len(at), kind), np.full(len(at), idf), fits[at], counts[at]))
    columns = list(map(np.concatenate, zip(*rows, strict=True)))
    return [*columns, lengths[columns[0]]]
