"""Tensors of four ways and more."""

import numpy as np
import pytest
import pyttb
from numpy.testing import assert_allclose

from tests.analysis.tensors.examples import (
    dense,
    dense_fit,
    planted,
    random_factors,
    random_tensor,
)
from tophits import UsageError
from tophits.analysis import SparseTensor, cp_als, greedy_parafac, match_factors, nonneg_cp
from tophits.analysis.tensors.contractions import SparseTensorOperator

SOLVERS = [greedy_parafac, cp_als, nonneg_cp]


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("shape", [(7, 6, 5, 4), (3, 4, 5, 2, 3)])
def test_contractions_equal_the_dense_ones(shape, compiled):
    tensor, factors = random_tensor(shape, 150), random_factors(shape, 3).matrices
    operator = SparseTensorOperator(tensor.coords, tensor.values, shape, compiled)
    ways = len(shape)

    for mode in range(ways):
        others = [part for m in range(ways) if m != mode for part in (factors[m], [m, ways])]
        exact = np.einsum(tensor.to_dense(), range(ways), *others, [mode, ways])
        assert_allclose(operator.mttkrp(mode, factors), exact, atol=1e-12)


def test_four_way_cp_als_takes_the_same_steps_as_pyttb():
    tensor = random_tensor((30, 25, 20, 6), 2000)
    start = random_factors(tensor.shape, 4)
    data = pyttb.sptensor(tensor.coords.T.astype(int), tensor.values[:, None], tensor.shape)
    guess = pyttb.ktensor([matrix.copy() for matrix in start.matrices])

    ours = cp_als(tensor, 4, start=start, tolerance=0, max_steps=10)
    theirs, _, report = pyttb.cp_als(data, 4, init=guess, maxiters=10, stoptol=0, printitn=0)

    assert ours.fit == pytest.approx(report["fit"], abs=1e-9)
    assert_allclose(dense(ours), theirs.full().data, atol=1e-8)


@pytest.mark.parametrize("solve", SOLVERS)
@pytest.mark.parametrize("shape", [(12, 9, 15, 6), (6, 6, 6, 3, 6)])
def test_each_solver_recovers_planted_factors(solve, shape):
    truth = planted([9, 5, 2], shape)

    found = solve(SparseTensor.from_dense(dense(truth)), 5)

    assert [matrix.shape for matrix in found.matrices] == [(size, 3) for size in shape]
    assert_allclose([match.similarity for match in match_factors(truth, found)], 1, atol=1e-6)


@pytest.mark.parametrize("solve", SOLVERS)
def test_the_fit_is_that_of_the_dense_model(solve):
    tensor = random_tensor((9, 8, 7, 20), 120)

    found = solve(tensor, 3, max_steps=30)

    assert found.fit == pytest.approx(dense_fit(tensor.to_dense(), found), abs=1e-9)


def test_topics_that_share_hubs_and_authorities_but_not_terms_or_periods_stay_apart():
    tensor = SparseTensor([[0, 0], [1, 1], [0, 1], [0, 1]], [3, 2], (2, 2, 2, 2))

    assert_allclose(nonneg_cp(tensor, 2).further[0], np.eye(2), atol=1e-6)


def test_entries_stay_distinct_and_sorted_where_the_shape_overflows():
    far = 99_999
    tensor = SparseTensor([[far, 0, far], [far] * 3, [far] * 3, [1, 5, 0]], [1, 2, 3], [10**5] * 4)

    assert tensor.values.tolist() == [2, 3, 1]
    assert greedy_parafac(tensor, 5).fit == 1


@pytest.mark.parametrize("solve", SOLVERS)
def test_an_empty_tensor_has_no_factors(solve):
    found = solve(SparseTensor([[]] * 4, [], (2, 3, 4, 5)), 2)

    assert [matrix.shape for matrix in found.matrices] == [(2, 0), (3, 0), (4, 0), (5, 0)]


def test_factors_with_different_numbers_of_ways_cannot_be_matched():
    with pytest.raises(UsageError, match="same shape"):
        match_factors(random_factors((2, 2, 2), 1), random_factors((2, 2, 2, 2), 1))
