"""Storing, for each term, the anchors that hold it."""

import sqlite3
from collections.abc import Iterator
from functools import partial

import numpy as np

from tophits.analysis.threads import blocks
from tophits.common.arrays import Array, distinct, offsets, paired, unpaired
from tophits.common.workers import WorkerJob, WorkerPool
from tophits.index.reuse.kept_text import KeptText
from tophits.index.text.inversion import stems_in
from tophits.index.text.vocabulary import Vocabulary
from tophits.store import bulk, index_tables
from tophits.store.chunked_arrays import save_arrays

_ANCHORS_PER_BATCH = 50_000

_Stemmed = tuple[list[str], Array, Array]


def save_anchor_postings(
    connection: sqlite3.Connection,
    workers: WorkerPool,
    language: str,
    vocabulary: Vocabulary,
    kept: KeptText | None,
) -> None:
    """Also note the anchors with a stem that is no term yet: an update reads those again."""
    last, none = bulk.last_anchor(connection), np.zeros(0, np.int32)
    term, anchor, unread = kept.anchors() if kept else (none, none, np.arange(last) + 1)
    pairs, incomplete = [paired(term, anchor)], [none]
    jobs = _jobs(connection, unread, language)
    is_few = len(unread) < _ANCHORS_PER_BATCH  # too few to start workers for
    batches: Iterator[_Stemmed] = (job.run() for job in jobs) if is_few else workers.finish(jobs)
    for stems, stem, anchor in batches:
        term = vocabulary.known(stems)[stem]
        pairs.append(paired(term[term >= 0], anchor[term >= 0]))
        incomplete.append(anchor[term < 0])
    term, anchor = unpaired(distinct(np.concatenate(pairs)))
    arrays = {
        "anchors.first": offsets(np.bincount(term, minlength=len(vocabulary.stems))),
        "anchors.id": anchor,
        "anchors.incomplete": distinct(np.concatenate(incomplete)),
    }
    save_arrays(connection, arrays)
    index_tables.save_facts(connection, {"last_anchor": last})


def _jobs(
    connection: sqlite3.Connection, ids: Array, language: str
) -> Iterator[WorkerJob[_Stemmed]]:
    for some in blocks(len(ids), _ANCHORS_PER_BATCH):
        found, texts = bulk.anchor_texts(connection, ids[some])
        yield WorkerJob(partial(_stemmed, found, texts, language), sum(map(len, texts)))


def _stemmed(ids: Array, texts: list[bytes], language: str) -> _Stemmed:
    stems, stem, text = stems_in(texts, language)
    return stems, stem, ids[text]
