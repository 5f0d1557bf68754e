"""Run each stage beside its peer, check that the answers agree, and print Markdown tables."""

import argparse
import sys
import time
import traceback
from pathlib import Path
from pkgutil import resolve_name

from benchmarks.docweb.sites import TABLE
from benchmarks.table import duration, machine, markdown
from benchmarks.workspace import CACHE, Workspace
from tophits.common.errors import TophitsError

# Named and not imported, so that a stage needs only its own peer to be installed.
STAGES = {
    "crawl": "fetching:crawl_rows",
    "spider": "fetching:spider_rows",
    "import": "ingesting:import_rows",
    "update": "updating:update_rows",
    "pagerank": "solving:pagerank_rows",
    "hits": "solving:hits_rows",
    "als": "solving:als_rows",
    "greedy": "solving:greedy_rows",
    "tucker": "solving:tucker_rows",
    "query": "querying:query_rows",
    "startup": "querying:startup_rows",
    "serve": "serving:serve_rows",
    "history": "history:history_rows",
    "kills": "kills:kill_rows",
    "tenfold": "tenfold:tenfold_rows",
    "tenfold-query": "tenfold:tenfold_query_rows",
    "scale": "scaling:scaling_rows",
}


def main(arguments=None):
    """Return 1 if a stage fails or its answers disagree. A missed goal shows only in the table."""
    options = _options(arguments)
    folder = options.cache.expanduser().absolute()
    folder.mkdir(parents=True, exist_ok=True)
    workspace = Workspace(folder, options.warc, options.queries, options.scale, options.sites)
    if options.build:
        try:
            print(f"{len(workspace.web.sites)} sites; the archive is {workspace.archive}")
        except TophitsError as error:
            sys.exit(str(error))
        return 0
    rows, failed = [], []
    for stage in options.stages or STAGES:
        if not _run_stage(stage, workspace, rows):
            failed.append(stage)
    print(markdown(rows), machine(), sep="\n\n")
    if options.scale != 1:
        print(f"\nA trial at scale {options.scale:g}: the goals are meant for full size.")
    if failed:
        print(f"\nFailed: {', '.join(failed)}.")
    return int(bool(failed) or any(row.disagrees for row in rows))


def _run_stage(stage, workspace, rows):
    """Add a stage's rows, and say whether it finished: its failure must not cost the others."""
    print(f"{stage}...", end=" ", file=sys.stderr, flush=True)
    started = time.perf_counter()
    try:
        rows.extend(resolve_name(f"benchmarks.{STAGES[stage]}")(workspace))
    except TophitsError as error:
        print(error, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    else:
        print(duration(time.perf_counter() - started), file=sys.stderr)
        return True
    return False


def _options(arguments):
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("stages", nargs="*", metavar="STAGE", help=f"{', '.join(STAGES)}; all by default")
    add("--cache", type=Path, default=CACHE, metavar="FOLDER", help=f"for work files; {CACHE}")
    add("--warc", type=Path, metavar="FILE", help="import this archive and not the doc web's")
    add("--queries", type=Path, nargs="+", default=(), metavar="FILE", help="lines of id<TAB>text")
    add("--sites", type=Path, default=TABLE, metavar="FILE", help="another table of sites")
    add("--scale", type=float, default=1.0, help="shrink the crawl, samples and generated inputs")
    add("--build", action="store_true", help="only download and build the doc web")
    options = parser.parse_args(arguments)
    for stage in options.stages:
        if stage not in STAGES:
            parser.error(f"there is no stage {stage!r}; choose from {', '.join(STAGES)}")
    for file in (options.warc, options.sites, *options.queries):
        if file and not file.is_file():
            parser.error(f"there is no file {file}")
    if not 0.001 <= options.scale <= 1:
        parser.error("give a scale from 0.001 to 1")
    return options


if __name__ == "__main__":
    sys.exit(main())
