"""Similarity between the nodes of two graphs."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from tophits import UsageError
from tophits.analysis import SparseTensor, graph_similarity, hits
from tophits.analysis.graphs import similarity

ARROW = [[0, 1], [0, 0]]
PATH = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]


def even_limit(a, b):
    """The definition, on dense node × node × term arrays."""
    z = np.ones((len(b), len(a)))
    for _ in range(2000):
        z = sum(
            b[..., k] @ z @ a[..., k].T + b[..., k].T @ z @ a[..., k] for k in range(a.shape[2])
        )
        z /= np.linalg.norm(z)
    return z


def random_links(shape, seed, density=0.25):
    random = np.random.default_rng(seed)
    return (random.random(shape) < density) * random.uniform(1, 3, shape)


def test_one_link_gives_the_hubs_and_authorities_of_hits():
    links = random_links((30, 30), 0)

    scores, expected = graph_similarity(ARROW, links).scores, hits(links)

    assert_allclose(scores / scores.sum(axis=0), np.c_[expected.hubs, expected.authorities], 1e-7)


def test_the_middle_of_a_path_gives_the_central_score():
    links = np.zeros((5, 5))
    links[[0, 1, 2, 2, 0], [2, 2, 3, 4, 3]] = 1

    central = graph_similarity(PATH, links).scores[:, 1]

    assert_allclose(central, [0.2065, 0.0545, 0.5219, 0.2065, 0.0545], atol=5e-5)


@pytest.mark.parametrize("rare_pairs", [0, 120, 10**6], ids=["multiplied", "mixed", "listed"])
@pytest.mark.parametrize("weighted", [False, True])
def test_scores_with_terms_are_the_limit_of_the_definition(weighted, rare_pairs, monkeypatch):
    monkeypatch.setattr(similarity, "RARE_TERM_PAIRS", rare_pairs)
    a, b = random_links((6, 6, 4), 1), random_links((8, 8, 4), 2)
    b[..., 3] = 0

    found = graph_similarity(*map(SparseTensor.from_dense, (a, b)), weighted=weighted)

    exact = even_limit(a, b) if weighted else even_limit(1.0 * (a > 0), 1.0 * (b > 0))
    assert found.converged
    assert_allclose(found.scores, exact, atol=1e-8)


def test_terms_tell_apart_nodes_that_links_alone_do_not():
    fork = SparseTensor([[0, 0], [1, 2], [0, 1]], [1, 1], (3, 3, 2))
    plain = fork.to_dense().sum(axis=2)

    assert graph_similarity(plain, plain).scores[1, 2] > 0.1
    assert graph_similarity(fork, fork).scores[1, 2] == 0


@pytest.mark.parametrize("size", [0, 3])
def test_a_graph_without_links_is_like_nothing(size):
    found = graph_similarity(np.zeros((size, size)), ARROW)

    assert (found.scores.shape, found.scores.any()) == ((2, size), False)


def test_little_memory_is_kept_to_and_gives_the_same_scores():
    links = sparse.csr_array(random_links((200, 200), 3, density=0.03))
    roomy, allowed = graph_similarity(links, links), 15 * 8 * 200 * 200

    tracemalloc.start()
    tight = graph_similarity(links, links, memory=allowed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert peak < allowed
    assert_allclose(tight.scores, roomy.scores, atol=1e-9)


@pytest.mark.parametrize(
    ("a", "b", "cause"),
    [
        (sparse.eye_array(10**5), sparse.eye_array(10**5), "1,024 MB are allowed"),
        (ARROW, SparseTensor([[0], [1], [0]], [1], (2, 2, 1)), "both without"),
        (*(SparseTensor([[0], [1], [0]], [1], (2, 2, n)) for n in (1, 2)), "same terms"),
        (*[SparseTensor([[0], [1], [0]], [1], (2, 3, 1))] * 2, "node × node × term"),
        ([[0, -1], [0, 0]], ARROW, "not negative"),
    ],
)
def test_graphs_that_cannot_be_compared_are_refused(a, b, cause):
    with pytest.raises(UsageError, match=cause):
        graph_similarity(a, b)
