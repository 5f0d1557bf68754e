"""Soft k-means, against its equations written densely."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from tophits.analysis import kmeans
from tophits.analysis.kmeans import KMeansOptions, Pull, soft_kmeans

SIZES = [30, 20, 10]
GROUP = np.repeat(range(3), SIZES)


def noisy_blocks(groups=GROUP):
    draw = np.random.default_rng(0)
    chance = np.where(groups[:, None] == np.arange(45) // 15, 0.7, 0.1)
    matrix = (draw.random(chance.shape) < chance) * (1 + draw.random(chance.shape))
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)


def clusters(matrix, count, weights=None, pulls=(), **options):
    weights = np.ones(len(matrix)) if weights is None else weights
    return soft_kmeans(csr_array(matrix), weights, count, KMeansOptions(**options), pulls)


def partition(labels):
    return sorted(np.flatnonzero(labels == label).tolist() for label in set(labels))


def test_the_result_is_a_fixed_point_of_the_two_steps():
    matrix, weights, sites = noisy_blocks(), np.linspace(1, 0.8, 60), np.arange(60) // 4
    found = clusters(matrix, 3, weights, [Pull.of_groups(sites, weights, 0.5)])

    sums = matrix.T @ (weights[:, None] * found.shares)
    projections = matrix @ found.centroids
    means = [np.average(projections[sites == s], 0, weights[sites == s]) for s in sites]
    affinities = (projections + (means - np.average(projections, 0, weights)) / 2).clip(min=0)
    powers = (affinities - 0.8 * affinities.mean(axis=1, keepdims=True)).clip(min=0) ** 4
    model = projections.max(axis=1)[:, None] * found.centroids.T[projections.argmax(axis=1)]
    error, whole = (np.sqrt(weights @ (m**2).sum(axis=1)) for m in (matrix - model, matrix))

    assert found.converged
    assert partition(found.shares.argmax(axis=1)) == partition(GROUP)
    assert_allclose(found.shares, powers / powers.sum(axis=1, keepdims=True), atol=1e-5)
    assert_allclose(found.centroids * found.lengths, sums, atol=0.05)
    assert found.fit == pytest.approx(1 - error / whole)


def test_no_more_clusters_come_back_than_there_are_kinds_of_point():
    found = clusters(np.eye(3)[GROUP], 50)

    assert sorted(found.lengths) == pytest.approx(sorted(SIZES))
    assert found.fit == pytest.approx(1)


@pytest.mark.parametrize("rule", [{"alike": 99}, {"shared_features": 11}], ids=str)
def test_either_rule_joins_the_halves_of_a_cluster_that_only_noise_parts(rule):
    matrix = noisy_blocks(np.repeat(range(3), 100))

    assert len(clusters(matrix, 5, alike=99, shared_features=11).lengths) == 5
    assert len(clusters(matrix, 5, **rule).lengths) == 3


def test_features_that_all_points_have_make_no_clusters_alike():
    matrix = np.hstack([np.eye(3)[GROUP], np.full((60, 9), 0.2)])

    assert partition(clusters(matrix, 3).shares.argmax(axis=1)) == partition(GROUP)


def test_one_cluster_far_from_the_rest_makes_none_of_them_alike():
    groups = np.repeat(range(4), [10, 10, 10, 100])

    assert partition(clusters(np.eye(4)[groups], 4).shares.argmax(axis=1)) == partition(groups)


def test_a_start_from_a_sample_places_every_point(monkeypatch):
    monkeypatch.setattr(kmeans, "_SAMPLE_POINTS", 30)
    weights = np.ones(60)
    found = clusters(noisy_blocks(), 3, weights, [Pull.of_groups(GROUP, weights, 1)])

    assert partition(found.shares.argmax(axis=1)) == partition(GROUP)
