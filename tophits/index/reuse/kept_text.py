"""The part of the previous text index that still holds, renumbered for the new build."""

import operator
from collections.abc import Iterator
from hashlib import sha1
from itertools import compress

import numpy as np

from tophits.analysis.threads import blocks
from tophits.common.arrays import Array, offsets, spans
from tophits.index.links.nodes import Nodes
from tophits.index.reader import Index
from tophits.index.reuse.changed_nodes import former_nodes, maybe_changed
from tophits.index.reuse.inflections import InflectionWriter, inflections_of
from tophits.index.text.documents import documents
from tophits.index.text.inversion import Lexicon, Segment
from tophits.index.text.merging import SegmentMerger
from tophits.index.text.vocabulary import Vocabulary
from tophits.store import bulk

_POSTINGS_PER_READ = 1 << 20


def document_digest(document: list[bytes]) -> int:
    return int.from_bytes(sha1(b"\0".join(document), usedforsecurity=False).digest()[:8])


class KeptText:
    """Call `changed_documents` to its end, and then `hand_over`."""

    def __init__(self, previous: Index, index: Index) -> None:
        self._previous, self._index = previous, index
        self._former = former_nodes(previous, index)  # -1 also for a node found to have changed
        self._read_terms = 0

    def changed_documents(self, nodes: Nodes) -> Iterator[tuple[int, list[bytes]]]:
        """Yield the nodes that have to be tokenised, with their fields."""
        former, digests = self._former, self._previous.array("text.fingerprints")[:, 0]
        chosen = np.flatnonzero(maybe_changed(self._previous, self._index, former))
        texts = documents(self._index, nodes, chosen)
        for node, document in zip(chosen.tolist(), texts, strict=True):
            if former[node] < 0 or int(digests[former[node]]) != document_digest(document):
                former[node] = -1
                yield node, document

    def hand_over(
        self,
        vocabulary: Vocabulary,
        merger: SegmentMerger,
        inflections: InflectionWriter,
        figures: dict[str, Array],
    ) -> None:
        """Give the build all the other nodes' words, postings and rows of `figures`."""
        previous, kept = self._previous, np.flatnonzero(self._former >= 0)
        former = self._former[kept]
        for name, values in figures.items():
            values[kept] = previous.array(name)[former]
        self._node = np.full(previous.size(), -1, np.int32)
        self._node[former] = kept
        postings, positions = self._term_sizes()
        self._terms = np.flatnonzero(postings)
        lexicon, words = self._lexicon(positions)
        self._numbers = vocabulary.add(lexicon)
        merger.keep(self._numbers, postings[self._terms], positions[self._terms], self._postings)
        place, word, count = inflections_of(previous, former)
        inflections.add(kept[place], vocabulary.word_numbers(lexicon.words)[words[word]], count)

    def anchors(self, terms: Array) -> tuple[Array, Array, Array]:
        """Return the pairs of term and anchor that still hold, and the anchors to look at again."""
        previous, first = self._previous, self._previous.array("anchors.first")
        term, anchor = self._renumbered(terms).repeat(np.diff(first)), previous.array("anchors.id")
        new = np.arange(previous.fact("last_anchor"), bulk.last_anchor(previous.connection)) + 1
        again = [previous.array("anchors.incomplete"), anchor[term < 0], new]
        return term[term >= 0], anchor[term >= 0], np.unique(np.concatenate(again))

    def _renumbered(self, terms: Array) -> Array:
        """Return the new number of each previous term, or -1."""
        term = np.full(self._previous.stored("terms.first_posting").rows - 1, -1, np.int32)
        term[self._terms] = terms[self._numbers]
        return term

    def _read(self, name: str, start: int, stop: int) -> Array:
        return self._previous.stored(name).read(self._previous.connection, start, stop)

    def _term_sizes(self) -> tuple[Array, Array]:
        """Count each previous term's postings and positions, in the nodes that are kept."""
        first, is_lost = self._previous.array("terms.first_posting"), self._node < 0
        postings, positions = np.diff(first), np.diff(self._previous.array("terms.first_position"))
        for rows in blocks(first[-1], _POSTINGS_PER_READ):
            lost = np.flatnonzero(is_lost.take(self._read("postings.node", rows.start, rows.stop)))
            term = np.searchsorted(first, rows.start + lost, "right") - 1
            occurrences = self._read("postings.occurrences", rows.start, rows.stop)[lost]
            np.subtract.at(postings, term, 1)
            np.subtract.at(positions, term, occurrences.astype(np.int64))
        return postings, positions

    def _lexicon(self, positions: Array) -> tuple[Lexicon, Array]:
        """Return the kept nodes' words, and each previous word's place among them."""
        stems, words, term, counts = bulk.vocabulary(self._previous.connection)
        _, word, count = inflections_of(self._previous, np.flatnonzero(self._node < 0))
        np.subtract.at(counts, word, count.astype(np.int64))
        # A word that is its own stem has the positions that the inflections leave over.
        plain = np.fromiter(map(operator.eq, words, map(stems.__getitem__, term.tolist())), bool)
        inflected = np.bincount(term[~plain], counts[~plain], len(stems)).astype(np.int64)
        counts[plain] = (positions - inflected)[term[plain]]
        is_used, has_term = counts > 0, positions > 0
        lexicon = Lexicon(
            list(compress(words, is_used.tolist())),
            (has_term.cumsum() - 1)[term[is_used]],
            counts[is_used],
            list(compress(stems, has_term.tolist())),
        )
        return lexicon, is_used.cumsum() - 1

    def _postings(self, terms: Array, stop: int) -> Segment:
        """Read the next postings, up to the new term `stop`."""
        term = self._renumbered(terms)
        ends = [self._read_terms, np.searchsorted(np.maximum.accumulate(term), stop)]
        self._read_terms = ends[1]
        first = self._previous.array("terms.first_posting")
        node, frequencies, occurrences = (
            self._read(f"postings.{name}", *first[ends])
            for name in ("node", "frequencies", "occurrences")
        )
        bounds = self._previous.array("terms.first_position")[ends]
        node = self._node.take(node)
        rows = np.flatnonzero(node >= 0)
        term = term[slice(*ends)].repeat(np.diff(first[ends[0] : ends[1] + 1]))
        return Segment(
            term.take(rows),
            node.take(rows),
            frequencies.take(rows, axis=0),
            occurrences.take(rows),
            _without(self._read("postings.positions", *bounds), occurrences, node < 0),
        )


def _without(positions: Array, occurrences: Array, is_lost: Array) -> Array:
    lost = np.flatnonzero(is_lost)
    return np.delete(positions, spans(offsets(occurrences)[lost], occurrences[lost]))
