import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import block_diag, csr_array
from scipy.sparse.linalg import svds

from tests.analysis.graphs.examples import (
    PUBLIC,
    distance,
    graph,
    numbered,
    public_graph,
    random_graph,
    seeded,
    small_graphs,
)
from tophits.analysis import hits, host_weights, randomised_hits, salsa

both_ways = pytest.mark.parametrize("compiled", [False, True])
TEN = "1>4 2>1 2>3 2>6 3>2 4>2 4>5 5>1 6>3 6>4 6>5 7>9 8>7 8>9 8>10 9>8 9>10 10>8"


def plain_iteration(authority_links, hub_links, relevance):
    authorities = np.ones(len(relevance))
    for _ in range(2000):
        hubs = hub_links @ (authorities * relevance)
        authorities = authority_links.T @ (hubs * relevance)
        authorities /= authorities.sum()
    return authorities, hubs / hubs.sum()


@both_ways
def test_worked_examples(compiled):
    three = hits(graph("y>y y>a y>m a>y a>m m>a"), compiled=compiled)
    six = hits(numbered("1>4 1>5 1>6 2>4 2>5 3>5 3>6 4>5 6>3", 6), compiled=compiled)
    ten = hits(numbered(TEN, 10), compiled=compiled)

    assert_allclose(three.authorities / three.authorities.max(), [1, 0.732, 1], atol=5e-4)
    assert_allclose(three.hubs / three.hubs.max(), [1, 0.732, 0.268], atol=5e-4)
    authorities, hubs = (scores / np.linalg.norm(scores) for scores in (six.authorities, six.hubs))
    assert_allclose(authorities, [0, 0, 0, 0.4544, 0.7662, 0.4544], atol=5e-5)
    assert_allclose(hubs, [0.6635, 0.4835, 0.4835, 0.3035, 0, 0], atol=5e-5)
    assert_allclose(ten.authorities[:6], [0.148, 0.082, 0.260, 0.185, 0.208, 0.116], atol=5e-4)
    assert_allclose(ten.hubs[:6], [0.098, 0.278, 0.044, 0.154, 0.079, 0.347], atol=5e-4)
    assert_allclose([ten.authorities[6:], ten.hubs[6:]], 0, atol=1e-9)
    assert all(found.unique and found.converged for found in (three, six, ten))


@pytest.mark.parametrize(
    ("links", "authorities", "unique"),
    [
        ("a>b c>d", [0, 0.5, 0, 0.5], False),
        ("a>b b>c c>a", [1 / 3] * 3, False),
        ("a>a", [1], True),
        ("a>x b>x c>y", [0, 1, 0, 0, 0], True),
    ],
)
def test_ties_give_the_limit_from_all_ones_and_are_marked(links, authorities, unique):
    found = hits(graph(links))

    assert_allclose(found.authorities, authorities, atol=1e-12)
    assert found.unique == unique


def test_a_tie_between_long_chains_is_marked():
    chain = csr_array(np.eye(30) + np.eye(30, k=1))

    assert hits(chain).unique
    assert not hits(block_diag([chain, chain])).unique


@pytest.mark.parametrize("method", [hits, salsa, randomised_hits])
@pytest.mark.parametrize("size", [0, 1, 4])
def test_without_links_all_nodes_score_the_same(method, size):
    found = method(csr_array((size, size)))

    assert_allclose(found.authorities * size, np.ones(size))
    assert_allclose(found.hubs * size, np.ones(size))


@both_ways
@seeded
@given(small_graphs())
def test_authorities_are_ones_projected_on_the_leading_singular_space(compiled, links):
    _, values, rows = np.linalg.svd(links)
    leading = rows[values > values[0] - 1e-9]
    expected = leading.sum(axis=1) @ leading

    found = hits(links, weighted=True, compiled=compiled)

    assert_allclose(found.authorities, expected / expected.sum(), atol=1e-8)
    assert_allclose(found.hubs, links @ expected / (links @ expected).sum(), atol=1e-8)
    assert min(found.authorities.min(), found.hubs.min()) >= 0
    assert found.unique == (len(leading) == 1)


@both_ways
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("name", PUBLIC)
def test_public_graphs_match_an_svd(name, weighted, compiled):
    links = public_graph(name)[1]
    left, _, right = svds(links if weighted else links.sign(), k=1, random_state=0)

    found = hits(links, weighted=weighted, compiled=compiled)

    assert distance(found.authorities, right[0] / right.sum()) < 1e-7
    assert distance(found.hubs, left[:, 0] / left.sum()) < 1e-7
    assert found.converged
    assert found.unique


def test_stopping_early_is_reported():
    found = hits(random_graph(200, 800), max_steps=2)

    assert (found.steps, found.converged) == (2, False)
    assert found.authorities.min() >= 0


@pytest.mark.parametrize("host_count", [3, 60])
def test_host_weights_count_the_links_that_share_a_host(host_count):
    links = random_graph(60, 300).sign().toarray()
    hosts = np.random.default_rng(1).integers(host_count, size=60)

    authority_links, hub_links = host_weights(links, hosts)

    for i, j in np.argwhere(links):
        assert authority_links[i, j] == 1 / links[hosts == hosts[i], j].sum()
        assert hub_links[i, j] == 1 / links[i, hosts == hosts[j]].sum()
    assert authority_links.nnz == hub_links.nnz == links.sum()


def test_each_host_weighting_can_be_switched_off():
    links, hosts = graph("a>x a>x a>y b>x", "abxy"), ["one", "one", "two", "two"]

    plain, shared = host_weights(links, hosts, share_authority=False, weighted=True)
    assert_array_equal([plain.data, shared.data], [[2, 1, 1], [1, 0.5, 1]])
    shared, plain = host_weights(links, hosts, share_hub=False)
    assert_array_equal([shared.data, plain.data], [[0.5, 1, 0.5], [1, 1, 1]])


@pytest.mark.parametrize("seed", range(8))
def test_host_weights_and_relevance_match_the_plain_iteration(seed):
    random = np.random.default_rng(seed)
    authority_links, hub_links = host_weights(random_graph(40, 200, seed), np.arange(40) % 5)
    relevance = random.random(40) * (random.random(40) > 0.1 * (seed % 2))

    found = hits(authority_links, hub_links=hub_links, relevance=relevance)

    authorities, hubs = plain_iteration(authority_links.toarray(), hub_links.toarray(), relevance)
    assert distance(found.authorities, authorities) < 1e-8
    assert distance(found.hubs, hubs) < 1e-8


def test_a_link_farm_takes_over_plain_hits_but_not_the_weighted_one():
    honest, farm, targets = slice(0, 30), slice(30, 70), slice(70, 80)
    hosts = np.r_[np.arange(30), [30] * 40, [31] * 10]
    links = np.zeros((80, 80))
    links[5:30, :5] = np.random.default_rng(0).random((25, 5)) < 0.6
    links[farm, targets] = links[30, 0] = 1

    authority_links, hub_links = host_weights(links, hosts)

    assert hits(links).authorities[targets].sum() > 0.99
    assert hits(authority_links, hub_links=hub_links).authorities[honest].sum() > 0.98
