"""Turning a batch of documents into postings and positions, without a loop over their words."""

import string
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array, offsets, paired, run_starts, spans, unpaired
from tophits.index.text.analyser import (
    FLAG_MARK,
    MAX_WORD_LENGTH,
    PART_MARK,
    Analyser,
    camel_parts,
    word_pattern,
    words,
)
from tophits.index.text.fields import (
    CLOSES_LINE,
    FIELD_PLACES,
    FIELD_SHIFT,
    FIELDS,
    LINE_GAP,
    OPENS_LINE,
    PLACE_SHIFT,
    TIED,
    TextField,
)

# Control characters that stand for the ends of lines and fields, and for what precedes a word.
_LINE_END, _FIELD_END = "\x01", "\x02"
_TIE, _HYPHEN, _FLAG = b"\x03", b"\x04", b"\x05"
_LINE_WORD, _FIELD_WORD = 0, 1
_PART, _STOP, _NUMBER, _CONTENT = range(4)


def _byte_table() -> bytes:
    """Blank every ASCII character that is neither part of a word nor a tie between two."""
    kept = (string.ascii_letters + string.digits + "+#").encode()
    table = bytearray(byte if byte in kept or byte > 127 else 32 for byte in range(256))
    table[ord("\n")], table[ord("-")] = ord(_LINE_END), ord(_HYPHEN)
    table[ord("_")] = table[ord(".")] = table[ord(":")] = ord(_TIE)
    return bytes(table)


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
    #: Columns of node, word and count, for the words that differ from their stems.
    inflections: tuple[Array, ...] = ()


def invert(
    fields: Sequence[bytes], first_node: int, language: str
) -> tuple[Lexicon, Segment, Array]:
    """Index consecutive nodes, given as `FIELDS` UTF-8 texts each; add their fields' lengths."""
    analyser = Analyser(language)
    word, tied, lexicon = _analysed(fields, analyser)
    kinds = [_kind(found, analyser) for found in lexicon.words]
    kind = np.array([_STOP, _STOP, *kinds], np.int8).take(word)

    ends = np.flatnonzero(word == _FIELD_WORD) + 1
    sizes = np.diff(ends, prepend=0)
    slots = np.arange(len(fields), dtype=np.int32)
    lengths = np.add.reduceat(kind > _STOP, ends - sizes, dtype=np.int32)

    field = np.repeat((slots % FIELDS).astype(np.uint8), sizes)
    step = (kind != _PART).astype(np.uint8)  # a part stands in the place of its word
    step[(word == _LINE_WORD) & (field != TextField.BODY)] = LINE_GAP
    position = np.cumsum(step, dtype=np.uint32)
    position -= np.repeat(position[ends - sizes], sizes)
    np.minimum(position, FIELD_PLACES - 1, out=position)
    position += field * np.uint32(FIELD_PLACES)
    position <<= PLACE_SHIFT
    position |= field << FIELD_SHIFT | tied
    _mark_lines(position, word, kind)

    real = np.flatnonzero(word > _FIELD_WORD)
    keys = paired(lexicon.terms.take(word.take(real) - 2), real)
    keys.sort()
    order = keys.astype(np.int32)
    node = np.repeat(slots // FIELDS + first_node, sizes)
    segment = _segment(keys >> 32, node.take(order), position.take(order))
    return _with_inflections(lexicon, word, node), segment, lengths.reshape(-1, FIELDS)


def stems_in(texts: Sequence[bytes], language: str) -> tuple[list[str], Array, Array]:
    """Return the stems of some texts and, for each word, its stem's number and its text's."""
    word, _, lexicon = _analysed(texts, Analyser(language))
    real = word > _FIELD_WORD
    return lexicon.stems, lexicon.terms[word[real] - 2], np.cumsum(word == _FIELD_WORD)[real]


def _with_inflections(lexicon: Lexicon, word: Array, node: Array) -> Lexicon:
    stems = map(lexicon.stems.__getitem__, lexicon.terms.tolist())
    at = np.flatnonzero(np.array([False, False, *map(str.__ne__, lexicon.words, stems)]).take(word))
    keys = np.sort(paired(node.take(at), word.take(at) - 2))
    first = run_starts(keys)
    return lexicon._replace(inflections=(*unpaired(keys[first]), np.diff(first, append=len(keys))))


def _kind(word: str, analyser: Analyser) -> int:
    if word.startswith(PART_MARK):
        return _PART
    return _STOP if word in analyser.stop_words else _NUMBER if word.isdigit() else _CONTENT


def _tokens(texts: Sequence[bytes]) -> list[bytes]:
    """Split crudely, at C speed. A token starts with a tie or a flag's mark if one precedes it."""
    line_end, field_end = _LINE_END.encode(), _FIELD_END.encode()
    joined = b"".join(b" %s %s" % (text.translate(_BYTE_TABLE), field_end) for text in texts)
    joined = joined.replace(line_end, b" %s " % line_end).replace(_HYPHEN * 2, _HYPHEN)
    joined = joined.replace(b" " + _HYPHEN, b" " + _FLAG).replace(_HYPHEN, _TIE)
    return joined.replace(_TIE + b" ", b"  ").replace(_TIE, b" " + _TIE).split()


def _analysed(texts: Sequence[bytes], analyser: Analyser) -> tuple[Array, Array, Lexicon]:
    """Return the texts as one stream of numbers, with `TIED` or 0 for each.

    The numbers are the two ends, then the lexicon's words from 2.
    """
    # Only each distinct token gets the real analysis.
    tokens = _tokens(texts)
    token_numbers: dict[bytes, int] = defaultdict(count().__next__)
    stream = np.fromiter(map(token_numbers.__getitem__, tokens), np.intp, len(tokens))
    expansions = [_words_of(token, analyser) for token in token_numbers]
    numbers = defaultdict(count(2).__next__, {_LINE_END: _LINE_WORD, _FIELD_END: _FIELD_WORD})
    flat = np.fromiter(map(numbers.__getitem__, chain.from_iterable(expansions)), np.intp)
    sizes = np.fromiter(map(len, expansions), np.intp, len(expansions))
    ties = np.array([token.startswith(_TIE) * TIED for token in token_numbers], np.uint8)
    rows = spans(offsets(sizes).take(stream), sizes.take(stream))
    word, tied = flat.take(rows), ties.repeat(sizes).take(rows)

    found = list(numbers)[2:]
    stem_of = analyser.stems(found)
    stems = sorted(set(stem_of))
    terms = np.fromiter(map(dict(zip(stems, count())).__getitem__, stem_of), np.int32, len(found))
    counts = np.bincount(word, minlength=len(numbers))[2:]
    return word, tied, Lexicon(found, terms, counts, stems)


def _words_of(token: bytes, analyser: Analyser) -> list[str]:
    """Return a token's words, each followed by its parts."""
    bare = token.lstrip(_TIE + _FLAG)
    text, found = bare.decode(errors="replace"), []
    if bare.isalnum() and bare[1:].islower() and token[:1] != _FLAG:
        return [text[:MAX_WORD_LENGTH].lower()]
    if text in (_LINE_END, _FIELD_END):
        return [text]
    if bare.isalnum():
        found = [text[:MAX_WORD_LENGTH].lower(), *_parts_of(text, analyser)]
    else:
        written = {word.lower(): word for word in word_pattern(text).findall(text)}
        for word in words(text):
            found += [word, *_parts_of(written.get(word, word), analyser)]
    if token.startswith(_FLAG) and bare[:1].isalpha():
        found.insert(1, FLAG_MARK + found[0])
    return found


def _parts_of(written: str, analyser: Analyser) -> list[str]:
    if written.islower():
        return []
    telling = (part for part in camel_parts(written) if part not in analyser.stop_words)
    return [PART_MARK + part for part in telling if len(part) > 1]


def _mark_lines(position: Array, word: Array, kind: Array) -> None:
    """Flag the words that open and close each line: "4.1 The if statement" opens at "statement"."""
    is_end = word <= _FIELD_WORD
    for counted in (kind == _CONTENT, kind > _STOP):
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
