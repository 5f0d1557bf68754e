"""What a caller may pass, and what is said about the rest."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from tests.analysis.tensors.examples import random_factors
from tophits import analysis
from tophits.analysis import SparseTensor
from tophits.common.errors import UsageError

LINKS = [[0, 1, 1], [0, 0, 1], [1, 0, 0]]
TENSOR = SparseTensor.from_dense(np.ones((2, 2, 2)))
ON_GRAPHS = {
    "pagerank": lambda links: analysis.pagerank(links).scores,
    "hits": lambda links: analysis.hits(links).authorities,
    "salsa": lambda links: analysis.salsa(links).hubs,
    "randomised_hits": lambda links: analysis.randomised_hits(links).hubs,
    "degrees": lambda links: analysis.degrees(links).incoming,
    "related": lambda links: analysis.related(links, 1),
    "communities": lambda links: analysis.communities(links, 2)[0].hubs,
    "singular_pairs": lambda links: analysis.singular_pairs(links, 2)[0],
    "host_weights": lambda links: analysis.host_weights(links, [0, 0, 1])[0].toarray(),
}
every_method = pytest.mark.parametrize("method", ON_GRAPHS.values(), ids=ON_GRAPHS)


@every_method
def test_bad_matrices_are_refused_with_the_cause(method):
    for links, cause in [
        ([[0, np.nan], [1, 0]], "finite"),
        (sparse.csr_array([[0, np.inf], [1, 0]]), "finite"),
        (sparse.coo_array([[0, -1], [1, 0]]), "not negative"),
        ([[0, 1, 1], [1, 0, 1]], "square"),
        ([0, 1], "square"),
        (None, "square"),
        ([[0, 1], [1]], "real numbers"),
        ([["a", "b"], ["c", "d"]], "real numbers"),
        (sparse.csr_array([[0, 1j], [1, 0]]), "real numbers"),
    ]:
        with pytest.raises(UsageError, match=cause):
            method(links)


@every_method
def test_every_kind_of_matrix_gives_the_same_answer_and_is_left_unchanged(method):
    untidy = sparse.csr_array(([1.0, 2, 3, 0, 4, 5], [2, 1, 2, 0, 2, 0], [0, 3, 5, 6]))
    kinds = [sparse.csr_matrix, sparse.csc_array, sparse.lil_array, sparse.dok_array, np.array]
    for links in [untidy, *(kind(np.array(LINKS, bool)) for kind in kinds)]:
        assert_allclose(method(links), method(LINKS))
    assert_array_equal([untidy.data, untidy.indices], [[1, 2, 3, 0, 4, 5], [2, 1, 2, 0, 2, 0]])


@pytest.mark.parametrize(
    ("method", "settings", "cause"),
    [
        ("pagerank", {"damping": 1.5}, "damping as a number from 0 to 1"),
        ("pagerank", {"damping": np.nan}, "damping as a number from 0 to 1"),
        ("pagerank", {"teleport": [1, 1]}, "each of the 3 nodes"),
        ("pagerank", {"teleport": [1, -1, 1]}, "not negative"),
        ("pagerank", {"teleport": [1, np.nan, 1]}, "finite"),
        ("pagerank", {"teleport": [0, 0, 0]}, "positive teleport weight"),
        ("pagerank", {"teleport": {0: 1}}, "array of real numbers"),
        ("pagerank", {"dead_ends": "drop"}, "'teleport' or 'prune'"),
        ("pagerank", {"steps": 0}, "steps as a whole number"),
        ("pagerank", {"tolerance": -1}, "tolerance"),
        ("hits", {"max_steps": 2.5}, "max_steps as a whole number"),
        ("hits", {"relevance": [1, 1]}, "each of the 3 nodes"),
        ("hits", {"hub_links": np.eye(3)}, "same links"),
        ("randomised_hits", {"jump": 0}, "use SALSA"),
        ("host_weights", {"hosts": [0]}, "each of the 3 nodes"),
        ("degrees", {"groups": [0]}, "each of the 3 nodes"),
        ("related", {"node": 3}, "below 3"),
        ("related", {"node": -1}, "at least 0"),
        ("related", {"node": 0, "by": "text"}, "'cocitation' or 'coreference'"),
        ("communities", {"count": 0}, "at least 1"),
        ("communities", {"count": 1, "method": "louvain"}, "'svd' or 'removal'"),
    ],
)
def test_bad_settings_are_refused_with_the_cause(method, settings, cause):
    with pytest.raises(UsageError, match=cause):
        getattr(analysis, method)(LINKS, **settings)


@pytest.mark.parametrize(
    ("method", "arguments", "settings", "cause"),
    [
        ("SparseTensor", ([[0], [0], [2]], [1], (2, 2, 2)), {}, "mode 2"),
        ("SparseTensor", ([[0], [-1], [0]], [1], (2, 2, 2)), {}, "mode 1"),
        ("SparseTensor", ([[0.5], [0], [0]], [1], (2, 2, 2)), {}, "whole numbers"),
        ("SparseTensor", ([[0, 1], [0], [0]], [1], (2, 2, 2)), {}, "equally long"),
        ("SparseTensor", ([[0], [0], [0]], [1, 2], (2, 2, 2)), {}, "one value for each"),
        ("SparseTensor", ([[0], [0], [0]], [np.nan], (2, 2, 2)), {}, "finite"),
        ("SparseTensor", ([[0], [0], [0]], [1e200], (2, 2, 2)), {}, "scale them"),
        ("SparseTensor", ([[0], [0], [0]], [1e-200], (2, 2, 2)), {}, "scale them"),
        ("SparseTensor", ([[0], [0], [0]], [1], (2, 2)), {}, "three sizes"),
        ("greedy_parafac", (TENSOR, 0), {}, "rank as a whole number"),
        ("greedy_parafac", (np.ones((2, 2, 2)), 1), {}, "from_dense"),
        ("greedy_parafac", (SparseTensor([[0]] * 3, [1], (2**62,) * 3), 1), {}, "renumber"),
        ("cp_als", (TENSOR, 1), {"start": "svd"}, "'random' or 'greedy'"),
        ("cp_als", (TENSOR, 1), {"seed": -1}, "seed"),
        ("cp_als", (TENSOR, 1), {"start": random_factors((3, 2, 2), 1)}, "shape"),
        ("nonneg_cp", (SparseTensor([[0]] * 3, [-1], (1, 1, 1)), 1), {}, "use cp_als"),
        ("sparsify", ([1, np.nan], 0.1), {}, "finite"),
        ("sparsify", ([1], -0.1), {}, "at least 0"),
    ],
)
def test_bad_tensors_and_solver_settings_are_refused(method, arguments, settings, cause):
    with pytest.raises(UsageError, match=cause):
        getattr(analysis, method)(*arguments, **settings)
