"""What keeping history costs: the archive imported again a year later, and `status`."""

import shutil
from statistics import median

import tophits
from benchmarks.comparison import timed
from benchmarks.processes import TOPHITS, run
from benchmarks.table import Check, Goal, Row
from benchmarks.workspace import cleared, reading

_CALLS = 21


def history_rows(workspace):
    again, later = cleared(workspace.folder / "again.db"), workspace.folder / "later.warc.gz"
    with tophits.open(workspace.db) as web:
        before, query = web.status(), web.topics(n=1)[0].terms[0].term
        times = [
            median(timed(call)[0] for _ in range(_CALLS))
            for call in (web.status, lambda: web.search(query))
        ]
    yield Row("`status`", "Our own search", *times, Goal(within=1))

    shutil.copy(workspace.db, again)
    redate(workspace.archive, later)
    run(*TOPHITS, "import", later, "--db", again, "--quiet")
    with tophits.open(again) as web:
        after, counts = web.status(), web.changes().counts
    with reading(again) as connection:
        (earlier,) = connection.execute("SELECT count(*) FROM earlier_captures").fetchone()
    is_right = earlier >= before.pages == after.pages and not any(counts.values())
    check = Check(is_right, f"{earlier:,} earlier captures of {after.versions:,} other versions")
    sizes = again.stat().st_size, workspace.db.stat().st_size
    yield Row("Size after a second import", "Before", *sizes, Goal(within=1.1), check, is_size=True)
    later.unlink()
    cleared(again)


def redate(archive, path):
    """Copy an archive with every record dated a year later."""
    from isal import igzip

    with igzip.open(archive) as lines, igzip.open(path, "wb", compresslevel=0) as copy:
        for line in lines:
            if line.startswith(b"WARC-Date: "):
                line = b"%s%d%s" % (line[:11], int(line[11:15]) + 1, line[15:])
            copy.write(line)
