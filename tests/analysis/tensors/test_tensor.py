"""The tensor type, and what is done with factors afterwards."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.analysis.graphs.examples import seeded
from tests.analysis.tensors.examples import as_factors, dense, random_factors
from tophits.analysis import SparseTensor, match_factors, sparsify

index = st.integers(0, 2)


@seeded
@given(st.lists(st.tuples(index, index, index, st.integers(-2, 2))))
def test_entries_at_one_place_add_up_and_zeros_go(entries):
    expected = np.zeros((3, 3, 3))
    for i, j, k, value in entries:
        expected[i, j, k] += value
    *coords, values = np.reshape(entries, (-1, 4)).T

    tensor = SparseTensor(coords, values, (3, 3, 3))

    assert_array_equal(tensor.to_dense(), expected)
    assert_array_equal(tensor.coords, np.nonzero(expected))
    assert tensor.norm == pytest.approx(np.linalg.norm(expected))


def test_entries_stay_distinct_when_the_shape_overflows_64_bits():
    # Numbered cell by cell, the first two would both be cell 0 modulo 2⁶⁴.
    coords = [[0, 1, 2**32 - 1], [0, 0, 2**32 - 1], [0, 0, 5]]

    tensor = SparseTensor(coords, [1, 2, 3], (2**32,) * 3)

    assert tensor.coords.tolist() == coords
    assert tensor.values.tolist() == [1, 2, 3]


def test_a_tensor_keeps_its_own_copy_of_the_data():
    coords, values = np.zeros((3, 1), np.int32), np.ones(1)
    tensor = SparseTensor(coords, values, (2, 2, 2))

    coords += 1
    values += 1

    assert tensor.to_dense()[0, 0, 0] == 1


@seeded
@given(st.lists(st.floats(-1, 1), max_size=7), st.floats(0, 2))
def test_sparsify_keeps_the_fewest_entries_within_the_error(vector, error):
    def lost(kept):
        return np.hypot.reduce(np.delete(np.array(vector), list(kept)), initial=0)

    indices, values = sparsify(vector, error)

    assert values.tolist() == [vector[place] for place in indices]
    assert lost(indices) <= error * (1 + 1e-12)
    if len(indices):
        fewer = combinations(range(len(vector)), len(indices) - 1)
        assert min(map(lost, fewer)) >= error * (1 - 1e-12)


@pytest.mark.parametrize("error", [0.01, 0.1, 0.4])
def test_sparsifying_moves_a_topic_by_at_most_root_three_errors_of_its_weight(error):
    random = np.random.default_rng(0)
    factors = as_factors([5], [random.standard_normal((60, 1)) ** 3 for _ in range(3)])
    sparse = np.zeros((3, 60))
    for row, matrix in zip(sparse, factors.matrices, strict=True):
        row.put(*sparsify(matrix[:, 0], error))

    moved = np.linalg.norm(dense(factors) - 5 * np.einsum("i,j,k->ijk", *sparse))

    assert 5 * error < moved <= 5 * error * np.sqrt(3)


def test_matching_undoes_a_shuffle_and_paired_sign_flips():
    first, order = random_factors((8, 9, 10), 4), [2, 0, 3]
    hubs, authorities, terms = (matrix[:, order] for matrix in first.matrices)

    matches = match_factors(first, as_factors([1, 1, 1], [-hubs, -authorities, terms]))

    assert [match[:2] for match in matches] == [(0, 1), (2, 0), (3, 2)]
    assert_allclose([match.similarity for match in matches], 1)
