"""The files of an import, as a worker on another machine can find them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from glob import has_magic
from itertools import groupby
from pathlib import Path
from typing import IO, NamedTuple

from tophits.cluster.scratch import file_system
from tophits.common.errors import TophitsError, UsageError
from tophits.common.textfiles import opened
from tophits.common.workers import WorkerPool
from tophits.extract.options import DEFAULT_OPTIONS, ExtractOptions
from tophits.importers.archives import Revisits
from tophits.importers.formats import scan_stream
from tophits.importers.inputs import expand_paths
from tophits.importers.items import Scan
from tophits.importers.reading import Sources


class Source(NamedTuple):
    """A file or folder: its `name` as it was given, and its `place`, an absolute path or a URL."""

    name: str
    place: str
    size: int = 0
    is_folder: bool = False
    base_url: str | None = None
    options: ExtractOptions = DEFAULT_OPTIONS
    node_tables: tuple[Path, ...] = ()

    def scan(self) -> tuple[Scan, Revisits]:
        """Return a scan of what it holds, and where that leaves the revisits that lack a body."""
        if "://" in self.place:
            revisits = Revisits()
            return self._scan_url(revisits), revisits
        if not (path := Path(self.place)).exists():
            raise TophitsError(
                f"A worker cannot see {self.place}; keep the files where every worker has them"
                " at the same path, or give them as URLs such as s3://bucket/crawl.warc.gz."
            )
        tables = {path: self.node_tables}
        sources = Sources([path], self.base_url, WorkerPool(0), self.options, tables)
        return sources.scan(path, self.name), sources.revisits

    def _scan_url(self, revisits: Revisits) -> Scan:
        with self.opened() as stream:
            yield from scan_stream(stream, self.name, revisits, self.options)

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """Open the file for reading."""
        if "://" not in self.place:
            with opened(Path(self.place)) as stream:
                yield stream
            return
        system, path = file_system(self.place)
        with _translated_errors(self.name):
            stream = system.open(path, "rb")
        with stream:
            yield stream


def find_sources(
    files: Sequence[str], base_url: str | None, options: ExtractOptions = DEFAULT_OPTIONS
) -> list[Source]:
    """Return each file once, or refuse one that cannot be read before any work is done."""
    if not files:
        raise UsageError("Name at least one file to import.")
    found: dict[str, Source] = {}
    for is_url, names in groupby(files, lambda name: "://" in name):
        if is_url:
            sources = [source for name in names for source in _at_url(name)]
        else:
            sources = [
                _at_path(path, base_url)._replace(node_tables=tuple(map(Path.absolute, tables)))
                for path, tables in expand_paths(map(Path, names), base_url).items()
            ]
        for source in sources:
            found.setdefault(source.place, source._replace(options=options))
    return list(found.values())


def _at_path(path: Path, base_url: str | None) -> Source:
    if path.is_dir():
        return Source(str(path), str(path.absolute()), 0, True, base_url)
    if path.exists() and not path.is_file():
        raise UsageError(f"Workers cannot read the pipe {path}; save it as a file first.")
    with opened(path):
        return Source(str(path), str(path.absolute()), path.stat().st_size, False, base_url)


def _at_url(url: str) -> list[Source]:
    system, path = file_system(url)
    with _translated_errors(url):
        if has_magic(path) and not system.isfile(path):
            found = system.glob(path, detail=True).items()
            infos = {system.unstrip_protocol(name): info for name, info in sorted(found)}
        else:
            infos = {url: system.info(path)}
    files = [Source(u, u, i["size"] or 0) for u, i in infos.items() if i["type"] != "directory"]
    if not files:
        raise TophitsError(f"No file matches {url}; name files, as in s3://bucket/*.warc.gz.")
    return files


@contextmanager
def _translated_errors(url: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise TophitsError(f"There is no file {url}; check the address.") from None
    except OSError as error:
        raise TophitsError(
            f"Cannot read {url} ({error.strerror or error}); check the address and your access."
        ) from error
