"""`tophits serve` with one client and many, beside slow pages, and during a rebuild.

    python -m benchmarks.serving COLLECTION.db [--clients 32] [--seconds 60] [--workers N]

It works on a copy, and exits with 1 if a request fails or the server misses the new index.
"""

import argparse
import json
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import psutil

from tophits.config.search import METHODS

_COMMAND = (sys.executable, "-m", "tophits")
_TIMEOUT = 60
_QUERY_VIEWS = ("/compare", "/graph", "/topics", "/communities")
_WHOLE_VIEWS = ("/", "/topics", "/map", "/communities", "/rank", "/rank?method=hits", "/overview")
_SLOW_VIEWS, _SLOW_CLIENTS = ("/map?n=", "/audit?n=", "/rank?method=hits&n="), 2


class Reply(NamedTuple):
    """`fault` is None if the request succeeded."""

    path: str
    seconds: float
    fault: str | None


@dataclass(frozen=True)
class Outcome:
    """`during_rebuild` counts the replies that came while the index was being rebuilt."""

    replies: list[Reply]
    seconds: float
    during_rebuild: int
    saw_new_index: bool

    @property
    def failures(self):
        return [reply for reply in self.replies if reply.fault]


@contextmanager
def serving(db, *flags):
    """Run `tophits serve` on a free port, and yield its host and port, and its process id."""
    command = [*_COMMAND, "serve", "--db", str(db), "--port", "0", *map(str, flags)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield urlsplit(server.stdout.readline().split()[-1]).netloc, server.pid
        finally:
            server.terminate()


def under_load(db, clients=32, seconds=60.0, flags=()):
    """Keep the clients asking for `seconds`, or until the rebuild in the middle has ended."""
    with serving(db, *flags) as (address, _), ThreadPoolExecutor(clients) as pool:
        before, paths = _json(address, "/api/status")["index"], _paths(address)
        replies, stop, started = [], threading.Event(), time.perf_counter()
        running = [pool.submit(_client, address, paths, n, replies, stop) for n in range(clients)]
        try:
            time.sleep(seconds / 6)
            earlier = len(replies)
            subprocess.run([*_COMMAND, "index", "--db", str(db)], check=True, capture_output=True)
            during = len(replies) - earlier
            time.sleep(max(seconds / 6, started + seconds - time.perf_counter()))
        finally:
            stop.set()
        for client in running:
            client.result()
        elapsed = time.perf_counter() - started
        return Outcome(replies, elapsed, during, _json(address, "/api/status")["index"] != before)


def capacity(db, clients=32, seconds=10.0, flags=()):
    """Return the searches of one client, of many, and of those beside slow pages; and the memory.

    No search is answered from a cache, and the slow pages vary so that few of them are.
    """
    with serving(db, *flags) as (address, pid):
        searches = [path.partition("&method")[0] for path in _paths(address) if "/api/" in path]
        slow = [f"{view}{n}" for n in range(20, 70) for view in _SLOW_VIEWS]
        _replies(address, [searches] * clients + [slow], seconds)  # warms every process
        mixes = [searches], [searches] * clients, [searches] * clients + [slow] * _SLOW_CLIENTS
        runs = [_replies(address, mix, seconds) for mix in mixes]
        failed = [reply for run in runs for reply in run if reply.fault]
        found = [[reply for reply in run if reply.path.startswith("/api/")] for run in runs]
        return *found, failed, _memory(pid)


def _replies(address, paths_of_clients, seconds):
    replies, stop = [], threading.Event()
    with ThreadPoolExecutor(len(paths_of_clients)) as pool:
        for seed, paths in enumerate(paths_of_clients):
            pool.submit(_client, address, paths, seed, replies, stop)
        time.sleep(seconds)
        stop.set()
        return list(replies)


def _memory(pid):
    """Return the megabytes of a server's processes, with shared pages counted in each and once."""
    family = [psutil.Process(pid), *psutil.Process(pid).children()]
    sizes = [process.memory_full_info() for process in family]
    return len(family), *(sum(getattr(s, kind, 0) for s in sizes) / 1e6 for kind in ("rss", "pss"))


def _tail(replies):
    return 1000 * statistics.quantiles((reply.seconds for reply in replies), n=20)[-1]


def _print_capacity(db, clients, seconds, flags):
    one, many, mixed, failed, (processes, resident, shared) = capacity(db, clients, seconds, flags)
    print(f"1 client: {len(one) / seconds:.0f} searches a second")
    print(
        f"{clients} clients: {len(many) / seconds:.0f} a second, {len(many) / len(one):.2f}× that"
    )
    print(f"95% of them within {_tail(many):.0f} ms")
    print(f"beside maps and audits {_tail(mixed):.0f} ms, {_tail(mixed) / _tail(many):.2f}× that")
    print(f"{processes} processes: {shared:.0f} MB; {resident:.0f} MB if they shared nothing")
    return failed


def _paths(address):
    """Return a mix of requests, mostly searches, made from the collection's own topics."""
    topics, chance = _json(address, "/api/topics")["topics"], random.Random(0)
    paths = []
    for topic in topics:
        words = [term["term"] for term in topic["terms"]]
        for _ in range(6):
            query = {"q": " ".join(chance.sample(words, min(2, len(words))))}
            paths.append(f"/api/search?{urlencode(query | {'method': chance.choice(METHODS)})}")
            paths.append(f"/search?{urlencode(query)}")
        paths.append(f"{chance.choice(_QUERY_VIEWS)}?{urlencode(query)}")
        paths.append(f"/profile?{urlencode({'url': topic['authorities'][0]['node']})}")
    return [*paths, *_WHOLE_VIEWS]


def _client(address, paths, seed, replies, stop):
    chance = random.Random(seed)
    with closing(HTTPConnection(address, timeout=_TIMEOUT)) as connection:
        while not stop.is_set():
            path, started = chance.choice(paths), time.perf_counter()
            try:
                connection.request("GET", path)
                fault = _fault(path, connection.getresponse())
            except (OSError, HTTPException, ValueError) as error:
                fault = repr(error)
                connection.close()
            replies.append(Reply(path, time.perf_counter() - started, fault))


def _fault(path, response):
    body = response.read()
    if response.status != 200:
        return f"status {response.status}"
    if path.startswith("/api/"):
        return None if json.loads(body)["results"] else "no results"
    return None if body.rstrip().endswith(b"</html>") else "half a page"


def _json(address, path):
    with closing(HTTPConnection(address, timeout=_TIMEOUT)) as connection:
        connection.request("GET", path)
        return json.load(connection.getresponse())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("db", type=Path, help="an indexed collection that has topics")
    parser.add_argument("--clients", type=int, default=32)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    flags = () if options.workers is None else ("--workers", options.workers)
    with tempfile.TemporaryDirectory() as folder:
        db = shutil.copy(options.db, folder)
        failures = _print_capacity(db, options.clients, options.seconds / 4, flags)
        outcome = under_load(db, options.clients, options.seconds, flags)
    failures += outcome.failures
    count, times = len(outcome.replies), [1000 * reply.seconds for reply in outcome.replies]
    print(f"{count:,} requests in {outcome.seconds:.0f} s, {count / outcome.seconds:.1f} a second")
    print(f"{outcome.during_rebuild:,} during the rebuild; new index seen: {outcome.saw_new_index}")
    median, tail = statistics.median(times), statistics.quantiles(times, n=20)[-1]
    print(f"median {median:.0f} ms, 95% {tail:.0f} ms, longest {max(times):.0f} ms")
    print(f"{len(failures)} failed")
    for reply in failures[:10]:
        print(f"  {reply.path}: {reply.fault}")
    sys.exit(bool(failures) or not outcome.saw_new_index)


if __name__ == "__main__":
    main()
