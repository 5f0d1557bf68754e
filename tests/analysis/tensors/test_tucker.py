"""Tucker by sparse HOOI."""

import tracemalloc

import numpy as np
import pytest
import pyttb
from numpy.testing import assert_allclose, assert_array_equal

from tests.analysis.tensors.examples import random_tensor
from tophits import UsageError
from tophits.analysis import SparseTensor, threads, tucker
from tophits.analysis.tensors import projection


def dense_model(core, factors):
    for factor in factors:
        core = np.tensordot(core, factor, (0, 1))
    return core


@pytest.mark.parametrize("block_cells", [40, 1 << 20], ids=["many blocks", "one block"])
@pytest.mark.parametrize(
    ("shape", "ranks"),
    [((30, 25, 20), (4, 3, 5)), ((9, 40, 8), (3, 5, 3)), ((14, 30, 9, 5), (3, 4, 2, 2))],
)
def test_the_model_is_pyttbs_from_the_same_start(shape, ranks, block_cells, monkeypatch):
    monkeypatch.setattr(projection, "BLOCK_CELLS", block_cells)
    tensor, random = random_tensor(shape, 500), np.random.default_rng(1)
    start = [random.random(sizes) for sizes in zip(shape, ranks, strict=True)]
    data = pyttb.sptensor(tensor.coords.T.astype(int), tensor.values[:, None], shape)

    ours = tucker(tensor, ranks, start=start, tolerance=0, max_steps=3)
    theirs, _, report = pyttb.tucker_als(data, ranks, 0, 3, init=start, printitn=0)

    assert ours.fit == pytest.approx(report["fit"], abs=1e-9)
    assert_allclose(dense_model(ours.core, ours.factors), theirs.full().data, atol=1e-7)
    assert (ours.steps, ours.converged) == (3, False)


@pytest.mark.parametrize("start", ["svd", "random"])
def test_factors_are_orthonormal_and_the_fit_is_that_of_the_dense_model(start):
    tensor = random_tensor((40, 30, 50), 300)

    found = tucker(tensor, 4, start=start)

    error = np.linalg.norm(tensor.to_dense() - dense_model(found.core, found.factors))
    assert found.converged
    assert found.fit == pytest.approx(1 - error / tensor.norm, abs=1e-10)
    for factor in found.factors:
        assert_allclose(factor.T @ factor, np.eye(4), atol=1e-12)
        assert ((factor * abs(factor)).sum(axis=0) > -1e-9).all()
    assert tucker(tensor, 4, start=found).steps == 2


@pytest.mark.parametrize("scale", [1, 1e-100, 1e100])
def test_an_exact_model_is_recovered_with_the_ranks_that_it_needs(scale):
    random = np.random.default_rng(0)
    factors = [random.random(sizes) for sizes in ((70, 2), (12, 3), (9, 4))]
    array = scale * dense_model(random.random((2, 3, 4)), factors)

    found = tucker(SparseTensor.from_dense(array), (6, 6, 6))

    assert found.core.shape == (2, 3, 4)
    assert_allclose(dense_model(found.core, found.factors), array, rtol=1e-6)


def test_tied_and_unconnected_entries_are_not_lost():
    found = tucker(SparseTensor([range(8)] * 3, np.ones(8), (8, 8, 8)), 3)

    assert np.vdot(found.core, found.core) == pytest.approx(3, abs=1e-3)


def test_no_entries_give_an_empty_core():
    found = tucker(SparseTensor([[]] * 3, [], (2, 3, 4)), 2)

    assert (found.core.size, found.fit, found.factors[2].shape) == (0, 1, (4, 0))


def test_memory_stays_far_below_that_of_one_projected_unfolding(monkeypatch):
    monkeypatch.setattr(projection, "BLOCK_CELLS", 1 << 15)
    size, random = 20_000, np.random.default_rng(0)
    tensor = SparseTensor([random.permutation(size) for _ in "ijk"], np.ones(size), [size] * 3)
    tucker(random_tensor((9, 9, 9), 50), 2)

    tracemalloc.start()
    tucker(tensor, 20, start="random", max_steps=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert peak < 0.6 * 8 * size * 20 * 20


def test_the_number_of_threads_changes_no_bit(monkeypatch):
    monkeypatch.setattr(projection, "BLOCK_CELLS", 200)
    tensor, cores = random_tensor((200, 150, 100), 1000), []
    for count in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        cores.append(tucker(tensor, 3, max_steps=2).core)

    assert_array_equal(*cores)


@pytest.mark.parametrize(
    ("ranks", "options", "cause"),
    [
        ((2, 2), {}, "each of the 3 modes"),
        ((2, 0, 2), {}, "each rank"),
        (2.5, {}, "each rank"),
        (200, {}, "too much memory"),
        (2, {"start": "greedy"}, "'svd' or 'random'"),
        (2, {"start": [None, np.ones((3, 2)), np.ones((500, 2))]}, "500 rows"),
        (2, {"start": [np.zeros((500, 2))] * 3}, "orthogonal"),
    ],
)
def test_bad_arguments_are_refused(ranks, options, cause):
    with pytest.raises(UsageError, match=cause):
        tucker(SparseTensor([range(500)] * 3, np.ones(500), [500] * 3), ranks, **options)
