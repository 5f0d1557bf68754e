"""Link analysis as pure functions over arrays. docs/methods.md defines each method.

A graph is a square SciPy sparse or dense matrix with `links[i, j] > 0` when i links to j, or
a NetworkX graph, for which values by node are given and returned as dicts.
Each method is loaded on first use, and Numba only when an input is large enough to repay it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tophits.analysis.graphs.communities import Community as Community
    from tophits.analysis.graphs.communities import communities as communities
    from tophits.analysis.graphs.communities import singular_pairs as singular_pairs
    from tophits.analysis.graphs.hits import Hits as Hits
    from tophits.analysis.graphs.hits import hits as hits
    from tophits.analysis.graphs.host_weights import host_weights as host_weights
    from tophits.analysis.graphs.label_spreading import LabelPrediction as LabelPrediction
    from tophits.analysis.graphs.label_spreading import predict_labels as predict_labels
    from tophits.analysis.graphs.neighbours import Degrees as Degrees
    from tophits.analysis.graphs.neighbours import degrees as degrees
    from tophits.analysis.graphs.neighbours import related as related
    from tophits.analysis.graphs.pagerank import PageRank as PageRank
    from tophits.analysis.graphs.pagerank import pagerank as pagerank
    from tophits.analysis.graphs.salsa import randomised_hits as randomised_hits
    from tophits.analysis.graphs.salsa import salsa as salsa
    from tophits.analysis.graphs.similarity import Similarity as Similarity
    from tophits.analysis.graphs.similarity import graph_similarity as graph_similarity
    from tophits.analysis.tensors.als import cp_als as cp_als
    from tophits.analysis.tensors.factors import Factors as Factors
    from tophits.analysis.tensors.factors import match_factors as match_factors
    from tophits.analysis.tensors.factors import sparsify as sparsify
    from tophits.analysis.tensors.greedy import greedy_parafac as greedy_parafac
    from tophits.analysis.tensors.hooi import Tucker as Tucker
    from tophits.analysis.tensors.hooi import tucker as tucker
    from tophits.analysis.tensors.nonneg import nonneg_cp as nonneg_cp
    from tophits.analysis.tensors.sparse_tensor import SparseTensor as SparseTensor

_EXPORTS = {
    "tensors.als": ("cp_als",),
    "graphs.communities": ("Community", "communities", "singular_pairs"),
    "tensors.factors": ("Factors", "match_factors", "sparsify"),
    "tensors.greedy": ("greedy_parafac",),
    "graphs.hits": ("Hits", "hits"),
    "graphs.host_weights": ("host_weights",),
    "tensors.hooi": ("Tucker", "tucker"),
    "graphs.label_spreading": ("LabelPrediction", "predict_labels"),
    "graphs.neighbours": ("Degrees", "degrees", "related"),
    "tensors.nonneg": ("nonneg_cp",),
    "graphs.pagerank": ("PageRank", "pagerank"),
    "graphs.salsa": ("randomised_hits", "salsa"),
    "graphs.similarity": ("Similarity", "graph_similarity"),
    "tensors.sparse_tensor": ("SparseTensor",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
