"""The inputs of a run, each made when a stage first asks for it."""

import os
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks.docweb.sites import TABLE, read_sites, unpack
from benchmarks.docweb.web import Web
from benchmarks.processes import TOPHITS, run
from benchmarks.warc import write_warc

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "tophits-benchmarks")


@dataclass
class Workspace:
    """`scale` shrinks the crawl, the samples and the generated inputs, for a trial."""

    folder: Path
    warc: Path | None = None
    query_files: tuple[Path, ...] = ()
    scale: float = 1.0
    sites: Path = TABLE

    def scaled(self, count):
        return max(round(count * self.scale), 1)

    @cached_property
    def web(self):
        sites, folder = read_sites(self.sites), self.folder / "packages"
        unpack([site.package for site in sites], folder)
        return Web(sites, folder)

    @cached_property
    def archive(self):
        built = self.folder / "docweb.warc.gz"
        if not self.warc and not built.exists():
            write_warc(built, self.web.replies())
        return self.warc or built

    @cached_property
    def imported(self):
        """This run's timed import of the archive."""
        return timed_import(self.archive, self.db_of(self.archive))

    @property
    def db(self):
        """The archive's collection, which an earlier run may have left."""
        path = self.db_of(self.archive)
        if not path.exists():
            self.imported = timed_import(self.archive, path)
        return path

    def db_of(self, archive):
        return self.folder / f"{archive.name.partition('.')[0]}-{archive.stat().st_size}.db"


def timed_import(archive, db, program=TOPHITS):
    """Import and index as a whole process, into a collection that then replaces `db`."""
    partial = cleared(db.with_name("partial.db"))
    done = run(*program, "import", archive, "--db", partial, "--quiet")
    with reading(partial) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")  # so that one file holds it all
    partial.rename(cleared(db))
    return done


def cleared(db):
    """Delete a database with its journals, and return its path."""
    for ending in ("", "-wal", "-shm", "-journal"):
        Path(f"{db}{ending}").unlink(missing_ok=True)
    return db


def reading(db):
    return closing(sqlite3.connect(db))
