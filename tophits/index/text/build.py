"""Building the text index: for each term, the nodes that hold it and where, and its anchors."""

import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from tophits.common.arrays import Array
from tophits.common.errors import TophitsError
from tophits.common.progress import OnProgress, Progress
from tophits.common.workers import WorkerJob, WorkerPool
from tophits.index.links.nodes import Nodes
from tophits.index.reader import Index
from tophits.index.reuse.inflections import InflectionWriter
from tophits.index.reuse.kept_text import KeptText, document_digest
from tophits.index.reuse.segments import BOUNDS, RECENT
from tophits.index.text.anchor_postings import save_anchor_postings
from tophits.index.text.boilerplate import save_boilerplate
from tophits.index.text.documents import documents
from tophits.index.text.duplicates import FINGERPRINTS, duplicate_groups, fingerprints
from tophits.index.text.fields import FIELDS
from tophits.index.text.inversion import Lexicon, Segment, invert
from tophits.index.text.merging import SegmentMerger
from tophits.index.text.vocabulary import Vocabulary
from tophits.store.chunked_arrays import ArrayWriter, save_arrays

_BATCH_BYTES = 8 << 20

_Inverted = tuple[Array, Lexicon, Segment, Array, Array]


def build_text_index(
    connection: sqlite3.Connection,
    nodes: Nodes,
    language: str,
    scratch: Path | None,
    on_progress: OnProgress,
    previous: Index | None = None,
) -> int:
    """Index every node's words, once the links are stored; return the number of terms.

    Nodes that read as they did in a `previous` build are not tokenised again.
    """
    save_boilerplate(connection, nodes)
    index, vocabulary = Index(connection), Vocabulary()
    kept = KeptText(previous, index) if previous else None
    texts = kept.changed_documents(nodes) if kept else enumerate(documents(index, nodes))
    lengths = np.zeros((len(nodes), FIELDS), np.int32)
    prints = np.zeros((len(nodes), 1 + FINGERPRINTS), np.uint64)
    inflections = InflectionWriter(connection, len(nodes), previous)
    figures: dict[str, Array] = {"text.lengths": lengths, "text.fingerprints": prints}
    figures["inflections.extent"] = inflections.extents
    try:
        with tempfile.TemporaryFile(dir=scratch) as file, WorkerPool() as workers:
            merger = SegmentMerger(file)
            batches: Iterator[_Inverted] = workers.finish(_inverting_jobs(texts, language))
            for some, lexicon, segment, batch_lengths, batch_prints in batches:
                merger.add(segment._replace(term=vocabulary.add(lexicon)[segment.term]))
                place, word, count = lexicon.inflections
                inflections.add(some[place], vocabulary.word_numbers(lexicon.words)[word], count)
                lengths[some], prints[some] = batch_lengths, batch_prints
                on_progress(Progress("Indexing text", int(some[-1]) + 1, len(nodes)))
            on_progress(Progress("Merging"))
            if kept:
                kept.fill(figures)
                terms, previous_places = kept.save_vocabulary(vocabulary)
                terms = kept.add_recent(merger, terms)
                kept.save_base(_save_postings(connection, RECENT, merger, terms, vocabulary))
            else:
                terms, previous_places = vocabulary.save(connection), np.zeros(0, np.int32)
                _save_postings(connection, "", merger, terms, vocabulary)
            inflections.close(vocabulary.word_places, previous_places)
            save_anchor_postings(connection, workers, language, vocabulary, kept)
    except OSError as error:
        raise TophitsError(
            f"Cannot write scratch files in {scratch or tempfile.gettempdir()} ({error.strerror});"
            " free some space and run `tophits index`."
        ) from error
    # Averaged over the nodes that have the field: most nodes are links that were never fetched.
    having = np.count_nonzero(lengths, axis=0).clip(min=1)
    figures["text.average_lengths"] = (lengths.sum(axis=0) / having).clip(min=1)
    save_arrays(connection, {**figures, "text.duplicates": duplicate_groups(prints[:, 1:])})
    return len(vocabulary.stems)


def _inverting_jobs(
    texts: Iterable[tuple[int, list[bytes]]], language: str
) -> Iterator[WorkerJob[_Inverted]]:
    batch: dict[int, list[bytes]] = {}
    size = 0
    for node, document in texts:
        batch[node] = document
        size += sum(map(len, document))
        if size >= _BATCH_BYTES:
            yield WorkerJob(partial(_inverted, batch, language), size)
            batch, size = {}, 0
    if batch:
        yield WorkerJob(partial(_inverted, batch, language), size)


def _inverted(batch: dict[int, list[bytes]], language: str) -> _Inverted:
    nodes, texts = np.array(list(batch), np.int32), batch.values()
    prints = np.array([(document_digest(text), *fingerprints(text)) for text in texts], np.uint64)
    lexicon, segment, lengths = invert([field for text in texts for field in text], 0, language)
    return nodes, lexicon, segment._replace(node=nodes.take(segment.node)), lengths, prints


def _save_postings(
    connection: sqlite3.Connection,
    prefix: str,
    merger: SegmentMerger,
    terms: Array,
    vocabulary: Vocabulary,
) -> tuple[Array, Array]:
    """Store a segment, and return where each term's postings and positions start in it."""
    writers = [
        ArrayWriter(connection, f"{prefix}postings.node", np.int32),
        ArrayWriter(connection, f"{prefix}postings.frequencies", np.uint8, FIELDS),
        ArrayWriter(connection, f"{prefix}postings.occurrences", np.int32),
        ArrayWriter(connection, f"{prefix}postings.positions", np.uint32),
    ]
    for segment in merger.merged(terms, len(vocabulary.stems)):
        for writer, column in zip(writers, segment[1:], strict=True):
            writer.append(column)
    for writer in writers:
        writer.close()
    bounds = merger.firsts(terms, len(vocabulary.stems))
    save_arrays(connection, {prefix + name: bounds[at] for at, name in enumerate(BOUNDS)})
    return bounds
