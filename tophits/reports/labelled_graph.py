"""A graph with its nodes' names and attributes, and its forms in other libraries."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.sparse import csr_array

from tophits.common.arrays import Array
from tophits.common.optional import optional_library
from tophits.config.fields import choice


@dataclass(frozen=True, eq=False)
class Graph:
    """`matrix[i, j]` is the weight of the links from `labels[i]` to `labels[j]`.

    `attributes` holds a value for each node under each name.
    """

    matrix: csr_array
    labels: list[str]
    attributes: dict[str, Array | list[str]]

    def to_networkx(self) -> Any:
        """Return a DiGraph whose nodes are the labels, with their attributes and edge weights."""
        graph, lists = optional_library("networkx").DiGraph(), self._lists()
        rows = (
            {name: values[at] for name, values in lists.items()} for at in range(len(self.labels))
        )
        graph.add_nodes_from(zip(self.labels, rows, strict=True))
        graph.add_weighted_edges_from(zip(*self._table("edges").values(), strict=True))
        return graph

    def to_igraph(self) -> Any:
        """Return a directed graph with the labels as each vertex's `name`."""
        links = self.matrix.tocoo()
        return optional_library("igraph").Graph(
            len(self.labels),
            np.column_stack([links.row, links.col]).tolist(),
            directed=True,
            vertex_attrs={"name": list(self.labels), **self._lists()},
            edge_attrs={"weight": links.data.tolist()},
        )

    def to_pandas(self, rows: Literal["edges", "nodes"] = "edges") -> Any:
        """Return a frame of `source`, `target` and `weight`, or of `node` and the attributes."""
        return optional_library("pandas").DataFrame(self._table(rows))

    def to_polars(self, rows: Literal["edges", "nodes"] = "edges") -> Any:
        """As `to_pandas`."""
        return optional_library("polars").DataFrame(self._table(rows))

    def _table(self, rows: str) -> dict[str, list[Any]]:
        if choice("kind of rows", rows, ("edges", "nodes")) == "nodes":
            return {"node": self.labels, **self._lists()}
        links, labels = self.matrix.tocoo(), np.array(self.labels, object)
        ends = {"source": labels[links.row].tolist(), "target": labels[links.col].tolist()}
        return {**ends, "weight": links.data.tolist()}

    def _lists(self) -> dict[str, list[Any]]:
        columns = self.attributes.items()
        return {name: list(v) if isinstance(v, list) else v.tolist() for name, v in columns}
