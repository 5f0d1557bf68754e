"""Turning replies into records, in a worker process once there is enough of it to do."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from tophits.common.records import Record, Skip
from tophits.common.workers import WorkerJob, WorkerPool
from tophits.crawler.spider.messages import FetchResponse
from tophits.extract import read_response


def parse_response(url: str, response: FetchResponse) -> Record:
    """Return the record that a reply amounts to."""
    try:
        return read_response(url, response.status, response.headers, response.body, response.time)
    except Exception as error:  # or else one odd page would stop this run and every later one
        return Skip(url, "unreadable", response.status, repr(error)[:200], response.time)


class ResponseParser:
    """Parses away from the event loop. Replies that come meanwhile form the next batch."""

    def __init__(self, workers: WorkerPool, thread: Executor) -> None:
        self._workers = workers
        self._thread = thread
        self._batch: list[tuple[WorkerJob[Record], asyncio.Future[Record]]] = []
        self._feeder: asyncio.Task[None] | None = None

    async def read(self, url: str, response: FetchResponse) -> Record:
        """Return `parse_response(url, response)`."""
        if not response.body:
            return parse_response(url, response)
        run: Callable[[], Record] = partial(parse_response, url, response)
        record: asyncio.Future[Record] = asyncio.Future()
        self._batch.append((WorkerJob(run, len(response.body)), record))
        if self._feeder is None or self._feeder.done():
            self._feeder = asyncio.create_task(self._feed())
        return await record

    async def _feed(self) -> None:
        loop = asyncio.get_running_loop()
        while self._batch:
            batch, self._batch = self._batch, []
            results: Iterator[Record] = self._workers.finish([job for job, _ in batch])
            try:
                records: list[Record] = await loop.run_in_executor(self._thread, list, results)
            except Exception as error:
                for _, waiting in batch:
                    if not waiting.done():
                        waiting.set_exception(error)
                continue
            for (_, waiting), record in zip(batch, records, strict=True):
                if not waiting.done():
                    waiting.set_result(record)


@contextmanager
def open_parser() -> Iterator[ResponseParser]:
    """Yield a reader with one worker, which parses about as fast as the spider fetches."""
    # The loop's own threads may all be stuck in name lookups.
    with ThreadPoolExecutor(1) as thread, WorkerPool(1) as workers:
        yield ResponseParser(workers, thread)
