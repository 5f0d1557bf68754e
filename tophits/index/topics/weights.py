"""From counts to the tensor's values.

The entries are cut by target. Two sums reach across partitions: how many authorities have each
term, and the length of each hub's entries.
"""

import numpy as np

from tophits.common.arrays import Array, distinct, paired
from tophits.common.partitions import Partitioned
from tophits.index.topics.entries import Entries

# An entry is multiplied by the number of hubs that give its authority its term, to this power.
AGREEMENT = 0.5
# Each pair's entries, each hub's, then each authority's are divided by their length to a power.
PAIR_DAMPING, HUB_DAMPING, AUTHORITY_DAMPING = 0.5, 0.25, 0.3
# The weight of an authority outside the collection: topics are first of all about what it holds.
UNREAD = 0.5


def log_scaled(counts: Entries) -> Entries:
    """Return `1 + ln C`, as published."""
    return counts._replace(value=1 + np.log(counts.value))


def damped(entries: Partitioned[Entries], terms: int, was_read: Array) -> Partitioned[Entries]:
    """Weigh entries so that what several hubs agree on counts, and no giant draws all the topics.

    `was_read` marks the nodes that were fetched or have links of their own.
    """
    having = entries.sum(_authorities_by_term, terms)
    entries = entries.map(_damp_pairs, np.log(1 + entries.sum(_authorities) / having.clip(min=1)))
    return entries.map(_damp_nodes, entries.sum(_hub_squares, len(was_read)), was_read)


def _authorities(entries: Entries) -> int:
    return len(distinct(entries.target))


def _authorities_by_term(entries: Entries, terms: int) -> Array:
    return np.bincount(distinct(paired(entries.term, entries.target)) >> 32, minlength=terms)


def _damp_pairs(entries: Entries, rarity: Array) -> Entries:
    source, target, term, value = entries
    _, claim, hubs = np.unique(paired(term, target), return_inverse=True, return_counts=True)
    _, pair = np.unique(paired(source, target), return_inverse=True)
    value = value * rarity[term] * hubs[claim] ** AGREEMENT
    return entries._replace(value=value / np.bincount(pair, value**2)[pair] ** (PAIR_DAMPING / 2))


def _hub_squares(entries: Entries, size: int) -> Array:
    return np.bincount(entries.source, entries.value**2, size)


def _damp_nodes(entries: Entries, hub_squares: Array, was_read: Array) -> Entries:
    source, target, _, value = entries
    value = value / hub_squares[source] ** (HUB_DAMPING / 2)
    value /= np.bincount(target, value**2)[target] ** (AUTHORITY_DAMPING / 2)
    return entries._replace(value=value * np.where(was_read[target], 1, UNREAD))
