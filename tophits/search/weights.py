"""The constants of the `text` and `best` rankings: one set for all collections."""

from dataclasses import dataclass

#: A number for each field: title, headings, body, URL, own host's anchors, other hosts' anchors.
PerField = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class Weights:
    """docs/searching.md says what each signal is, and what it is worth on judged queries."""

    fields: PerField = (2.5, 2.0, 1.0, 1.0, 1.0, 2.0)
    length_damping: PerField = (0.5, 0.3, 0.6, 0.5, 0.5, 0.3)
    saturation: float = 1.4
    name: float = 0.5
    other_spelling: float = 0.6
    camel_part: float = 0.4
    proximity: float = 0.5
    whole_line: PerField = (0.3, 0.7, 0.0, 0.15, 0.15, 0.3)
    pagerank: float = 0.2
    linking_hosts: float = 0.3
    entry_page: float = 1.5
    naming: float = 0.7
    neighbours: float = 0.25
    #: What is left of the score of a page known only by its anchors, and of one that is gone.
    unfetched: float = 0.7
    gone: float = 0.5


DEFAULT_WEIGHTS = Weights()
