"""What exports say of each node, so that Gephi and others can size and colour by it."""

import numpy as np

from tophits.common.arrays import Array, best_first, paired, run_starts, unpaired
from tophits.config.index import Level
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.tags import node_tags
from tophits.index.topics.stored import stored_topics
from tophits.store import crawled

Attributes = dict[str, Array | list[str]]

# Other tools give these names a meaning, or a base set has them.
_RESERVED = {
    "id",
    "name",
    "label",
    "url",
    "node",
    "pid",
    "viz",
    "start",
    "end",
    "spells",
    "parents",
}
_RESERVED |= {"root", "relevance", "authority", "hub"}


def node_attributes(index: Index, level: Level, nodes: Array, pagerank: Array) -> Attributes:
    """Describe some nodes, given the PageRank of all. Each tag's key is an attribute too.

    `rank` counts from 1 by PageRank. `topic` is 0 for a node that has none.
    """
    groups, state, size = index.groups(level), index.array("page.state"), index.size(level)
    is_stored = np.isin(state, (NodeState.FETCHED, NodeState.NOINDEX))
    rank = np.empty(size, np.int64)
    rank[best_first(pagerank)] = np.arange(1, size + 1)
    topic, topic_names = _main_topics(index, groups, size)[nodes], ["", *stored_topics(index).names]
    # A host, site or domain takes the title of its stored page that is nearest to the start.
    order = np.lexsort((index.array("page.depth"), ~is_stored, groups))
    pages = order[run_starts(groups[order])][nodes]
    attributes: Attributes = {
        "pagerank": pagerank[nodes],
        "fetched": is_stored[pages],
        "title": crawled.titles(index.connection, index.array("page.url")[pages].tolist()),
        "rank": rank[nodes],
        "topic": topic,
        "topic_name": [topic_names[number] for number in topic.tolist()],
    }
    every, taken = node_tags(index, level), _RESERVED | set(attributes)
    tags = [every[node] for node in nodes.tolist()]
    for key in sorted({key for own in tags for key in own}):
        attributes[f"tag:{key}" if key in taken else key] = [own.get(key, "") for own in tags]
    return attributes


def _main_topics(index: Index, groups: Array, size: int) -> Array:
    """Return the number of the topic that most of each node's pages have."""
    of_page = stored_topics(index).main_topic.astype(np.int64)
    pairs, pages = np.unique(
        paired(groups[of_page >= 0], of_page[of_page >= 0]), return_counts=True
    )
    node, topic = unpaired(pairs)
    numbers, leaders = np.zeros(size, np.int64), np.lexsort((-pages, node))[run_starts(node)]
    numbers[node[leaders]] = topic[leaders] + 1
    return numbers
