"""Carrying the topics forward over a small change, in place of fitting them again."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from tophits.common.arrays import Array
from tophits.common.partitions import LOCAL
from tophits.config.index import Level
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.reuse.changed_nodes import former_nodes, read_pages, stored_again
from tophits.index.topics.entries import Entries, PartitionedTensor
from tophits.index.topics.membership import Membership
from tophits.index.topics.saving import topic_sizes
from tophits.index.topics.stored import SUBJECTS, SparseFactors, TopicFacts
from tophits.index.topics.subjects.folding import fold_in
from tophits.store import index_tables
from tophits.store.chunked_arrays import save_arrays

#: Topics are fitted again once this share of the pages has changed since they last were.
MOST_CHANGE = 0.1


def carry_topics(previous: Index, index: Index) -> TopicFacts | None:
    """Store the previous topics for the new nodes; or return None if they should be fitted."""
    has_text = index.array("page.state") == NodeState.FETCHED
    former = former_nodes(previous, index)
    was_read, is_read = read_pages(previous), read_pages(index)
    stored = stored_again(previous, index)
    if (is_read & (former < 0) & ~stored).any():
        return None  # a dropped site is kept again, and should have its scores back
    same = (former >= 0) & ~stored
    same[same] = was_read[former[same]] == is_read[same]
    page = _renumbered(previous, index, "page")
    lost = was_read & ~np.append(is_read, False)[page]
    carried = previous.fact("topics_carried") or {"fitted_at": previous.fact("report")["built_at"]}
    changed = carried.get("changed_pages", 0) + int((is_read & ~same).sum() + lost.sum())
    if changed > MOST_CHANGE * was_read.sum():
        return None

    facts = TopicFacts(**previous.fact("topics"))
    _carry_factors(previous, index, facts.level, page)
    members = _members(previous, index, np.where(same, former, -1), has_text)
    arrays = {"members.topic": members.topics, "members.share": members.shares}
    save_arrays(index.connection, arrays)
    pages, sites = topic_sizes(members.topics[:, 0], index.groups("site"), len(facts.weights))
    facts = replace(facts, pages=pages, sites=sites)
    copied = {name: previous.fact(name) for name in ("topic_terms", "tensor_terms")}
    told = {"topics_carried": {**carried, "changed_pages": changed}} if changed else {}
    index_tables.save_facts(index.connection, {"topics": vars(facts), **copied, **told})
    return facts


def _renumbered(previous: Index, index: Index, level: Level) -> Array:
    """Return the new number of each previous node of a level, or -1. Several may merge."""
    page = index.array("url.page")[previous.array("page.url")]
    if level == "page":
        return page
    # A site that was renamed or merged is found through its pages.
    node = np.full(previous.size(level), -1, np.int32)
    node[previous.groups(level)[page >= 0]] = index.groups(level)[page[page >= 0]]
    number = {name: at for at, name in enumerate(index.fact(f"{level}_names"))}
    named = np.array([number.get(name, -1) for name in previous.fact(f"{level}_names")], np.int32)
    return np.where(named >= 0, named, node)


def _carry_factors(previous: Index, index: Index, level: Level, page: Array) -> None:
    node, size = _renumbered(previous, index, level), index.size(level)
    modes = {"hubs": (node, size), "authorities": (node, size)}
    if level != "page":
        modes |= {"page_hubs": (page, index.size()), "page_authorities": (page, index.size())}
    if previous.fact("topics")["solver"] == SUBJECTS:
        modes["leading"] = node, size
    if previous.fact("topics")["solver"] == "tucker":
        modes |= {"hub_basis": (node, size), "authority_basis": (node, size)}
        save_arrays(index.connection, {"topics.core": previous.array("topics.core")})
    terms = len(previous.fact("tensor_terms"))
    for mode, (number, count) in {**modes, "terms": (np.arange(terms), terms)}.items():
        old = SparseFactors(previous, mode)
        kept, topics = number[old.index] >= 0, previous.stored(f"topics.{mode}.first").rows - 1
        places = old.topic[kept], number[old.index[kept]]
        new = csr_array((old.value[kept], places), (topics, count))
        columns = {"first": new.indptr.astype(np.int64), "index": new.indices.astype(np.int32)}
        columns["value"] = new.data
        save_arrays(index.connection, {f"topics.{mode}.{n}": a for n, a in columns.items()})
    source, target, term = previous.array("tensor.coords").T
    source, target = node[source], node[target]
    kept = (source >= 0) & (target >= 0) & (source != target)
    entries = Entries(source[kept], target[kept], term[kept], previous.array("tensor.values")[kept])
    PartitionedTensor(LOCAL.partitioned([entries]), (size, size, terms)).save(index.connection)


def _members(previous: Index, index: Index, former: Array, has_text: Array) -> Membership:
    """Keep the shares of the pages that have a `former` number, and fold the others in."""
    topics, shares = (previous.array(f"members.{name}")[former] for name in ("topic", "share"))
    topics[former < 0], shares[former < 0] = -1, 0
    new = np.flatnonzero((former < 0) & has_text)
    if len(new) and previous.fact("topics")["weights"]:
        folded = fold_in(previous, index, new)
        topics[new], shares[new] = folded.topics, folded.shares
    original = index.array("page.original")
    return Membership(topics[original], shares[original])
