"""Rank a generated graph on one Dask worker and on two, each with one thread and little memory.

The time is that of `rank --cluster` once it has connected: partitioning the stored graph, loading
the partitions, and PageRank to the default tolerance.
"""

import argparse
import os
import re
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from benchmarks.generate import web_graph
from benchmarks.processes import isolated
from benchmarks.table import machine
from tophits.cluster.backend import Backend
from tophits.common.arrays import offsets
from tophits.config.cluster import ClusterSettings
from tophits.config.file import Config
from tophits.index.reader import Index
from tophits.reports.rank_request import RankRequest
from tophits.store import index_tables
from tophits.store.chunked_arrays import ArrayWriter, save_arrays
from tophits.store.database import reading, transaction, writing

REGIONS = 20
LINKS_PER_PAGE = 20


class Measured(NamedTuple):
    seconds: float
    steps: int
    worker_peak: int
    client_peak: int
    restarted: bool
    scores: np.ndarray


def write_graph(db, links):
    """Store a web of like regions, each of which sends its far links to all the others."""
    pages = links // LINKS_PER_PAGE // REGIONS
    region = web_graph(pages, links // REGIONS)
    lengths = np.diff(region.indptr)
    # No host has more pages than this, so closed hosts stay closed and convergence stays slow.
    is_far = abs(np.arange(pages).repeat(lengths) - region.indices) > max(pages // 50, 20)
    random = np.random.default_rng(0)
    with writing(db, create=True) as connection, transaction(connection):
        index_tables.clear(connection)
        targets = ArrayWriter(connection, "page.target", np.int32)
        for own in range(REGIONS):
            reached = np.where(is_far, random.integers(REGIONS, size=region.nnz), own)
            targets.append(reached * pages + region.indices)
        targets.close()
        save_arrays(connection, {"page.first": offsets(np.tile(lengths, REGIONS))})
        # Settings that no request has, so that no stored ranks are looked for.
        index_tables.save_facts(connection, {"pagerank": {"settings": {"max_steps": 0}}})
    return pages * REGIONS, region.nnz * REGIONS


def rank(db, workers, memory):
    settings = ClusterSettings("local", workers=workers, worker_memory=memory)
    with closing(Backend(db, Config(cluster=settings))) as backend, reading(db) as connection:
        pids = backend.cluster().client.run(os.getpid)
        started = time.perf_counter()
        scores, run = backend.solve(Index(connection), RankRequest(), None)
        seconds = time.perf_counter() - started
        last_pids = backend.cluster().client.run(os.getpid)
        peak = max(map(peak_memory, last_pids.values()))
    return Measured(seconds, run["steps"], peak, peak_memory("self"), pids != last_pids, scores)


def peak_memory(pid):
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def error_bound(db, scores, damping=0.85):
    """Bound the L1 distance to the true PageRank, by one step of the surfer taken with SciPy."""
    with reading(db) as connection:
        index = Index(connection)
        first, size = index.array("page.first"), len(scores)
        moved = np.zeros(size)
        for rows in np.array_split(np.arange(size), REGIONS):
            bounds = first[rows[0] : rows[-1] + 2]
            targets = index.stored("page.target").read(connection, bounds[0], bounds[-1])
            part = csr_array(
                (np.ones(len(targets)), targets, bounds - bounds[0]), (len(rows), size)
            )
            moved += part.T @ (damping * scores[rows] / np.diff(bounds).clip(min=1))
    moved += (1 - moved.sum()) / size
    return np.abs(moved - scores).sum() / (1 - damping)


def main(arguments=None):
    """Return 1 if scores are wrong, or a worker went over its limit and was restarted."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__)
    parser.add_argument("--links", type=float, default=1e8, help="100 million by default")
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2], metavar="N")
    parser.add_argument("--memory", default="2GB", help="each worker's limit; 2GB by default")
    parser.add_argument("--folder", help="with room for 10 bytes a link; a temporary one")
    options = parser.parse_args(arguments)
    failed = False
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        db = Path(folder, "graph.db")
        pages, links = write_graph(db, int(options.links))
        print(f"PageRank of {pages:,} pages and {links:,} links; {options.memory} a worker.\n")
        print("| Workers | Time | Steps | Peak of a worker | Peak of the client | L1 error under |")
        print("|---|---|---|---|---|---|")
        for workers in options.workers:
            run, _ = isolated(rank, db, workers, options.memory)
            error = error_bound(db, run.scores)
            print(
                f"| {workers} | {run.seconds:.1f} s | {run.steps} | {run.worker_peak >> 20:,} MB"
                f"{', restarted' * run.restarted} | {run.client_peak >> 20:,} MB | {error:.0e} |",
                flush=True,
            )
            failed |= run.restarted or error > 1e-9
    print(f"\n{machine()}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
