"""The same collection is indexed and ranked twice: by partitions, and in one process."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tophits
from tests.archives import http, record
from tests.cluster.running import killed_at
from tests.cluster.webs import FEW_STEPS, HOME, assert_same_index
from tophits.analysis import SparseTensor
from tophits.cluster.runner import DaskRunner
from tophits.cluster.tasks import TaskRunner
from tophits.common.partitions import LOCAL
from tophits.config.index import IndexSettings
from tophits.index.topics import anchor_topics, weights
from tophits.index.topics.entries import Entries, PartitionedTensor


@pytest.fixture
def copies(indexed, tmp_path):
    for name in ("local.db", "cluster.db"):
        shutil.copy(indexed, tmp_path / name)


def assert_same_builds(cluster, local, **settings):
    report = cluster.index(**settings)
    local.index(**settings)
    assert_same_index(cluster.path, local.path)
    return report


def test_every_array_and_fact_is_that_of_a_local_build(copies, on_cluster, local):
    cluster = on_cluster()
    for collection in (cluster, local):
        collection.name_topic("sky", "telescope")
    ranking = {"weighted": True, "dead_ends": "prune", **FEW_STEPS}
    report = assert_same_builds(cluster, local, topics=1, preset="paper", **ranking)

    assert report.topics == 1
    assert min(report.edges, local.tensor().tensor.nnz) > 400  # several partitions of each


@pytest.mark.parametrize(
    "settings",
    [{"solver": "greedy"}, {"solver": "als"}, {"solver": "nonneg", "start": "random"}],
    ids=str,
)
def test_each_solver_finds_the_local_factors_over_partitions(client, tmp_path, settings):
    random = np.random.default_rng(0)
    dense = random.random((9, 8, 7)) * (random.random((9, 8, 7)) < 0.2)
    dense[:4, :3, :3] += 2
    dense[5:, 4:, 3:6] += 1.5
    dense[2], dense[:, 5] = 0, 0
    whole, settings = SparseTensor.from_dense(dense), IndexSettings(topics=2, **settings)
    runner = DaskRunner(TaskRunner(client, client.scheduler.address, 120), str(tmp_path), 50)
    entries = Entries(*whole.coords, whole.values)
    ours, theirs = (
        anchor_topics.fit(PartitionedTensor(each.partitioned([entries]), whole.shape), settings)
        for each in (runner, LOCAL)
    )

    assert len(runner.slices(whole.nnz)) > 2
    assert ours.steps == theirs.steps
    for name in ("weights", "hubs", "authorities", "terms", "fit"):
        assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-9)


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("".join(f"n{n % 9},n{n % 4},,{n / 7}\n" for n in range(30)), "topics have no terms"),
        ("".join(f"{HOME}{n},{HOME}{n % 2},owls,0\n" for n in range(30)), "made of pages"),
        ("a,a,,1\n", "no links to make topics of"),
    ],
    ids=["wordless", "one-site", "self-link"],
)
def test_odd_graphs_get_the_same_fallbacks(on_cluster, local, tmp_path, rows, note):
    (tmp_path / "edges.csv").write_text(f"source,target,anchor,weight\n{rows}")
    local.import_files(tmp_path / "edges.csv", index=False)
    shutil.copy(local.path, tmp_path / "cluster.db")
    settings = {"topics": 1, "weighted": True, "solver": "greedy", **FEW_STEPS}
    report = assert_same_builds(on_cluster(partition_size=16), local, **settings)

    assert note in " ".join(report.notes)


def set_weight_of_unread(weight):
    weights.UNREAD = weight


def test_one_tensor_rule_changed_in_one_place_changes_both_results(
    copies, on_cluster, local, client, indexed
):
    cluster, released = on_cluster(), weights.UNREAD
    try:
        set_weight_of_unread(0.1)
        client.run(set_weight_of_unread, 0.1)
        assert_same_builds(cluster, local, topics=1, solver="greedy", **FEW_STEPS)
    finally:
        set_weight_of_unread(released)
        client.run(set_weight_of_unread, released)

    with tophits.open(indexed) as before:
        for collection in (cluster, local):
            ratios = collection.tensor().tensor.values / before.tensor().tensor.values
            assert set(ratios.round(9)) == {1, 0.1 / released}


def test_an_empty_collection_is_indexed_and_ranked(on_cluster, local, tmp_path):
    (tmp_path / "a.warc").write_bytes(record(f"{HOME}a", http(status="404 Not Found")))
    cluster = on_cluster()
    for collection in (cluster, local):
        collection.import_files(tmp_path / "a.warc")

    assert_same_index(cluster.path, local.path)
    assert cluster.rank("hits").total == 0


def test_killing_a_worker_during_a_factorisation_loses_nothing(copies, on_cluster, client, local):
    with killed_at(client, "mttkrp", 2):
        assert_same_builds(on_cluster(), local, topics=1, preset="paper", **FEW_STEPS)


def test_subjects_are_those_of_a_local_build(copies, on_cluster, indexed):
    cluster = on_cluster()
    cluster.index(topics=3, **FEW_STEPS)

    assert_same_index(cluster.path, indexed)
    with tophits.open(cluster.path) as alone:
        subjects = {topic.authorities[0].node.split(".")[1] for topic in alone.topics()}
    assert len(subjects) > 1


def assert_same_ranking(cluster, local, **request):
    ours, theirs = (collection.rank(n=0, **request) for collection in (cluster, local))
    scores = {result.node: result.score for result in ours}
    assert len(scores) == theirs.total
    assert_allclose([scores[r.node] for r in theirs], [r.score for r in theirs], 1e-9, 1e-9)
    assert (ours.converged, ours.unique, ours.notes) == (True, theirs.unique, theirs.notes)


@pytest.mark.parametrize(
    "request_",
    [
        {"method": "hits"},
        {"method": "hits", "hubs": True, "weighted": True, "between": "host"},
        {"method": "hits", "level": "host", "between": "domain"},
        {"damping": 0.4, "hubs": True, "dead_ends": "prune", "weighted": True},
        {"damping": 0.4, "personalise": {HOME: 2, f"{HOME}p1": 1}},
        {"method": "indegree", "weighted": True},
        {"method": "outdegree", "level": "domain"},
        {"method": "salsa"},
        FEW_STEPS,
    ],
    ids=str,
)
def test_ranks_are_those_of_one_process(copies, on_cluster, local, request_):
    assert_same_ranking(on_cluster(), local, **request_)


def test_killing_a_worker_during_pagerank_loses_nothing(copies, on_cluster, client, local):
    with killed_at(client, "from_sources", 3):
        assert_same_ranking(on_cluster(), local, damping=0.3)
