import tracemalloc

import numpy as np
import pytest

from tests.analysis.graphs.examples import distance, graph, random_graph
from tophits.analysis import pagerank
from tophits.common.errors import TophitsError, UsageError
from tophits.index.links.out_of_core import stream_pagerank

BUDGET = 3_200_000


def edges_of(links):
    links = links.tocoo()
    order = np.random.default_rng(0).permutation(links.nnz)

    def edges(batch):
        for first in range(0, links.nnz, batch):
            some = order[first : first + batch]
            yield links.row[some], links.col[some], links.data[some]

    return edges


def streamed(links, scratch, **settings):
    return stream_pagerank(
        edges_of(links), links.shape[0], memory=BUDGET, scratch=scratch, **settings
    )


def scores_of(ranked):
    return np.concatenate([[], *(scores for _, scores in ranked.blocks())])


@pytest.mark.parametrize(("nodes", "stripes"), [(500, 1), (70_000, 3)])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("personal", [False, True])
def test_streaming_equals_the_result_in_memory(tmp_path, nodes, stripes, weighted, personal):
    links = random_graph(nodes, 3 * nodes)
    chosen = {nodes - 1: 2.0, 0: 1.0, nodes // 2: 0.5} if personal else None
    teleport = np.bincount(list(chosen), list(chosen.values())) if personal else None

    ranked = streamed(links, tmp_path, weighted=weighted, teleport=chosen)

    expected = pagerank(links, weighted=weighted, teleport=teleport)
    assert (ranked.stripes, ranked.steps, ranked.converged) == (stripes, expected.steps, True)
    assert distance(scores_of(ranked), expected.scores) < 1e-12


def test_a_graph_several_times_the_budget_is_ranked_within_it(tmp_path):
    links = random_graph(400_000, 1_000_000)
    edges = edges_of(links)

    tracemalloc.start()
    ranked = stream_pagerank(edges, 400_000, memory=BUDGET, scratch=tmp_path, max_steps=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert peak < BUDGET < (links.data.nbytes + links.indices.nbytes) / 3
    assert (ranked.steps, ranked.converged) == (3, False)
    assert distance(scores_of(ranked), pagerank(links, steps=3).scores) < 1e-12


def test_without_damping_a_cycle_still_settles(tmp_path):
    ranked = streamed(graph("a>b b>a c>a"), tmp_path, damping=1)

    assert distance(scores_of(ranked), [0.5, 0.5, 0]) < 1e-9


@pytest.mark.parametrize("nodes", [0, 1, 4])
def test_without_links_all_nodes_score_the_same(tmp_path, nodes):
    ranked = stream_pagerank(lambda _: [([], [], None)], nodes, memory=BUDGET, scratch=tmp_path)

    assert ranked.converged
    assert (scores_of(ranked) * nodes).tolist() == [1] * nodes


@pytest.mark.parametrize(
    ("batch", "settings", "cause"),
    [
        (([0], [2], None), {}, "numbered from 0 to 1"),
        (([0], [1], [np.nan]), {}, "finite"),
        (([0], [1], [-1]), {}, "not negative"),
        (([0], [1], None), {"memory": 1000}, "at least 3 MiB"),
        (([0], [1], None), {"teleport": {2: 1}}, "numbered from 0 to 1"),
        (([0], [1], None), {"teleport": {}}, "positive teleport weight"),
    ],
)
def test_bad_input_is_refused_with_the_cause(tmp_path, batch, settings, cause):
    with pytest.raises(UsageError, match=cause):
        stream_pagerank(lambda _: [batch], 2, **{"memory": BUDGET, "scratch": tmp_path} | settings)


def test_an_unusable_scratch_folder_is_named(tmp_path):
    (tmp_path / "taken").touch()

    with pytest.raises(TophitsError, match=r"scratch files in .*taken"):
        streamed(graph("a>b"), tmp_path / "taken")
