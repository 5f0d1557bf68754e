"""Turning a batch of documents into postings and positions, without a loop over their words."""

import string
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array, offsets, paired, run_starts, spans
from tophits.index.text.analyser import MAX_WORD_LENGTH, Analyser, words
from tophits.index.text.fields import CLOSES_LINE, FIELD_SHIFT, FIELDS, OPENS_LINE, PLACE_SHIFT

_LINE_END, _FIELD_END = "\x01", "\x02"
_LINE_WORD, _FIELD_WORD = 0, 1
_STOP, _NUMBER, _CONTENT = range(3)


def _byte_table() -> bytes:
    """Lower-case ASCII, and blank every ASCII character that can be no part of a word."""
    kept = (string.ascii_letters + string.digits + "+#").encode()
    table = bytearray(byte if byte in kept or byte > 127 else 32 for byte in range(256))
    table[ord("\n")] = ord(_LINE_END)
    return bytes(table).lower()


_BYTE_TABLE = _byte_table()


class Segment(NamedTuple):
    """The postings of a batch, sorted by term and node, and their positions in that order."""

    term: Array
    node: Array
    frequencies: Array  # a column for each field, capped at 255
    occurrences: Array
    positions: Array


class Lexicon(NamedTuple):
    """A batch's words with their terms and counts. Terms number the `stems`, which ascend."""

    words: list[str]
    terms: Array
    counts: Array
    stems: list[str]


def invert(
    fields: Sequence[bytes], first_node: int, language: str
) -> tuple[Lexicon, Segment, Array]:
    """Index consecutive nodes, given as `FIELDS` UTF-8 texts each; add their fields' lengths."""
    analyser = Analyser(language)
    word, lexicon = _analysed(fields, analyser)
    stop_words = analyser.stop_words
    kinds = [
        _STOP if w in stop_words else _NUMBER if w.isdigit() else _CONTENT for w in lexicon.words
    ]
    kind = np.array([_STOP, _STOP, *kinds], np.int8).take(word)

    ends = np.flatnonzero(word == _FIELD_WORD) + 1
    sizes = np.diff(ends, prepend=0)
    slots = np.arange(len(fields), dtype=np.int32)
    lengths = np.add.reduceat(kind != _STOP, ends - sizes, dtype=np.int32)

    position = np.arange(len(word), dtype=np.uint32) << PLACE_SHIFT
    node_start = np.repeat((ends - sizes)[::FIELDS], FIELDS)
    shift = (node_start << PLACE_SHIFT) - (slots % FIELDS << FIELD_SHIFT)
    position -= np.repeat(shift.astype(np.uint32), sizes)
    _mark_lines(position, word, kind)

    real = np.flatnonzero(word > _FIELD_WORD)
    keys = paired(lexicon.terms.take(word.take(real) - 2), real)
    keys.sort()
    order = keys.astype(np.int32)
    node = np.repeat(slots // FIELDS + first_node, sizes).take(order)
    return lexicon, _segment(keys >> 32, node, position.take(order)), lengths.reshape(-1, FIELDS)


def stems_in(texts: Sequence[bytes], language: str) -> tuple[list[str], Array, Array]:
    """Return the stems of some texts and, for each word, its stem's number and its text's."""
    word, lexicon = _analysed(texts, Analyser(language))
    real = word > _FIELD_WORD
    return lexicon.stems, lexicon.terms[word[real] - 2], np.cumsum(word == _FIELD_WORD)[real]


def _analysed(texts: Sequence[bytes], analyser: Analyser) -> tuple[Array, Lexicon]:
    """Return the texts as one stream of numbers: the two ends, then the lexicon's words from 2."""
    # Bytes are split crudely at C speed; only each distinct token gets the real analysis.
    line_end, field_end = _LINE_END.encode(), _FIELD_END.encode()
    joined = (b" %s " % field_end).join([*(text.translate(_BYTE_TABLE) for text in texts), b""])
    tokens = joined.replace(line_end, b" %s " % line_end).split()
    token_numbers: dict[bytes, int] = defaultdict(count().__next__)
    stream = np.fromiter(map(token_numbers.__getitem__, tokens), np.int32, len(tokens))
    expansions = [_words_of(token) for token in token_numbers]
    numbers = defaultdict(count(2).__next__, {_LINE_END: _LINE_WORD, _FIELD_END: _FIELD_WORD})
    flat = np.fromiter(map(numbers.__getitem__, chain.from_iterable(expansions)), np.int32)
    sizes = np.fromiter(map(len, expansions), np.int32, len(expansions))
    word = flat.take(spans(offsets(sizes).take(stream), sizes.take(stream)))

    found = list(numbers)[2:]
    stem_of = analyser.stems(found)
    stems = sorted(set(stem_of))
    terms = np.fromiter(map(dict(zip(stems, count())).__getitem__, stem_of), np.int32, len(found))
    return word, Lexicon(found, terms, np.bincount(word, minlength=len(numbers))[2:], stems)


def _words_of(token: bytes) -> Sequence[str]:
    text = token.decode(errors="replace")
    is_whole = token.isalnum() or text in (_LINE_END, _FIELD_END)
    return (text[:MAX_WORD_LENGTH],) if is_whole else words(text)


def _mark_lines(position: Array, word: Array, kind: Array) -> None:
    """Flag the words that open and close each line: "4.1 The if statement" opens at "statement"."""
    is_end = word <= _FIELD_WORD
    for counted in (kind == _CONTENT, kind != _STOP):
        at = np.flatnonzero(is_end | counted)
        ends = is_end.take(at)
        position[at[np.concatenate([[True], ends[:-1]])]] |= OPENS_LINE
    position[at[:-1][ends[1:]]] |= CLOSES_LINE


def _segment(term: Array, node: Array, positions: Array) -> Segment:
    first = run_starts(paired(term, node))
    occurrences = np.diff(first, append=len(term))
    cell = np.repeat(np.arange(len(first)) * FIELDS, occurrences) + (positions >> FIELD_SHIFT & 7)
    frequencies = np.bincount(cell, minlength=len(first) * FIELDS).clip(max=255).astype(np.uint8)
    return Segment(
        term[first].astype(np.int32),
        node[first],
        frequencies.reshape(-1, FIELDS),
        occurrences.astype(np.int32),
        positions,
    )
