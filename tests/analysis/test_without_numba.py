"""Where Numba cannot be installed, every method takes its SciPy path."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from packaging.requirements import Requirement
from scipy.sparse import csr_array

from tests.analysis.test_loading import printed
from tophits.analysis.graphs import operators


@pytest.mark.parametrize(
    ("system", "machine", "is_installed"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_numba_is_required_only_where_it_has_a_wheel(system, machine, is_installed):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    (numba,) = (r for r in map(Requirement, project["dependencies"]) if r.name == "numba")

    assert (
        numba.marker.evaluate({"sys_platform": system, "platform_machine": machine}) is is_installed
    )


def test_methods_that_would_compile_answer_without_it():
    words = printed("""
import sys
sys.modules["numba"] = sys.modules["llvmlite"] = None
import numpy as np
from tophits.analysis import *
print(pagerank([[0, 1], [0, 0]], compiled=True).scores[0])
print(hits(np.ones((1000, 1000))).hubs[0])
print(cp_als(SparseTensor.from_dense(np.ones((70, 70, 60))), 2).fit)
print(nonneg_cp(SparseTensor.from_dense(np.ones((2, 2, 2, 2))), 2, compiled=True).fit)
""")

    assert_allclose(np.array(words, float), [0.350877, 0.001, 1, 1], atol=1e-6)


@pytest.mark.parametrize("weighted", [False, True])
def test_products_with_some_rows_of_a_graph_need_no_kernel(weighted, monkeypatch):
    monkeypatch.setattr(operators, "numba_available", lambda: False)
    random = np.random.default_rng(0)
    dense = (random.random((6, 6)) < 0.5) * (random.random((6, 6)) if weighted else 1.0)
    links, scores = csr_array(dense), random.random(6)
    bounds, targets = links.indptr[2:6].astype(np.uint64), links.indices.astype(np.uint32)
    rows = bounds, targets, links.data if weighted else None
    gathered, scattered = np.empty(3), np.ones(6)

    gather, scatter = operators.row_products()
    gather(*rows, scores, gathered)
    scatter(*rows, scores[2:5], scattered)

    assert_allclose(gathered, dense[2:5] @ scores)
    assert_allclose(scattered, 1 + scores[2:5] @ dense[2:5])
