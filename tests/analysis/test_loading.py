"""What is imported and compiled, and when; and that threads never change an answer."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_limits

import tophits
from tests.analysis.graphs.examples import random_graph
from tests.analysis.tensors.examples import random_tensor
from tophits import analysis
from tophits.analysis import threads
from tophits.analysis.kernels import mttkrp


def printed(code, **options):
    """Run code in a fresh interpreter, and return the words that it prints."""
    command = [sys.executable, "-W", "error", "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_query_loads_only_its_methods_and_small_inputs_never_load_numba():
    words = printed("""
import sys
from tophits.analysis.graphs.hits import hits
from tophits.analysis.graphs.salsa import randomised_hits
from tophits.analysis.graphs.salsa import salsa
for method in hits, salsa, randomised_hits:
    method([[0, 1], [1, 1]])
print("tophits.analysis.tensors" in sys.modules, "scipy.linalg" in sys.modules)

import numpy as np
from tophits.analysis import *
pagerank(np.ones((300, 300)))
communities(np.ones((300, 300)), 2)
for solve in greedy_parafac, cp_als, nonneg_cp:
    solve(SparseTensor.from_dense(np.ones((50, 50, 50))), 2)
print("numba" in sys.modules, type(hits).__name__, type(salsa).__name__)
""")

    assert words == ["False", "False", "False", "function", "function"]


def test_the_package_lists_its_names_and_has_no_others():
    assert {"hits", "Hits", "SparseTensor"} <= set(dir(analysis))
    assert not hasattr(analysis, "trustrank")


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_kernels_run_when_the_install_folder_cannot_be_written(tmp_path, home_is_writable):
    package = tmp_path / "tophits"
    source = Path(tophits.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not stop root, but a file in a folder's place does.
    (package / "analysis/kernels/__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if home_is_writable else home.touch()
    environment = {"PATH": os.environ["PATH"], "HOME": str(home)}
    code = """
from tophits.analysis import pagerank
print(*pagerank([[0, 1], [0, 0]], steps=40, compiled=True).scores)
"""

    scores = printed(code, cwd=tmp_path, env=environment)

    assert_allclose(np.array(scores, float), [0.350877, 0.649123], atol=1e-6)
    assert any(tmp_path.rglob("*.nbi")) == home_is_writable


def test_any_number_of_threads_gives_the_same_bits(monkeypatch):
    links, tensor = random_graph(70_000, 300_000), random_tensor((15_000,) * 3, 40_000)
    settings = {"max_steps": 3, "compiled": True}

    def answers(count):
        for module in (threads, mttkrp):
            monkeypatch.setattr(module, "thread_count", lambda: count)
        with threadpool_limits(min(count, 2)):
            arrays = [
                analysis.pagerank(links, compiled=True).scores,
                analysis.hits(links, **settings).hubs,
                analysis.greedy_parafac(tensor, 4, **settings).terms,
                analysis.cp_als(tensor, 4, start="random", **settings).terms,
                analysis.nonneg_cp(tensor, 4, start="random", **settings).terms,
            ]
        return [hash(array.tobytes()) for array in arrays]

    assert answers(1) == answers(2) == answers(5)
