"""Exports, read back by the tools that they are for."""

import csv
import json

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy.io import mmread

import tophits
from tests.made import of_edges, scores

EDGES = {
    ("https://a.example/?x=1&y=2", 'Say "hi", <b>'): 2.5,
    ('Say "hi", <b>', "Zürich"): 1,
    ("Zürich", "Zürich"): 3,
    ("Zürich", "https://a.example/?x=1&y=2"): 0.1,
}


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    rows = [(source, target, "words", weight) for (source, target), weight in EDGES.items()]
    return of_edges(tmp_path_factory.mktemp("awkward"), rows)


def from_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return {(r["source"], r["target"]): float(r["weight"]) for r in csv.DictReader(file)}


def from_matrix_market(path):
    labels = path.with_suffix(".nodes.txt").read_text(encoding="utf-8").splitlines()
    return {(labels[i], labels[j]): w for (i, j), w in mmread(path, spmatrix=False).todok().items()}


def from_igraph(path):
    graph = igraph.Graph.Read_GraphML(str(path))
    names = [name.replace("&#38;", "&") for name in graph.vs["id"]]  # igraph leaves this escaped
    return {(names[edge.source], names[edge.target]): edge["weight"] for edge in graph.es}


@pytest.mark.parametrize(
    ("suffix", "read"),
    [
        ("csv", from_csv),
        ("mtx", from_matrix_market),
        ("graphml", from_igraph),
        ("graphml", lambda path: nx.get_edge_attributes(nx.read_graphml(path), "weight")),
        ("gexf", lambda path: nx.get_edge_attributes(nx.read_gexf(path), "weight")),
    ],
)
def test_a_graph_reads_back_with_the_same_nodes_edges_and_weights(awkward, tmp_path, suffix, read):
    path = awkward.export("graph", tmp_path / f"graph.{suffix}")[0]

    assert read(path) == EDGES


def test_an_exported_edge_list_imports_as_the_same_graph(awkward, tmp_path):
    (path,) = awkward.export("graph", tmp_path / "graph.csv")
    copy = tophits.open(tmp_path / "copy.db")
    copy.import_files(path)

    assert scores(copy.rank(weighted=True)) == scores(awkward.rank(weighted=True))


def test_a_base_set_carries_its_scores(topical, tmp_path):
    (path,) = topical.export("graph", tmp_path / "base.gexf", query="chess")
    nodes = nx.read_gexf(path).nodes

    assert all("chess" in name for name in nodes)
    for result in topical.search("chess", "hits"):
        assert nodes[result.url]["authority"] == pytest.approx(result.score)


def test_scores_are_those_of_rank(topical, tmp_path):
    (path,) = topical.export("scores", tmp_path / "scores.json", level="host")
    rows = json.loads(path.read_text())

    for column, method, hubs in [("pagerank", "pagerank", False), ("hub", "hits", True)]:
        expected = scores(topical.rank(method, level="host", hubs=hubs, n=0))
        assert {row["node"]: row[column] for row in rows} == expected


def test_the_tensor_and_the_factors_give_the_reported_fit(topical, tmp_path):
    tensor, nodes, terms = topical.export("tensor", tmp_path / "web.tns")
    factors = np.load(topical.export("factors", tmp_path / "web.npz")[0])
    assert factors["node_labels"].tolist() == nodes.read_text().splitlines()
    assert factors["term_labels"].tolist() == terms.read_text().splitlines()

    modes = [factors[name] for name in ("weights", "hubs", "authorities", "terms")]
    model = np.einsum("r,ir,jr,kr->ijk", *modes)
    entries, dense = np.loadtxt(tensor), np.zeros(model.shape)
    dense[tuple(entries[:, :3].T.astype(int) - 1)] = entries[:, 3]
    fit = 1 - np.linalg.norm(dense - model) / np.linalg.norm(dense)
    assert fit == pytest.approx(topical.topics().fit, abs=1e-3)


def test_a_bad_destination_loses_nothing(topical, tmp_path):
    with pytest.raises(tophits.UsageError, match="the collection itself"):
        topical.export("graph", topical.path, format="csv")
    with pytest.raises(tophits.UsageError, match=r"\.graphml"):
        topical.export("graph", tmp_path / "graph.xlsx")
    with pytest.raises(tophits.TophitsError, match="Cannot write"):
        topical.export("graph", tmp_path / "missing" / "graph.csv")
    assert list(tmp_path.iterdir()) == []
    assert topical.status().pages == 21
