import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.sparse import block_diag, csr_array

from tests.analysis.graphs.examples import (
    numbered,
    public_graph,
    random_graph,
    seeded,
    small_graphs,
)
from tests.analysis.graphs.test_hits import TEN
from tests.shared_data import shared
from tophits.analysis import communities, singular_pairs

both_methods = pytest.mark.parametrize("method", ["svd", "removal"])


def members(scores):
    return set(np.flatnonzero(scores > 1e-6).tolist())


def test_the_worked_example_has_the_published_singular_values():
    assert_allclose(singular_pairs(numbered(TEN, 10), 3)[0], [2.128, 1.989, 1.745], atol=5e-4)


@both_methods
def test_the_worked_examples_second_community_is_its_last_four_nodes(method):
    first, second = communities(numbered(TEN, 10), 2, method=method)

    assert members(first.authorities) == {0, 1, 2, 3, 4, 5}
    assert members(second.authorities) == members(second.hubs) == {6, 7, 8, 9}


@pytest.mark.parametrize("size", [50, 600])
def test_singular_pairs_match_a_dense_svd(size):
    links = random_graph(size, 8 * size)
    left, expected, right = np.linalg.svd(links.toarray())

    values, hubs, authorities = singular_pairs(links, 5, weighted=True)

    assert_allclose(values, expected[:5])
    assert_allclose(hubs @ authorities.T, left[:, :5] @ right[:5], atol=1e-8)


@pytest.mark.parametrize("hubs", [1, 3, 12])
def test_a_few_hubs_with_many_targets_have_few_pairs(hubs):
    links = np.zeros((700, 700))
    links[:hubs, 20:] = 1

    values, _, authorities = singular_pairs(links, 6)

    assert_allclose(values, [np.sqrt(hubs * 680)])
    assert_allclose(authorities[20:], 680**-0.5)


# Removal starts from plain HITS, whose community mixes the two sides.
@pytest.mark.parametrize(("method", "purity"), [("svd", 0.95), ("removal", 0.75)])
def test_polblogs_splits_into_liberals_and_conservatives(method, purity):
    names, links = public_graph("polblogs.tsv")
    lines = shared("graphs/polblogs.labels.tsv").read_text().splitlines()
    leanings = dict(line.split("\t") for line in lines)
    liberal = np.array([leanings[name] == "liberal" for name in names])

    found = communities(links, 2, method=method)

    fewer, more = sorted(liberal[np.argsort(-each.authorities)[:50]].mean() for each in found)
    assert min(1 - fewer, more) >= purity


@both_methods
@pytest.mark.parametrize(("sizes", "count"), [([6, 5, 4], 5), ([4, 4, 4], 5), ([150] * 3, 3)])
def test_separate_cliques_are_separate_communities_even_when_tied(sizes, count, method):
    links = block_diag([np.ones((size, size)) for size in sizes], format="csr")
    ends = np.cumsum(sizes)

    found = communities(links, count, method=method)

    expected = [set(range(end - size, end)) for end, size in zip(ends, sizes, strict=True)]
    assert [members(community.authorities) for community in found] == expected
    assert_allclose([community.strength for community in found], sizes)


@both_methods
@pytest.mark.parametrize("size", [0, 3])
def test_without_links_there_are_no_communities(size, method):
    assert communities(csr_array((size, size)), 3, method=method) == []


@both_methods
@seeded
@given(small_graphs())
def test_communities_are_distributions_strongest_first(method, links):
    found = communities(links, 3, method=method, weighted=True)

    assert 1 <= len(found) <= 3
    assert np.all(np.diff([community.strength for community in found]) < 1e-8)
    for community in found:
        assert min(community.authorities.min(), community.hubs.min()) >= 0
        assert_allclose([community.authorities.sum(), community.hubs.sum()], 1)
