"""Predicting labels."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

from tests.shared_data import shared
from tophits import UsageError
from tophits.analysis import predict_labels


def test_a_tenth_of_the_political_blogs_tell_the_leaning_of_the_rest():
    links, labels = (
        [line.split("\t") for line in shared(f"graphs/{name}").read_text().splitlines()[1:]]
        for name in ("polblogs.tsv", "polblogs.labels.tsv")
    )
    graph, leaning = nx.DiGraph(edge for edge in links if edge[0] != edge[1]), dict(labels)
    matrix = nx.to_scipy_sparse_array(graph)
    truth = np.array([leaning[blog] == "liberal" for blog in graph], int)
    right, sure = [], []
    for seed in range(10):
        known = np.random.default_rng(seed).permutation(len(truth)) < len(truth) // 10
        found = predict_labels(matrix, np.where(known, truth, -1))
        right += [(found.labels == truth)[~known]]
        sure += [found.confidence[~known] > 0.7]

    assert np.mean(right) >= 0.95
    assert np.array(right)[~np.array(sure)].mean() < 0.8


def test_the_scores_are_those_of_the_closed_form_with_features_multiplied_out():
    random = np.random.default_rng(0)
    links = (random.random((30, 30)) < 0.1) * (1 - np.eye(30))
    features, given = random.random((30, 4)) ** 4, np.r_[0, 0, 1, 2, [-1] * 26]
    rows = features / features.sum(axis=1, keepdims=True)
    alike = rows / rows.sum(axis=0) @ rows.T * (1 - np.eye(30))
    undirected = np.maximum(links, links.T)
    alike *= 0.3 * undirected.sum() / alike.sum()
    ties = 0.7 * undirected + alike
    walk = ties / np.sqrt(np.outer(ties.sum(axis=0), ties.sum(axis=0)))
    spread = np.linalg.solve(np.eye(30) - 0.9 * walk, given[:, None] == np.arange(3))
    spread /= spread.sum(axis=0)
    ballots = np.eye(3)[np.where(given < 0, spread.argmax(axis=1), given)]
    ballots[:4] *= 2
    votes = (0.7 * (links + 2 * links.T) / 1.5 + alike) @ ballots
    votes /= np.sqrt(votes.sum(axis=0))
    exact = sum(table / table.sum(axis=1, keepdims=True) for table in (spread, votes)) / 2

    found = predict_labels(links, given, features=features, feature_weight=0.3, tolerance=1e-12)

    assert_array_equal(found.labels[4:], exact.argmax(axis=1)[4:])
    assert_allclose(found.confidence[4:], exact.max(axis=1)[4:], atol=1e-9)


def test_given_labels_stay_and_nodes_out_of_reach_get_none():
    links = np.zeros((7, 7))
    links[:5, :5] = links[5, 6] = 1

    found = predict_labels(links, [3, 3, 3, 8, -1, -1, -1])

    assert found.labels.tolist() == [3, 3, 3, 8, 3, -1, -1]
    assert found.confidence[[3, 5, 6]].tolist() == [1, 0, 0]


def test_features_reach_nodes_that_have_no_links():
    features = csr_array([[1, 0, 0], [0, 1, 0], [5, 1, 0], [0, 2, 0], [0, 0, 1], [0, 0, 0]])

    found = predict_labels(np.zeros((6, 6)), [0, 1, -1, -1, -1, -1], features=features)

    assert found.labels.tolist() == [0, 1, 0, 1, -1, -1]


@pytest.mark.parametrize(
    ("labels", "options", "cause"),
    [
        ([0], {}, "each of the 2 nodes"),
        (["a", "b"], {}, "whole number"),
        ([0, -2], {}, "whole number"),
        ([-1, -1], {}, "at least one node"),
        ([0, -1], {"alpha": 1}, "below 1"),
        ([0, -1], {"features": [[1]]}, "one row for each"),
        ([0, -1], {"features": [[1], [-1]]}, "not negative"),
    ],
)
def test_bad_arguments_are_refused(labels, options, cause):
    with pytest.raises(UsageError, match=cause):
        predict_labels([[0, 1], [0, 0]], labels, **options)
