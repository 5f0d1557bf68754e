"""What an import did."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tophits.importers.items import Problem


@dataclass(frozen=True)
class ImportReport:
    """`pages` is how many the collection gained, so 0 for a file that it already held.

    `edges` counts rows of edge lists. `redirects` and `skipped` count the records that were
    stored. `problems` has the first hundred of each file, out of `problem_count` in all.
    """

    pages: int = 0
    edges: int = 0
    redirects: int = 0
    skipped: Mapping[str, int] = field(default_factory=dict)
    problems: tuple[Problem, ...] = ()
    problem_count: int = 0
    notes: tuple[str, ...] = ()
