"""SALSA, randomised HITS, degrees and related nodes."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import diags_array

from tests.analysis.graphs.examples import (
    PUBLIC,
    distance,
    graph,
    public_graph,
    seeded,
    small_graphs,
)
from tophits.analysis import degrees, randomised_hits, related, salsa


def moves(links, stuck=0.0):
    """Return the chances of following each link; without one, each node's chance is `stuck`."""
    return np.array([row / row.sum() if row.any() else row + stuck for row in links])


def settled(start, walk):
    return start / start.sum() @ np.linalg.matrix_power(walk, 2**16)


def test_salsa_gives_each_component_its_share_of_the_authorities():
    assert_allclose(salsa(graph("a>x b>x c>y", "abcxy")).authorities, [0, 0, 0, 0.5, 0.5])


@seeded
@given(small_graphs(), st.booleans())
def test_salsa_is_where_its_explicit_walk_settles(links, weighted):
    walked = links if weighted else np.sign(links)
    forward, back = moves(walked), moves(walked.T)

    found = salsa(links, weighted=weighted)

    assert_allclose(found.authorities, settled(links.any(axis=0), back @ forward), atol=1e-9)
    assert_allclose(found.hubs, settled(links.any(axis=1), forward @ back), atol=1e-9)


def test_salsa_matches_the_walk_on_polblogs():
    links = public_graph("polblogs.tsv")[1].sign()
    forward, back = (diags_array(1 / m.sum(axis=1).clip(1)) @ m for m in (links, links.T))
    walkers = np.sign(links.sum(axis=0))
    for _ in range(1500):
        walkers = walkers @ back @ forward

    assert distance(salsa(links).authorities, walkers / walkers.sum()) < 1e-9


@pytest.mark.parametrize("name", PUBLIC)
def test_a_step_of_the_walk_leaves_salsa_unchanged(name):
    links = public_graph(name)[1].sign()
    forward, back = (diags_array(1 / m.sum(axis=1).clip(1)) @ m for m in (links, links.T))

    found = salsa(links)

    assert distance(found.authorities @ back @ forward, found.authorities) < 1e-12
    assert distance(found.hubs @ forward @ back, found.hubs) < 1e-12


@seeded
@given(small_graphs(), st.floats(0.05, 1))
def test_randomised_hits_is_where_its_explicit_walk_settles(links, jump):
    size = len(links)
    forward, back = (jump / size + (1 - jump) * moves(m, 1 / size) for m in (links, links.T))

    found = randomised_hits(links, jump=jump, weighted=True)

    assert found.converged
    assert_allclose(found.authorities, settled(np.ones(size), back @ forward), atol=1e-8)
    assert_allclose(found.hubs, settled(np.ones(size), forward @ back), atol=1e-8)


@seeded
@given(small_graphs())
def test_degrees_count_links_or_only_those_between_groups(links):
    groups = np.arange(len(links)) % 3
    across = links * (groups[:, None] != groups)

    assert_array_equal(degrees(links), [(links > 0).sum(axis=0), (links > 0).sum(axis=1)])
    assert_array_equal(degrees(links, groups, weighted=True), [across.sum(0), across.sum(1)])


@pytest.mark.parametrize("scale", [1e-40, 1e40])
def test_weighted_degrees_keep_the_scale_of_the_weights(scale):
    assert_allclose(degrees(graph("a>b a>b") * scale, weighted=True).incoming, [0, 2 * scale])


@pytest.mark.parametrize("by", ["cocitation", "coreference"])
@seeded
@given(small_graphs())
def test_related_is_the_cosine_of_two_sets_of_neighbours(by, links):
    own, *others = (set(np.flatnonzero(row)) for row in (links.T if by == "cocitation" else links))
    expected = [len(own & other) / math.sqrt(len(own) * len(other) or 1) for other in others]

    assert_allclose(related(links, 0, by), [0, *expected])
