"""A NetworkX graph goes in, and its nodes' names come out."""

import networkx as nx
import pytest

from tophits import UsageError, analysis

EDGES = [("z", "b"), ("z", 7), ("b", 7), (7, "z"), ((1, 2), 7), ("b", "b"), ("z", "b")]


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph, nx.MultiGraph])
def test_pagerank_is_networkxs_on_every_kind_of_graph(kind):
    graph = kind(EDGES)
    graph.add_edge(7, "end", weight=3.5)
    graph.add_node("alone")

    found = analysis.pagerank(graph, weighted=True, teleport={"z": 3, "alone": 1})

    expected = nx.pagerank(graph, personalization={"z": 3, "alone": 1}, tol=1e-13, max_iter=999)
    assert found.scores == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("method", ["hits", "salsa", "randomised_hits"])
def test_hubs_and_authorities_are_those_of_the_matrix(method):
    graph, solve = nx.DiGraph(EDGES), getattr(analysis, method)

    found, plain = solve(links=graph), solve(nx.to_numpy_array(graph))

    assert found.authorities == dict(zip(graph, plain.authorities, strict=True))
    assert found.hubs == dict(zip(graph, plain.hubs, strict=True))


def test_nodes_and_groups_are_given_by_name():
    graph = nx.DiGraph(["ax", "bx", "cx", "dy", "ey", "ay"])
    hosts = {node: "one" if node in "abc" else node for node in graph}
    authority_links, hub_links = analysis.host_weights(graph, hosts)

    assert analysis.related(graph, "x")["y"] == pytest.approx(1 / 3)
    assert analysis.degrees(graph, hosts | {"x": "one"}).incoming["x"] == 0
    assert authority_links["a"]["x"]["weight"] == pytest.approx(1 / 3)
    assert analysis.hits(authority_links, hub_links=hub_links).authorities["y"] > 0.5


def test_communities_and_singular_vectors_are_keyed_by_node():
    graph = nx.DiGraph(["ax", "bx", "cx", "dy", "ey", "ay"])

    values, _, authorities = analysis.singular_pairs(graph, 2)

    assert values**2 == pytest.approx([4, 2])
    assert authorities["x"][0] == pytest.approx(0.5**0.5)
    assert analysis.communities(graph, 1)[0].authorities["x"] == pytest.approx(0.5)


def test_labels_of_any_type_are_predicted():
    club = nx.karate_club_graph()
    truth = nx.get_node_attributes(club, "club")
    club.add_node("stranger")

    found = analysis.predict_labels(club, {0: "Mr. Hi", 33: "Officer", 5: None})

    assert sum(found.labels[member] == truth[member] for member in truth) >= 32
    assert (found.labels["stranger"], found.confidence[0]) == (None, 1)


def test_similarity_is_keyed_by_the_nodes_of_both_graphs():
    found = analysis.graph_similarity(nx.DiGraph([("hub", "authority")]), nx.DiGraph(["ab"]))

    assert found.scores["b"] == pytest.approx({"hub": 0, "authority": 0.5**0.5})


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda graph: analysis.related(graph, "q"), "'q' is not a node"),
        (lambda graph: analysis.pagerank(graph, teleport={"q": 1}), "names 'q'"),
        (lambda graph: analysis.degrees(graph, {"z": 1}), "each of the 4 nodes"),
        (lambda graph: analysis.hits(graph, hub_links=nx.DiGraph(["pq"])), "only one"),
        (lambda _: analysis.hits(nx.DiGraph([(1, 2, {"weight": "much"})])), "real number"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(UsageError, match=cause):
        call(nx.DiGraph(EDGES))
