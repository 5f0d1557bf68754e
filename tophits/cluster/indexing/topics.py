"""Making, fitting and storing the tensor, by the rules of `index.topics`."""

import sqlite3

import numpy as np

from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.cluster.indexing.counts import Counted, Counting
from tophits.cluster.indexing.links import Links
from tophits.cluster.indexing.weights import weighed
from tophits.cluster.solving.tensor import AXES, Tensor, fit
from tophits.cluster.tasks import ClusterContext
from tophits.config.index import IndexSettings, Level
from tophits.index.topics import tensor as local
from tophits.index.topics.fitting import save_topics
from tophits.index.topics.stored import TopicFacts
from tophits.index.topics.tensor import LinkTensor
from tophits.store.chunked_arrays import ArrayWriter, drop_array


def build_topics(
    site: ClusterContext, connection: sqlite3.Connection, links: Links, settings: IndexSettings
) -> TopicFacts:
    """As `index.topics.fitting.build_topics`."""
    tensor, described = _link_tensor(site, connection, links, settings)
    facts = save_topics(connection, described, fit(site, tensor, settings), settings)
    _save_entries(connection, tensor)
    return facts


def _link_tensor(
    site: ClusterContext, connection: sqlite3.Connection, links: Links, settings: IndexSettings
) -> tuple[Tensor, LinkTensor]:
    """Return the entries, and a `LinkTensor` that has everything else."""
    for level, tried in local.attempts(links.nodes, links.linking, settings):
        tensor, described = _tensor_at(level, site, connection, links, tried)
        if tensor.nnz:
            return tensor, local.explained(described, settings)
    return tensor, described


def _tensor_at(
    level: Level,
    site: ClusterContext,
    connection: sqlite3.Connection,
    links: Links,
    settings: IndexSettings,
) -> tuple[Tensor, LinkTensor]:
    nodes, linking = links.nodes, links.linking
    wanted = local.eligible_targets(nodes, linking, level, settings)
    counts, notes = _counts(Counting(site, connection, links, level, wanted), settings)
    size = nodes.groups(level)[1]
    shape = size, size, len(counts.keys)
    was_read = None if settings.preset == "paper" else local.read_nodes(nodes, linking, level)
    empty = SparseTensor(np.zeros((3, 0), np.int32), [], shape)
    described = LinkTensor(empty, level, counts.keys, counts.labels, notes)
    return weighed(site, counts.runs, shape, was_read), described


def _counts(counting: Counting, settings: IndexSettings) -> tuple[Counted, tuple[str, ...]]:
    if settings.preset == "paper":
        return counting.published(counting.chosen(), settings.language), ()
    counts = counting.telling(counting.chosen(written=True), settings.language)
    if counts.is_empty:  # a web of menus is better than none
        chosen = counting.chosen()
        counts = counting.telling(chosen, settings.language)
        if chosen and counts.is_empty:
            return counting.wordless(chosen), (local.NO_WORDS,)
    return counts, ()


def _save_entries(connection: sqlite3.Connection, tensor: Tensor) -> None:
    """Put the entries in place of the empty arrays that `save_topics` left."""
    drop_array(connection, "tensor.coords")
    drop_array(connection, "tensor.values")
    coords = ArrayWriter(connection, "tensor.coords", np.int32, len(AXES))
    values = ArrayWriter(connection, "tensor.values", np.float64)
    for part in tensor.parts:
        entries = part.arrays()
        coords.append(np.column_stack([entries[axis] for axis in AXES]))
        values.append(entries["value"])
    coords.close()
    values.close()
