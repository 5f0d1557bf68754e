"""Greedy PARAFAC, CP-ALS and non-negative CP."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
import pyttb
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_allclose, assert_array_equal

from tests.analysis.graphs.examples import seeded
from tests.analysis.tensors.examples import (
    dense,
    dense_fit,
    dense_greedy,
    planted,
    random_factors,
    random_tensor,
)
from tophits.analysis import SparseTensor, cp_als, greedy_parafac, match_factors, nonneg_cp

SOLVERS = {
    "greedy": greedy_parafac,
    "als": cp_als,
    "nonneg": nonneg_cp,
}
VARIANTS = SOLVERS | {
    "greedy extrapolated": partial(greedy_parafac, extrapolate=True),
    "als from random": partial(cp_als, start="random"),
    "nonneg from random": partial(nonneg_cp, start="random"),
}
every_variant = pytest.mark.parametrize("solve", VARIANTS.values(), ids=VARIANTS)
every_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)
both_ways = pytest.mark.parametrize("compiled", [False, True])


@both_ways
def test_greedy_matches_a_dense_reference(compiled):
    tensor = random_tensor((9, 8, 12), 250)
    expected = dense_greedy(tensor.to_dense(), 4, steps=300)

    factors = greedy_parafac(tensor, 4, tolerance=1e-15, compiled=compiled)

    assert_allclose(factors.weights, expected.weights, rtol=1e-6)
    assert_allclose(dense(factors), dense(expected), atol=1e-5)
    assert factors.fit == pytest.approx(dense_fit(tensor.to_dense(), expected), abs=1e-7)


@both_ways
def test_each_greedy_step_is_the_published_one(compiled):
    tensor = random_tensor((9, 8, 12), 250)

    factors = greedy_parafac(tensor, 6, tolerance=0, max_steps=3, compiled=compiled)

    assert (factors.steps, factors.converged) == ((3,) * 6, False)
    assert_allclose(dense(factors), dense(dense_greedy(tensor.to_dense(), 6, 3)), atol=1e-10)


@both_ways
def test_greedy_recovers_planted_factors_and_their_weights(compiled):
    truth = planted([9, 7, 5, 3])

    factors = greedy_parafac(SparseTensor.from_dense(dense(truth)), 6, compiled=compiled)

    assert_allclose(factors.weights, [9, 7, 5, 3])
    for found, expected in zip(factors.matrices, truth.matrices, strict=True):
        assert_allclose(found, expected, atol=1e-6)
    assert (factors.fit, factors.converged) == (1, True)


def test_greedy_restarts_when_all_ones_is_orthogonal_to_the_data():
    array = np.einsum("i,j,k->ijk", [1, 2], [1, -1], [3, 1, -4])

    assert_allclose(dense(greedy_parafac(SparseTensor.from_dense(array), 1)), array)


@both_ways
@pytest.mark.parametrize("sweeps", [1, 12])
def test_als_matches_pyttb_from_the_same_start(sweeps, compiled):
    tensor = random_tensor((40, 50, 300), 900)
    start = random_factors(tensor.shape, 4)
    theirs = pyttb.sptensor(tensor.coords.T.astype(int), tensor.values[:, None], tensor.shape)
    guess = pyttb.ktensor(list(start.matrices))
    model, _, report = pyttb.cp_als(theirs, 4, init=guess, maxiters=sweeps, stoptol=0, printitn=0)

    factors = cp_als(tensor, 4, start=start, tolerance=0, max_steps=sweeps, compiled=compiled)

    assert factors.steps == (sweeps,)
    assert factors.fit == pytest.approx(report["fit"], abs=1e-9)
    assert_allclose(dense(factors), model.full().data, atol=1e-8)


@every_solver
@pytest.mark.parametrize("seed", range(3))
def test_planted_topics_are_recovered_under_noise(solve, seed):
    truth, random = planted([12, 10, 9, 8], seed=seed), np.random.default_rng(seed)
    signal = dense(truth)
    noise = random.random(signal.shape) * (random.random(signal.shape) < 0.03)
    noise *= 0.3 * np.linalg.norm(signal) / np.linalg.norm(noise)

    factors = solve(SparseTensor.from_dense(signal + noise), 4)

    matches = match_factors(truth, factors)
    assert [match.similarity > 0.98 for match in matches] == [True] * 4
    assert_allclose(factors.weights[[match.second for match in matches]], truth.weights, rtol=0.05)


@both_ways
def test_nonneg_stops_where_no_entry_can_improve_the_fit(compiled):
    tensor = random_tensor((9, 8, 12), 250)

    factors = nonneg_cp(tensor, 4, tolerance=1e-14, max_steps=5000, compiled=compiled)

    residual = tensor.to_dense() - dense(factors)
    for mode, formula in enumerate(["ijk,jr,kr->ir", "ijk,ir,kr->jr", "ijk,ir,jr->kr"]):
        others = list(factors.matrices)
        own = others.pop(mode)
        gain = np.einsum(formula, residual, *others)
        assert own.min() >= 0
        assert gain.max() < 1e-4
        assert_allclose(gain[own > 0], 0, atol=1e-4)


@every_variant
@seeded
@given(
    arrays(float, array_shapes(min_dims=3, max_dims=3, max_side=4), elements=st.integers(0, 3)),
    st.integers(1, 6),
)
def test_factors_have_unit_columns_fixed_signs_and_the_reported_fit(solve, array, rank):
    factors = solve(SparseTensor.from_dense(array), rank, max_steps=15)

    assert factors.rank <= rank
    assert (factors.rank > 0) == array.any()
    assert np.all(factors.weights > 0)
    assert factors.fit == pytest.approx(dense_fit(array, factors) if array.any() else 1, abs=1e-5)
    for matrix in factors.matrices:
        assert_allclose(np.linalg.norm(matrix, axis=0), 1)
    for matrix in (factors.authorities, factors.terms):
        assert np.all((matrix * abs(matrix)).sum(axis=0) > -1e-8)


@every_variant
@pytest.mark.parametrize(
    ("tensor", "rank"),
    [
        (SparseTensor.from_dense(np.ones((2, 3, 4))), 2),
        (SparseTensor([[0], [1], [0]], [1], (2, 2, 1)), 50),
    ],
)
def test_a_rank_that_is_too_high_is_cut_to_the_one_really_used(solve, tensor, rank):
    factors = solve(tensor, rank)

    assert (factors.rank, factors.fit, factors.converged) == (1, 1, True)
    assert_allclose(dense(factors), tensor.to_dense(), atol=1e-9)


@every_solver
def test_three_entries_in_a_huge_tensor_need_little_memory(solve):
    places = [5, 70_000, 99_999]
    tracemalloc.start()
    factors = solve(SparseTensor([places] * 3, [3, 2, 1], (100_000,) * 3), 3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert peak < 20e6
    assert_allclose(factors.weights, [3, 2, 1], rtol=1e-4)
    assert factors.terms.argmax(axis=0).tolist() == places


@every_variant
def test_the_same_data_in_another_order_gives_the_same_bits(solve):
    tensor = random_tensor((20, 20, 30), 400)
    backwards = SparseTensor(tensor.coords[:, ::-1], tensor.values[::-1], tensor.shape)

    first, second = (solve(each, 5, max_steps=20) for each in (tensor, backwards))

    assert_array_equal(np.vstack(first.matrices), np.vstack(second.matrices))
    assert_array_equal(first.weights, second.weights)


@every_variant
@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_scaling_the_data_scales_only_the_weights(solve, scale):
    tensor = random_tensor((9, 8, 12), 250)
    expected = solve(tensor, 3, max_steps=10)

    factors = solve(
        SparseTensor(tensor.coords, tensor.values * scale, tensor.shape), 3, max_steps=10
    )

    assert_allclose(factors.weights / scale, expected.weights)
    assert factors.fit == pytest.approx(expected.fit)


@every_variant
def test_stopping_early_is_reported(solve):
    factors = solve(random_tensor((20, 20, 30), 400), 5, max_steps=2)

    assert not factors.converged
    assert set(factors.steps) == {2}
    assert factors.residual > 1e-6


def test_extrapolation_finds_the_same_greedy_factors_in_fewer_steps():
    tensor = random_tensor((60, 60, 80), 3000)
    plain = greedy_parafac(tensor, 8)

    quick = greedy_parafac(tensor, 8, extrapolate=True)

    assert sum(quick.steps) < 0.7 * sum(plain.steps)
    assert quick.converged
    assert_allclose(quick.weights, plain.weights, rtol=1e-3)
    assert quick.fit == pytest.approx(plain.fit, abs=1e-5)


@pytest.mark.parametrize("solve", [cp_als, nonneg_cp])
def test_the_seed_chooses_the_random_start_and_the_best_finds_the_topics(solve):
    truth = planted([12, 10, 9, 8])
    tensor = SparseTensor.from_dense(dense(truth))

    runs = [solve(tensor, 4, start="random", seed=seed) for seed in range(3)]

    assert len({run.weights.tobytes() for run in runs}) == 3
    assert_allclose(max(runs, key=lambda run: run.fit).weights, truth.weights, rtol=1e-4)


@pytest.mark.parametrize("solve", [cp_als, nonneg_cp])
def test_earlier_factors_are_refined(solve):
    tensor = random_tensor((20, 20, 30), 400)
    rough = solve(tensor, 4, start="random", max_steps=1)

    assert solve(tensor, 4, start=rough, max_steps=1).fit > rough.fit
