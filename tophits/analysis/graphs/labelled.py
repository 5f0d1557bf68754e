"""NetworkX graphs as arguments: what is given or returned for each node is then a dict by node."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from tophits.common.errors import UsageError

Method = TypeVar("Method", bound=Callable[..., Any])
Result = TypeVar("Result")

# Arguments with a value for each node. A dict may leave out weights, which are then 0.
_NODE_WEIGHTS = ("teleport", "relevance")
_NODE_GROUPS = ("groups", "hosts")


def is_networkx(graph: object) -> bool:
    """Recognise a NetworkX graph of any kind, without importing NetworkX."""
    return hasattr(graph, "adj") and hasattr(graph, "is_multigraph")


def networkx_links(graph: Any, nodes: Any = None) -> csr_array:
    """Return the matrix of `weight`s. An undirected edge links both ways; parallel ones add up."""
    number = {node: at for at, node in enumerate(graph if nodes is None else nodes)}
    edges = list(graph.edges(data="weight", default=1))
    if not graph.is_directed():
        edges += [(target, source, weight) for source, target, weight in edges if source != target]
    try:
        ends = np.array([(number[s], number[t]) for s, t, _ in edges], np.int64).reshape(-1, 2)
        weights = np.array([weight for _, _, weight in edges], np.float64)
    except KeyError as error:
        raise UsageError(f"Node {error} is in only one of the graphs.") from None
    except (TypeError, ValueError):
        raise UsageError("Each edge's weight must be a real number.") from None
    return csr_array((weights, tuple(ends.T)), (len(number),) * 2)


def accepts_networkx(method: Method) -> Method:
    """Let a method whose first argument is `links` take a NetworkX graph there."""
    names = method.__code__.co_varnames[: method.__code__.co_argcount]

    @wraps(method)
    def call(*arguments: Any, **options: Any) -> Any:
        graph = arguments[0] if arguments else options.get("links")
        if not is_networkx(graph) or len(arguments) > len(names):
            return method(*arguments, **options)
        given = dict(zip(names, arguments, strict=False), **options)
        return labelled(method(**{k: _numbered(k, v, graph) for k, v in given.items()}), graph)

    return cast(Method, call)


def by_node(values: Any, graph: Any, name: str, default: object = None) -> Any:
    """Put a dict's values in the graph's order of nodes; anything else is in that order already."""
    if not isinstance(values, Mapping):
        return values
    for node in values:
        if node not in graph:
            raise UsageError(f"{name} names {node!r}, which is not a node of the graph.")
    if default is None and len(values) < len(graph):
        raise UsageError(f"Give {name} a value for each of the {len(graph)} nodes.")
    return [values.get(node, default) for node in graph]


def labelled(result: Result, graph: Any, columns: Any = None) -> Result:
    """Return a result with a dict for each array by node, and a graph for each link matrix.

    With `columns`, another graph, each row of a table is a dict too.
    """

    def convert(value: Any) -> Any:
        if sparse.issparse(value):
            return _as_networkx(value, graph)
        if isinstance(value, np.ndarray):
            rows = value.tolist()
            if columns is not None:
                rows = [_keyed(columns, row) for row in rows]
            return _keyed(graph, rows)
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            return dataclasses.replace(value, **{k: convert(v) for k, v in vars(value).items()})
        if isinstance(value, list):
            return list(map(convert, value))
        if hasattr(value, "_fields"):
            return value._make(map(convert, value))
        if isinstance(value, tuple):  # its vectors are singular values, not scores
            return tuple(part if part.ndim == 1 else convert(part) for part in value)
        return value

    return cast(Result, convert(result))


def _keyed(graph: Any, values: list[Any]) -> dict[Any, Any]:
    return dict(zip(graph if is_networkx(graph) else range(len(values)), values, strict=True))


def _numbered(name: str, value: Any, graph: Any) -> Any:
    if name == "node":
        if value not in graph:
            raise UsageError(f"{value!r} is not a node of the graph.")
        return list(graph).index(value)
    if name in _NODE_WEIGHTS or name in _NODE_GROUPS:
        return by_node(value, graph, name, 0.0 if name in _NODE_WEIGHTS else None)
    return networkx_links(value, graph) if is_networkx(value) else value


def _as_networkx(links: csr_array, graph: Any) -> Any:
    import networkx

    found = networkx.from_scipy_sparse_array(links, create_using=networkx.DiGraph)
    return networkx.relabel_nodes(found, dict(enumerate(graph)))
