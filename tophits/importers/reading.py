"""Reading files into records and edges, with no collection involved."""

from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import IO

from tophits.common.textfiles import opened
from tophits.common.workers import WorkerJob, WorkerPool
from tophits.importers.archives import Revisits
from tophits.importers.folders import scan_folder, scan_single_page
from tophits.importers.formats import rescan_stream, scan_stream
from tophits.importers.items import Item, Scan


def read_file(source: Path | IO[bytes], name: str | None = None) -> Iterator[Item]:
    """Yield the records, edges, problems and notes of one file, parsed in this process.

    A URL may come more than once; `Writer.merge` knows which record to keep. A file in no known
    format gives one problem. WACZ, and revisits of another URL, need a stream that can seek.
    """
    revisits = Revisits()
    with opened(source) if isinstance(source, Path) else nullcontext(source) as stream:
        name = name or str(getattr(stream, "name", "the stream"))
        yield from finished(scan_stream(stream, name, revisits))
        if revisits and stream.seekable():
            stream.seek(0)
            yield from finished(rescan_stream(stream, revisits))
    yield from revisits.give_up()


class Sources:
    """The files and folders of one import, whose revisits may refer to one another."""

    def __init__(self, paths: list[Path], base_url: str | None, workers: WorkerPool) -> None:
        """Refuse a path that cannot be read, before any work is done."""
        for path in paths:
            if path.is_file() or not path.exists():
                with opened(path):
                    pass
        self._paths, self._base_url, self._workers = paths, base_url, workers
        self.revisits = Revisits()
        self._stream: IO[bytes] | None = None
        self._finished = 0
        #: Not known when a folder or a pipe is among the paths.
        self.total_bytes = sum(map(_size, paths)) if all(map(Path.is_file, paths)) else None

    @property
    def bytes_read(self) -> int:
        """How far the scans have got."""
        stream = self._stream
        return self._finished + (stream.tell() if stream and stream.seekable() else 0)

    def files(self) -> Iterator[tuple[Iterator[Item], str | None, bool]]:
        for path in self._paths:
            yield self._workers.finish(self.scan(path)), str(path), path.is_dir()
        yield self._workers.finish(self._revisited()), None, False

    def scan(self, path: Path, name: str | None = None) -> Scan:
        """Yield what one of the paths holds, less the `revisits` that lack a body."""
        if path.is_dir():
            yield from scan_folder(path, self._base_url)
        elif self._base_url and path.suffix.lower() in (".html", ".htm", ".xhtml"):
            yield from scan_single_page(path, self._base_url)
        else:
            with opened(path) as self._stream:
                yield from scan_stream(self._stream, name or str(path), self.revisits)
            self._stream = None
        self._finished += _size(path)

    def _revisited(self) -> Scan:
        """Go through the archives once more, if need be, for the bodies that revisits lack."""
        for path in filter(Path.is_file, self._paths):
            if self.revisits:
                with opened(path) as stream:
                    yield from rescan_stream(stream, self.revisits)
        yield from self.revisits.give_up()


def finished(scan: Scan) -> Iterator[Item]:
    return (item.run() if isinstance(item, WorkerJob) else item for item in scan)


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0
