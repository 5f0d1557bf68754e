"""From counts to the tensor's values, as `index.topics.tensor` weighs them.

The entries are cut by target. Two sums reach across partitions: how many authorities have each
term, and the length of each hub's entries. Each takes a pass, and is sent back to all.
"""

from collections.abc import Sequence

import numpy as np

from tophits.cluster.indexing.columns import summed_by
from tophits.cluster.shuffle import Run, Span, spans, write_run
from tophits.cluster.solving.tensor import AXES, Tensor
from tophits.cluster.tables import Folder, Part
from tophits.cluster.tasks import ClusterContext
from tophits.common.arrays import Array, distinct, paired
from tophits.index.topics import tensor as local


def weighed(
    site: ClusterContext, counts: Sequence[Run], shape: tuple[int, int, int], was_read: Array | None
) -> Tensor:
    """Return `1 + ln C`; with `was_read`, as `damped` then weighs it."""
    tasks, folder = site
    parts = list(tasks.map(_logarithms, spans(counts, folder.partition_size), folder))
    if was_read is not None and parts:
        parts = _damped(site, parts, shape, was_read)
    by_source = spans(tasks.map(_sort_by_source, parts, folder), folder.partition_size)
    return Tensor(list(tasks.map(_in_order, by_source, folder)), shape)


def _damped(
    site: ClusterContext, parts: list[Part], shape: tuple[int, ...], was_read: Array
) -> list[Part]:
    tasks, folder = site
    claims, authorities = np.zeros(shape[2]), 0
    for terms, targets in tasks.map(_claims, parts):
        np.add.at(claims, terms, 1)
        authorities += targets
    rarity = site.publish(np.log(1 + authorities / claims.clip(min=1)))
    squares, paired_parts = np.zeros(shape[0]), []
    for part, hubs, own_squares in tasks.map(_damp_pairs, parts, rarity, folder):
        squares[hubs] += own_squares
        paired_parts.append(part)
    context = site.publish(squares), site.publish(was_read), folder
    return list(tasks.map(_damp_nodes, paired_parts, *context))


def _logarithms(span: Span, folder: Folder) -> Part:
    entries = summed_by(span.arrays(), "value", *AXES)
    return folder.write({**entries, "value": 1 + np.log(entries["value"])})


def _claims(part: Part) -> tuple[Array, int]:
    """Return a term for each authority that has it, and the number of authorities."""
    entries = part.arrays()
    return distinct(paired(entries["term"], entries["target"])) >> 32, len(
        distinct(entries["target"])
    )


def _damp_pairs(part: Part, rarity: Array, folder: Folder) -> tuple[Part, Array, Array]:
    """Return the entries, and the hubs among them with the sums of their squares."""
    entries = part.arrays()
    source, target, term = (entries[axis] for axis in AXES)
    _, claim, hubs = np.unique(paired(term, target), return_inverse=True, return_counts=True)
    values = entries["value"] * rarity[term] * hubs[claim] ** local.AGREEMENT
    values = _divided_by_length(values, paired(source, target), local.PAIR_DAMPING)
    sources, hub = np.unique(source, return_inverse=True)
    return folder.write({**entries, "value": values}), sources, np.bincount(hub, values**2)


def _damp_nodes(part: Part, hub_squares: Array, was_read: Array, folder: Folder) -> Part:
    entries = part.arrays()
    values = entries["value"] / hub_squares[entries["source"]] ** (local.HUB_DAMPING / 2)
    values = _divided_by_length(values, entries["target"], local.AUTHORITY_DAMPING)
    values *= np.where(was_read[entries["target"]], 1, local.UNREAD)
    return folder.write({**entries, "value": values})


def _divided_by_length(values: Array, keys: Array, power: float) -> Array:
    _, group = np.unique(keys, return_inverse=True)
    divided: Array = values / np.bincount(group, values**2)[group] ** (power / 2)
    return divided


def _sort_by_source(part: Part, folder: Folder) -> Run:
    return write_run(folder, part.read(), "source")


def _in_order(span: Span, folder: Folder) -> Part:
    return folder.write(span.read().sort_by([(axis, "ascending") for axis in AXES]))
