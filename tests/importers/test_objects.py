"""Collections from frames, graphs and iterables; and frames and graphs back."""

import sys
from collections import namedtuple
from datetime import date

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import tophits
from tests.archives import Collection
from tophits import TophitsError, UsageError

LINKS = [("#ann", "Bob, Jr.", "red car", 1.234), ("Bob, Jr.", "7", None, None)]
COLUMNS = ["source", "target", "anchor", "weight"]
PAGES = [
    {"url": "https://a.example/", "text": "tea", "links": ["/b"], "date": date(2004, 3, 1)},
    {"url": "https://a.example/b", "text": None, "links": None, "date": None},
]


def as_graph(kind):
    rows = [dict(zip(COLUMNS, link, strict=True)) for link in LINKS]
    return kind((row.pop("source"), row.pop("target"), row) for row in rows)


def imported(tmp_path, data):
    stored = Collection(tmp_path)
    report = tophits.open(stored.path).import_data(data, index=False)
    assert report.problems == ()
    return stored


@pytest.mark.parametrize(
    "make",
    [
        lambda: pd.DataFrame(LINKS, [5, 3], COLUMNS),
        lambda: pd.DataFrame(LINKS, columns=COLUMNS).convert_dtypes().set_index("source"),
        lambda: pd.DataFrame(LINKS),
        lambda: pl.DataFrame(LINKS, COLUMNS, orient="row").select(COLUMNS[::-1]),
        lambda: pl.DataFrame(LINKS, ["who", "whom", "why", "much"], orient="row").lazy(),
        lambda: iter(LINKS),
        lambda: (dict(zip(COLUMNS, link, strict=True)) for link in LINKS),
        lambda: map(namedtuple("Link", COLUMNS)._make, LINKS),
        lambda: as_graph(nx.DiGraph),
        lambda: as_graph(nx.DiGraph).edges(data=True),
        lambda: igraph.Graph.from_networkx(as_graph(nx.DiGraph)),
    ],
)
def test_links_are_the_same_in_any_form(tmp_path, make):
    assert imported(tmp_path, make()).links("s.url, t.url, a.text, weight") == [
        ("#ann", "Bob, Jr.", "red car", 1.234),
        ("Bob, Jr.", "7", "", None),
    ]


@pytest.mark.parametrize("make", [list, iter, pd.DataFrame, pl.DataFrame])
def test_pages_are_the_same_in_any_form(tmp_path, make):
    stored = imported(tmp_path, make(PAGES))

    assert stored.texts() == {"https://a.example/": "tea", "https://a.example/b": ""}
    assert stored.links() == [("https://a.example/", "https://a.example/b", "")]
    assert stored.rows("SELECT min(fetched_at) FROM pages") == [("2004-03-01T00:00:00Z",)]


@pytest.mark.parametrize(
    "data",
    [
        np.array([[0, 1], [1, 2]]),
        pd.DataFrame({"p": [0.0, 1.0], "q": [1, 2]}),
        [(0, 1), (1, 2)],
        [("0", 1), (1, "2")],
    ],
)
def test_numbers_name_the_same_nodes_whatever_their_type(tmp_path, data):
    assert imported(tmp_path, data).links("s.url, t.url") == [("0", "1"), ("1", "2")]


def test_pairs_are_links_whatever_they_look_like(tmp_path):
    pairs = [("from", "to"), ("ann", 12), ("bob", 13)]

    assert imported(tmp_path, pairs).links("s.url, t.url") == sorted((a, str(b)) for a, b in pairs)


def test_a_page_may_be_given_as_html(tmp_path):
    page = {"url": "https://a.example/", "html": "<title>T</title><a href=/b>Thé</a>".encode()}

    assert imported(tmp_path, [page]).links()[0][1:] == ("https://a.example/b", "Thé")


def test_a_graph_goes_in_and_comes_back_with_no_file_between():
    club = nx.karate_club_graph()
    club.add_node("stranger")
    web = tophits.open(":memory:")
    web.import_data(club)
    expected = nx.relabel_nodes(club.to_directed(), str)
    weights, graph = nx.get_edge_attributes(expected, "weight"), web.graph()

    back, other = graph.to_networkx(), graph.to_igraph()

    assert (set(back), nx.get_edge_attributes(back, "weight")) == (set(expected), weights)
    ranks = nx.pagerank(expected, weight=None, tol=1e-12, max_iter=999)
    assert dict(back.nodes(data="pagerank")) == pytest.approx(ranks, abs=1e-8)
    assert {
        (e.source_vertex["name"], e.target_vertex["name"]): e["weight"] for e in other.es
    } == weights
    assert other.vs.find(rank=1)["name"] == "33"
    assert {row[:2]: row[2] for row in graph.to_pandas().itertuples(index=False)} == weights
    assert {row[:2]: row[2] for row in graph.to_polars().iter_rows()} == weights
    assert dict(graph.to_polars("nodes")["node", "pagerank"].rows()) == pytest.approx(
        ranks, abs=1e-8
    )


def test_answers_become_frames_even_when_empty(topical):
    answers = [topical.rank(), topical.topics(), topical.search("chess"), topical.search("zzzz")]
    for answer in [*answers, topical.status(), topical.profile("chess-club.example")]:
        assert list(answer.to_pandas().columns) == answer.to_polars().columns == [*answer.columns]
        assert len(answer.to_pandas()) == len(answer.to_polars()) == len(answer.to_records())
    assert answers[0].to_polars().to_dicts() == answers[0].to_records()


def test_a_missing_library_is_named(topical, monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)

    with pytest.raises(TophitsError, match="pip install polars"):
        topical.rank().to_polars()


@pytest.mark.parametrize(
    ("data", "error", "cause"),
    [
        ("links.csv", UsageError, "import_files"),
        (["links.csv"], UsageError, "neither a dict nor a tuple"),
        ({"a": ["b"]}, UsageError, "not this dict"),
        (7, UsageError, "not this int"),
        ([], TophitsError, "no pages or links"),
        (pd.DataFrame({"host": ["a.example", "b.example"], "n": [1, 2]}), TophitsError, "a source"),
    ],
)
def test_data_of_another_shape_is_refused_and_leaves_no_file(tmp_path, data, error, cause):
    with pytest.raises(error, match=cause):
        tophits.open(tmp_path / "web.db").import_data(data)

    assert not (tmp_path / "web.db").exists()
