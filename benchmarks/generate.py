"""Seeded inputs for the benchmarks: a web-like graph and a Zipf-distributed tensor."""

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis import SparseTensor
from tophits.common.arrays import distinct, offsets, unpaired

DEAD_ENDS = 0.2
WITHIN_HOST = 0.8
# Hosts that link only to themselves trap the surfer, which is what makes real webs converge slowly.
CLOSED_HOSTS = 0.1


def web_graph(nodes=1_000_000, links=10_000_000, seed=0):
    """Return exactly `links` distinct links between pages that are numbered host by host.

    Host sizes, out-degrees and in-degrees have power-law tails. Four links in five are drawn
    within their host, and one page in five is a dead end.
    """
    random = np.random.default_rng(seed)
    sizes = np.minimum(20 * (1 + random.pareto(1.2, nodes)), max(nodes // 50, 20)).astype(np.int64)
    bounds = distinct(np.minimum(offsets(sizes), nodes))
    host = np.arange(len(bounds) - 1).repeat(np.diff(bounds))
    within = np.where(random.random(len(bounds)) < CLOSED_HOSTS, 1, WITHIN_HOST)[host]
    activity = (1 + random.pareto(1.7, nodes)) * (random.random(nodes) > DEAD_ENDS)
    popularity = offsets(np.minimum(1000 * (1 + random.pareto(1.1, nodes)), 1e8).astype(np.int64))

    def draw(count):
        sources = np.arange(nodes).repeat(random.multinomial(count, activity / activity.sum()))
        local = random.random(count) < within[sources]
        first = np.where(local, popularity[bounds[host[sources]]], 0)
        last = np.where(local, popularity[bounds[host[sources] + 1]], popularity[-1])
        targets = np.searchsorted(popularity, random.integers(first, last), side="right") - 1
        return (sources << 32 | targets)[sources != targets]

    return csr_array((np.ones(links), unpaired(_distinct_draws(draw, links, random))), (nodes,) * 2)


def zipf_tensor(size=50_000, entries=500_000, seed=0):
    """Return a cube with exactly `entries` nonzeros, valued as 1 + ln(count) is.

    In each mode the chance of the nth commonest index is proportional to 1/n, and the indices are
    shuffled, so that the common ones do not sit together in memory.
    """
    random = np.random.default_rng(seed)
    chances = 1 / np.arange(1, size + 1)
    modes = [random.permutation(chances / chances.sum()) for _ in range(3)]

    def draw(count):
        return np.ravel_multi_index([random.choice(size, count, p=p) for p in modes], (size,) * 3)

    coords = np.unravel_index(_distinct_draws(draw, entries, random), (size,) * 3)
    return SparseTensor(coords, 1 + np.log(random.zipf(2.5, entries)), (size,) * 3)


def _distinct_draws(draw, count, random):
    """Return `count` different keys from repeated calls of `draw`, in order."""
    keys = distinct(draw(count))
    while len(keys) < count:
        keys = distinct(np.concatenate([keys, draw(count // 2 + 1)]))
    return np.delete(keys, random.choice(len(keys), len(keys) - count, replace=False))
