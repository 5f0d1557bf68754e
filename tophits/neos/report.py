"""The experiment's findings, as JSON and as one HTML page."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2

from tophits.common.answers import plain
from tophits.common.errors import UsageError
from tophits.common.escaping import printable
from tophits.neos import plan
from tophits.neos.measures import SingularVector, SolverRun
from tophits.neos.plot import steps_plot
from tophits.neos.published import Published
from tophits.reports.topics import Topic


@dataclass(frozen=True)
class Counts:
    """The collection, then what the paper's rules leave of it: `nodes` are the matrix's rows."""

    pages: int
    links: int
    hosts: int
    nodes: int
    edges: int
    terms: int
    nonzeros: int


@dataclass(frozen=True)
class Pick:
    """The number of the factor that a query picks, if any does, and q·w for it."""

    query: str
    in_tensor: bool
    factor: int | None = None
    match: float | None = None


@dataclass(frozen=True)
class NeosReport:
    """`crawl` is None unless `tophits neos` fetched every page; `published`, unless from NEOS.

    `level` is "host", or "page" where no links join hosts. `steps` has a count for each factor.
    """

    created: str
    collection: str
    crawl: plan.Crawl | None
    counts: Counts
    level: str
    hits: list[SingularVector]
    factors: list[Topic]
    steps: list[int]
    solvers: list[SolverRun]
    pick: Pick
    published: list[Published] | None
    settings: dict[str, Any]
    versions: dict[str, str]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return what the JSON file holds."""
        whole: dict[str, Any] = plain(self)
        return whole

    def to_html(self) -> str:
        """Return a page that needs no other file, no script and no network."""
        environment = jinja2.Environment(
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            loader=jinja2.PackageLoader("tophits.neos"),
        )
        environment.filters |= {"count": "{:,}".format, "text": printable}
        page = environment.get_template("report.html")
        return page.render(vars(self), plot=steps_plot(self.steps), plan=plan)

    def save(self, path: str | os.PathLike[str]) -> tuple[Path, Path]:
        """Write the page to `path` and the JSON beside it, and return both paths."""
        page, data = report_files(Path(path))
        page.write_text(self.to_html(), encoding="utf-8")
        data.write_text(json.dumps(self.to_dict(), indent=2) + "\n", encoding="utf-8")
        return page, data


def report_files(path: Path, *others: Path) -> tuple[Path, Path]:
    """Return the paths of the page and its JSON, once sure that they can be written.

    In a folder, the page is neos.html. Neither may be one of the `others`.
    """
    page = path.expanduser()
    page = page / "neos.html" if page.is_dir() else page
    if page.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"The report is a web page; name it {page.with_suffix('.html')}.")
    if not page.parent.is_dir():
        raise UsageError(f"The folder {page.parent} does not exist; create it or change --output.")
    data = page.with_suffix(".json")
    for file in (page, data):
        if file.resolve() in (other.resolve() for other in others):
            raise UsageError(f"{file} is the collection itself; change --output.")
        if file.is_dir() or not os.access(file if file.exists() else file.parent, os.W_OK):
            raise UsageError(f"Cannot write {file}; change --output.")
    return page, data
