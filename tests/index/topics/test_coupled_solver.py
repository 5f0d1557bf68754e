"""The solver of subjects, against its equations written densely."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tophits.analysis.tensors.contractions import SparseTensorOperator
from tophits.analysis.tensors.coupled import PageProfiles, solve_coupled

SIZES = [30, 20, 10]
GROUP = np.repeat(range(3), SIZES)


def noisy_blocks():
    draw = np.random.default_rng(0)
    chance = np.where(GROUP[:, None] == np.arange(45) // 15, 0.7, 0.1)
    matrix = (draw.random(chance.shape) < chance) * (1 + draw.random(chance.shape))
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)


def profiles(matrix, weights=None, sites=None, compiled=False):
    (row, column), size = np.nonzero(matrix), len(matrix)
    shape, coords = (size, 1, matrix.shape[1]), np.array([row, 0 * row, column])
    operator = SparseTensorOperator(coords, matrix[row, column], shape, compiled)
    weights = np.ones(size) if weights is None else weights
    return PageProfiles(operator, weights, np.zeros(size, int) if sites is None else sites)


@pytest.mark.parametrize("compiled", [False, True])
def test_the_result_is_a_fixed_point_of_the_two_steps(compiled):
    matrix, weights, sites = noisy_blocks(), np.linspace(1, 0.8, 60), np.arange(60) // 4
    found = solve_coupled(profiles(matrix, weights, sites, compiled), 3)

    sums = matrix.T @ (weights[:, None] * found.shares)
    projections = matrix @ found.profiles
    means = [np.average(projections[sites == s], 0, weights[sites == s]) for s in sites]
    affinities = (projections + means - np.average(projections, 0, weights)).clip(min=0)
    powers = (affinities - 0.8 * affinities.mean(axis=1, keepdims=True)).clip(min=0) ** 4
    model = projections.max(axis=1)[:, None] * found.profiles.T[projections.argmax(axis=1)]
    error, whole = (np.sqrt(weights @ (m**2).sum(axis=1)) for m in (matrix - model, matrix))

    assert found.converged
    assert found.shares.argmax(axis=1).tolist() == GROUP.tolist()
    assert_allclose(found.shares, powers / powers.sum(axis=1, keepdims=True), atol=1e-12)
    assert_allclose(found.profiles * found.weights, sums, atol=0.05)
    assert found.fit == pytest.approx(1 - error / whole)


def test_no_more_topics_come_back_than_there_are_kinds_of_page():
    found = solve_coupled(profiles(np.eye(3)[GROUP]), 50)

    assert_allclose(found.weights, SIZES)
    assert found.fit == pytest.approx(1)


def test_alike_topics_are_merged_only_if_that_is_asked_for():
    kinds = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [0, 0, 0, 1]])
    pages = profiles(kinds[GROUP])

    assert solve_coupled(pages, 3, alike=0.4).shares.sum(axis=0) == pytest.approx([50, 10])
    assert len(solve_coupled(pages, 3).weights) == 3
