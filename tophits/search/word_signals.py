"""Signals from where a query's words stand in each candidate. Each gives a value from 0 to 1."""

import math
from itertools import pairwise

import numpy as np

from tophits.common.arrays import Array
from tophits.index.text.fields import (
    CLOSES_LINE,
    FIELD_SHIFT,
    FIELDS,
    LINE_GAP,
    TextField,
)
from tophits.search.bm25f import field_scales
from tophits.search.candidates import Candidates
from tophits.search.positions import CELLS

# The words in a passage. A word that is one passage into the body has half the worth of the first.
_PASSAGE = 32
# A page's passages are folded into this many, a power of 2, so that all rows have one length.
_MOST_PASSAGES = 256
# What two words count as, by how many places they are from standing as they were typed.
_NEARNESS = np.append(1 / np.square(np.arange(LINE_GAP) + 1), 0)
_FIELD_AND_CLOSE = CELLS - 1 << FIELD_SHIFT | CLOSES_LINE
_CLOSES_URL = TextField.URL << FIELD_SHIFT | CLOSES_LINE


def proximity(candidates: Candidates) -> Array:
    """Score each pair of neighbouring query words as a term that occurs where they are near."""
    positions, matches, size = candidates.positions, candidates.matches, len(candidates)
    # The grams of a script without spaces overlap, and so are scored as neighbours already.
    words = [one for one in positions.telling if len(one.term) == 1]
    pairs = [
        (a, b) if len(positions.by_term[a.term]) <= len(positions.by_term[b.term]) else (b, a)
        for a, b in pairwise(words)
        if a.term != b.term
    ]
    if not pairs:
        return np.zeros(size)
    cells, distances = positions.distances(pairs)
    counts = np.bincount(cells, _NEARNESS.take(distances, mode="clip"), len(pairs) * size * CELLS)
    scales = field_scales(matches.index, matches.weights).take(candidates.nodes, axis=0)
    by_field = counts.reshape(len(pairs), size, CELLS)[:, :, :FIELDS]
    frequency = np.einsum("pnf,nf->pn", by_field, scales.astype(float))
    idf = [(positions.idf[a.term] + positions.idf[b.term]) / 2 for a, b in pairs]
    scores: Array = np.dot(idf, frequency / (frequency + matches.weights.saturation))
    return scores / (sum(positions.idf.values()) or 1)


def best_passage(candidates: Candidates) -> Array:
    """Return the square of the greatest share of the query that one passage of the body holds."""
    positions, size = candidates.positions, len(candidates)
    if len(positions.idf) == 1:
        return np.zeros(size)
    # Shares are summed in bytes, which keeps the table of all passages in the processor's cache.
    held, whole = np.zeros(size * _MOST_PASSAGES, np.uint8), np.iinfo(np.uint8).max
    shares = (positions.shares * whole).astype(np.uint8)
    for share, own in zip(shares, positions.passages(_PASSAGE, _MOST_PASSAGES), strict=True):
        held[own] += share  # once, however often a passage is listed
    best: Array = held.reshape(size, _MOST_PASSAGES).max(axis=1) / whole
    return np.square(best)


def whole_heading(candidates: Candidates) -> Array:
    """Reward a heading that is the query: less if that is short, or heads many pages' sections."""
    lines: Array = np.minimum(candidates.positions.whole_lines[:, TextField.HEADINGS], 1)
    by_length = 1 - 1 / len(candidates.matches.query.words)
    return lines * (by_length / math.sqrt(np.count_nonzero(lines) or 1))


def whole_anchor(candidates: Candidates) -> Array:
    """Say whether a link from the page's own host calls it just what the query does."""
    lines: Array = np.minimum(candidates.positions.whole_lines[:, TextField.ANCHORS], 1)
    return lines


def whole_outside_anchor(candidates: Candidates) -> Array:
    """Reward a page by how many other hosts call it just what the query does."""
    hosts = candidates.positions.whole_lines[:, TextField.OUTSIDE_ANCHORS]
    share: Array = hosts / (hosts + 1)
    return share


def title_match(candidates: Candidates) -> Array:
    """Multiply the query's share that is in the title by the title's share that is in the query."""
    positions = candidates.positions
    counts = positions.counts[:, :, TextField.TITLE]
    lengths = candidates.column("text.lengths")[:, TextField.TITLE]
    recall = positions.shares @ positions.or_in_site_name(counts > 0)
    match: Array = recall * np.minimum(counts.sum(axis=0) / np.maximum(lengths, 1), 1)
    return match


def address(candidates: Candidates) -> Array:
    """Say whether the URL ends in the query's last word, and has the others."""
    positions, found = candidates.positions, np.zeros(len(candidates))
    last = positions.by_term[positions.telling[-1].term]
    if len(rows := last.compress(last & _FIELD_AND_CLOSE == _CLOSES_URL) >> 32):
        has_word = positions.or_in_site_name(positions.counts[:, :, TextField.URL] > 0)
        found[rows] = has_word[:, rows].all(axis=0)
    return found


def exact_form(candidates: Candidates) -> Array:
    """Return the share of the query that is there in the very form that was typed."""
    share: Array = candidates.positions.shares @ candidates.positions.has_exact_form()
    return share


def opening(candidates: Candidates) -> Array:
    """Say how early in the body the words first occur."""
    positions = candidates.positions
    is_held = positions.counts[:, :, TextField.BODY] > 0
    early = is_held * _PASSAGE / (_PASSAGE + positions.first_places(TextField.BODY))
    share: Array = positions.shares @ early
    return share


def named_site(candidates: Candidates) -> Array:
    """Say how fully some of the words name the page's site, as the place to find the others."""
    return candidates.named_sites.scope.take(candidates.sites)
