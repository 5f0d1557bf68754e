"""Building the text index: for each term, the nodes that hold it and where, and its anchors."""

import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from tophits.common.arrays import Array, distinct, offsets, paired, unpaired
from tophits.common.errors import TophitsError
from tophits.common.progress import OnProgress, Progress
from tophits.common.workers import WorkerJob, WorkerPool
from tophits.index.links.nodes import Nodes
from tophits.index.reader import Index
from tophits.index.text.boilerplate import save_boilerplate
from tophits.index.text.documents import documents
from tophits.index.text.duplicates import FINGERPRINTS, duplicate_groups, fingerprints
from tophits.index.text.fields import FIELDS
from tophits.index.text.inversion import Lexicon, Segment, invert, stems_in
from tophits.index.text.merging import SegmentMerger
from tophits.index.text.vocabulary import Vocabulary
from tophits.store import crawled
from tophits.store.chunked_arrays import ArrayWriter, save_arrays

_BATCH_BYTES = 8 << 20
_ANCHORS_PER_BATCH = 50_000

_Inverted = tuple[Lexicon, Segment, Array, Array]


def build_text_index(
    connection: sqlite3.Connection,
    nodes: Nodes,
    language: str,
    scratch: Path | None,
    on_progress: OnProgress,
) -> int:
    """Index every node's words, once the links are stored; return the number of terms."""
    save_boilerplate(connection, nodes)
    vocabulary = Vocabulary()
    jobs = _inverting_jobs(documents(Index(connection), nodes), language)
    lengths, prints = [np.zeros((0, FIELDS), np.int32)], [np.zeros((0, FINGERPRINTS), np.uint64)]
    try:
        with tempfile.TemporaryFile(dir=scratch) as file, WorkerPool() as workers:
            merger = SegmentMerger(file)
            batches: Iterator[_Inverted] = workers.finish(jobs)
            for lexicon, segment, batch_lengths, batch_prints in batches:
                merger.add(segment._replace(term=vocabulary.add(lexicon)[segment.term]))
                lengths.append(batch_lengths)
                prints.append(batch_prints)
                on_progress(Progress("Indexing text", sum(map(len, lengths)), len(nodes)))
            on_progress(Progress("Merging"))
            terms = vocabulary.save(connection)
            _save_postings(connection, merger, terms)
            _save_anchors(
                connection, workers.finish(_anchor_jobs(connection, language)), vocabulary, terms
            )
    except OSError as error:
        raise TophitsError(
            f"Cannot write scratch files in {scratch or tempfile.gettempdir()} ({error.strerror});"
            " free some space and run `tophits index`."
        ) from error
    _save_node_figures(connection, np.concatenate(lengths), np.concatenate(prints))
    return len(terms)


def _inverting_jobs(texts: Iterable[list[bytes]], language: str) -> Iterator[WorkerJob[_Inverted]]:
    batch: list[list[bytes]] = []
    first = size = 0
    for document in texts:
        batch.append(document)
        size += sum(map(len, document))
        if size >= _BATCH_BYTES:
            yield WorkerJob(partial(_inverted, batch, first, language), size)
            batch, first, size = [], first + len(batch), 0
    if batch:
        yield WorkerJob(partial(_inverted, batch, first, language), size)


def _inverted(batch: list[list[bytes]], first_node: int, language: str) -> _Inverted:
    fields = [field for document in batch for field in document]
    prints = np.array([fingerprints(document) for document in batch], np.uint64)
    return *invert(fields, first_node, language), prints


def _save_postings(connection: sqlite3.Connection, merger: SegmentMerger, terms: Array) -> None:
    writers = [
        ArrayWriter(connection, "postings.node", np.int32),
        ArrayWriter(connection, "postings.frequencies", np.uint8, FIELDS),
        ArrayWriter(connection, "postings.occurrences", np.int32),
        ArrayWriter(connection, "postings.positions", np.uint32),
    ]
    for segment in merger.merged(terms):
        for writer, column in zip(writers, segment[1:], strict=True):
            writer.append(column)
    for writer in writers:
        writer.close()
    postings, positions = merger.firsts(terms)
    save_arrays(connection, {"terms.first_posting": postings, "terms.first_position": positions})


def _save_node_figures(connection: sqlite3.Connection, lengths: Array, prints: Array) -> None:
    # Averaged over the nodes that have the field: most nodes are links that were never fetched.
    having = np.count_nonzero(lengths, axis=0).clip(min=1)
    save_arrays(
        connection,
        {
            "text.lengths": lengths,
            "text.average_lengths": (lengths.sum(axis=0) / having).clip(min=1),
            "text.twins": duplicate_groups(prints),
        },
    )


def _anchor_jobs(
    connection: sqlite3.Connection, language: str
) -> Iterator[WorkerJob[tuple[list[str], Array, Array]]]:
    for ids, texts in crawled.all_anchors(connection, _ANCHORS_PER_BATCH):
        yield WorkerJob(partial(_anchor_stems, ids, texts, language), sum(map(len, texts)))


def _anchor_stems(ids: Array, texts: list[bytes], language: str) -> tuple[list[str], Array, Array]:
    stems, stem, text = stems_in(texts, language)
    return stems, stem, ids[text]


def _save_anchors(
    connection: sqlite3.Connection,
    batches: Iterable[tuple[list[str], Array, Array]],
    vocabulary: Vocabulary,
    terms: Array,
) -> None:
    """Store, for each term, the anchors that hold it."""
    parts = [np.zeros(0, np.int64)]
    for stems, stem, anchor in batches:
        number = vocabulary.known(stems)[stem]
        parts.append(paired(terms[number[number >= 0]], anchor[number >= 0]))
    term, anchor = unpaired(distinct(np.concatenate(parts)))
    first = offsets(np.bincount(term, minlength=len(terms)))
    save_arrays(connection, {"anchors.first": first, "anchors.id": anchor})
