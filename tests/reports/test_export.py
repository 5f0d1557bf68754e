"""Exports, read back by the tools that they are for."""

import csv
import json
import os
import tempfile
from collections import Counter
from itertools import product
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.io import mmread
from scipy.sparse import csr_array

import tophits
from tests.analysis.tensors.examples import random_tensor
from tests.made import of_edges, of_pages, page, scores, topical_web
from tests.shared_data import missing
from tophits.analysis import SparseTensor
from tophits.common.records import Edge
from tophits.importers import Problem, read_file
from tophits.importers.items import stored_name
from tophits.reports import export
from tophits.reports.matrices import Graph, LabelledTensor

GRAPH_FORMATS = export.FORMATS["graph"]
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
    return {(labels[i], labels[j]): w for (i, j), w in mmread(path).todok().items()}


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


def test_the_tensor_and_the_factors_give_the_reported_fit(tmp_path):
    topical = of_pages(tmp_path, topical_web(), preset="sites")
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


def links_in(path):
    items = list(read_file(path))
    assert not [item for item in items if isinstance(item, Problem)]
    return {item[:2]: item.weight for item in items if isinstance(item, Edge)}


HAZARDS = ["'", '"', "@", "#", "%", "=", "-", "// ", ",", ";", "|", " ", "\t", "\n", "\\", "<", "&"]
HAZARDS += ["&amp;", "{", "}", "[", "source", "target", "1", "n0", "a.example", "HTTP://A.example"]
NAMES = st.lists(st.sampled_from(HAZARDS) | st.characters(min_codepoint=1), min_size=1, max_size=5)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(NAMES.map("".join), min_size=1, max_size=4))
def test_any_name_that_can_be_stored_comes_back_from_every_export(tmp_path_factory, typed):
    names = sorted({stored_name(text) for text in typed if text.replace("\ufeff", "").strip()})
    assume(names)
    size, folder = len(names), tmp_path_factory.getbasetemp()
    weights = np.arange(1.0, size * size + 1).reshape(size, size)
    graph = Graph(csr_array(weights), names, {"title": names})
    tensor = LabelledTensor(SparseTensor.from_dense(weights[..., None]), names, ["term"])

    paths = [export.write_graph(graph, folder / f"any.{kind}", kind)[0] for kind in GRAPH_FORMATS]
    paths += export.write_tensor(tensor, folder / "any.tns")[:1]

    expected = dict(zip(product(names, names), weights.flat, strict=True))
    assert {path.suffix: links_in(path) for path in paths} == {p.suffix: expected for p in paths}


@pytest.mark.parametrize("kind", GRAPH_FORMATS)
def test_names_like_formulas_and_comments_are_exported_and_imported_again(tmp_path, kind):
    web, copy = tophits.open(tmp_path / "web.db"), tophits.open(tmp_path / "copy.db")
    web.import_data([("@ann", "#tag"), ("#tag", "'=1"), ("#tag", "@ann")])

    copy.import_files(web.export("graph", tmp_path / f"graph.{kind}"))

    assert scores(copy.rank()) == scores(web.rank())
    assert set(scores(copy.rank())) == {"@ann", "#tag", "'=1"}


@pytest.mark.parametrize("kind", ["gexf", "graphml"])
def test_nodes_carry_what_gephi_can_colour_by(tmp_path, kind):
    web = of_pages(tmp_path, topical_web())
    web.tag_sites("chess-club.example", ["side=<white>", "label=x", "first seen=1999"])
    topic, club = web.topics("chess")[0], "https://chess-club.example/"
    pages, hosts = (
        getattr(nx, f"read_{kind}")(
            web.export("graph", tmp_path / f"g.{kind}", level=level)[0]
        ).nodes
        for level in ("page", "host")
    )

    wanted = {"title": "Chess", "fetched": True, "topic": topic.number, "topic_name": topic.name}
    wanted |= {"side": "<white>", "tag:label": "x", "first seen": "1999"}
    assert wanted.items() <= pages[club].items()
    assert wanted.items() <= hosts["chess-club.example"].items()
    assert dict(pages(data="rank")) == {row.node: at for at, row in enumerate(web.rank(n=0), 1)}
    assert pages[club + "about"]["fetched"] is False


@pytest.mark.parametrize("level", ["page", "host"])
def test_stored_exports_leave_out_what_was_never_fetched(tmp_path, level):
    a, b = "https://a.example/", "https://b.example/"
    web = of_pages(tmp_path, [page(a, "a", [b, b + "gone", "https://out.example/"]), page(b, "b")])
    expected = scores(web.rank(level=level, stored=True, n=0))

    graph = web.graph(level, stored=True).to_networkx()
    (path,) = web.export("scores", tmp_path / "scores.json", level=level, stored=True)

    assert graph.number_of_edges() == 1
    assert dict(graph.nodes(data="pagerank")) == expected
    assert {row["node"]: row["pagerank"] for row in json.loads(path.read_text())} == expected


def test_members_are_the_pages_of_each_topic(topical, tmp_path):
    (path,) = topical.export("members", tmp_path / "members.tsv")
    rows = list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))

    chess = [row for row in rows if int(row["topic"]) == topical.topics("chess")[0].number]
    assert Counter(int(row["topic"]) for row in rows) == {
        t.number: t.pages for t in topical.topics()
    }
    assert all("chess" in row["page"] and 0 < float(row["share"]) <= 1 for row in chess)


@pytest.mark.parametrize("shape", [(4, 5, 6), (4, 5, 6, 3), (2, 3, 2, 3, 2)])
def test_a_tensor_of_any_number_of_ways_survives_its_file(tmp_path, shape):
    tensor = random_tensor(shape, 60)

    path = tophits.write_tns(tensor, tmp_path / "x.tns")

    assert np.array_equal(np.loadtxt(path), np.c_[tensor.coords.T + 1, tensor.values])
    assert np.array_equal(tophits.read_tns(path, shape).to_dense(), tensor.to_dense())
    assert tophits.read_tns(path).shape == tuple(tensor.coords.max(axis=1) + 1)


@pytest.mark.parametrize("line", ["1 2 3", "0 1 1 2.5", "1 1 1 1 1", "1.5 1 1 2"])
def test_a_bad_line_of_a_tensor_is_named(tmp_path, line):
    (tmp_path / "x.tns").write_text(f"# made\n1 1 1 2\n{line}\n")

    with pytest.raises(tophits.UsageError, match="line 3: write 3 indices"):
        tophits.read_tns(tmp_path / "x.tns")


def test_an_export_goes_through_a_link_to_another_disk(topical, tmp_path):
    places = filter(os.path.isdir, ("/dev/shm", "/tmp", "/var/tmp"))
    disks = [place for place in places if os.stat(place).st_dev != tmp_path.stat().st_dev]
    if not disks:
        missing("needs a second file system, such as /dev/shm")
    with tempfile.TemporaryDirectory(dir=disks[0]) as elsewhere:
        (tmp_path / "graph.csv").symlink_to(Path(elsewhere, "real.csv"))

        topical.export("graph", tmp_path / "graph.csv")

        assert (tmp_path / "graph.csv").is_symlink()
        assert Path(elsewhere, "real.csv").read_text().startswith("source,target")
        assert os.listdir(elsewhere) == ["real.csv"]
