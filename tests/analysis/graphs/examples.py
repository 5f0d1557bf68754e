"""Graphs to test on: written out, drawn at random, and public."""

import gzip
from functools import cache

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from tests.shared_data import shared

PUBLIC = ["polblogs.tsv", "california.tsv.gz", "uk1996.tsv.gz"]
seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)


def graph(text, names=None):
    """Read links such as "a>b a>c"; nodes are in the order of `names`, or else as first met."""
    pairs = [link.split(">") for link in text.split()]
    names = list(names or dict.fromkeys(name for pair in pairs for name in pair))
    links = np.zeros((len(names), len(names)))
    for source, target in pairs:
        links[names.index(source), names.index(target)] += 1
    return csr_array(links)


def numbered(text, size):
    """Read links between the nodes 1 to `size`."""
    return graph(text, [str(node + 1) for node in range(size)])


def random_graph(size, links, seed=0):
    """Return weighted links with popular targets, self-links and dead ends."""
    random = np.random.default_rng(seed)
    sources = random.permutation(size)[random.integers(size * 3 // 4, size=links)]
    targets = (size * random.random(links) ** 2).astype(int)
    return csr_array((random.uniform(0.5, 3, links), (sources, targets)), (size, size))


@st.composite
def small_graphs(draw):
    """Draw a dense matrix of up to eight nodes, with weights from 1 to 3 and at least one link."""
    size = draw(st.integers(1, 8))
    node = st.integers(0, size - 1)
    weights = draw(st.dictionaries(st.tuples(node, node), st.integers(1, 3), min_size=1))
    links = np.zeros((size, size))
    for ends, weight in weights.items():
        links[ends] = weight
    return links


@cache
def public_graph(name):
    """Return a public graph's node names, and its links weighted as given or by repetition."""
    path = shared(f"graphs/{name}")
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    rows = [line.split("\t") for line in data.decode().split("\n")[1:] if line]
    numbers = {}
    ends = np.array([[numbers.setdefault(end, len(numbers)) for end in row[:2]] for row in rows])
    weights = [float(row[2]) if len(row) > 2 else 1.0 for row in rows]
    return list(numbers), csr_array((weights, tuple(ends.T)), (len(numbers),) * 2)


def distance(one, other):
    """Return the L1 distance between two vectors."""
    return np.abs(np.subtract(one, other)).sum()
