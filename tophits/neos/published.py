"""The tables that were published for the NEOS crawl, and our nearest to each."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files

from tophits.neos.measures import SingularVector
from tophits.reports.scores import NodeScore, TermScore
from tophits.reports.topics import Topic


@dataclass(frozen=True)
class Published:
    """A published factor ("tophits") or singular vector ("hits"), and the number of our nearest.

    `nearest` is None when none of ours lists any of its names. The overlap is what both list.
    """

    method: str
    number: int
    terms: list[TermScore]
    authorities: list[NodeScore]
    nearest: int | None = None
    shared_terms: tuple[str, ...] = ()
    shared_authorities: tuple[str, ...] = ()


_Scores = Mapping[tuple[str, str], float]


def read_published() -> list[Published]:
    """Return the published tables, in the paper's order."""
    text = files("tophits.neos").joinpath("neos-2005.tsv").read_text(encoding="utf-8")
    lines = (line for line in text.splitlines() if not line.startswith("#"))
    tables: dict[tuple[str, int], Published] = {}
    for row in csv.DictReader(lines, delimiter="\t"):
        key = row["method"], int(row["factor"])
        table = tables.setdefault(key, Published(*key, [], []))
        if row["kind"] == "term":
            table.terms.append(TermScore(row["name"], float(row["score"])))
        else:
            table.authorities.append(NodeScore(row["name"], float(row["score"])))
    return list(tables.values())


def compared(factors: Sequence[Topic], vectors: Sequence[SingularVector]) -> list[Published]:
    """Give each published table our nearest: by the sum of score × score over shared names."""
    ours = {
        "tophits": {f.number: _scores(f.terms, f.authorities) for f in factors},
        "hits": {v.number: _scores([], v.authorities) for v in vectors},
    }
    return [_with_nearest(table, ours[table.method]) for table in read_published()]


def _with_nearest(table: Published, ours: Mapping[int, _Scores]) -> Published:
    theirs = _scores(table.terms, table.authorities)
    closeness = {
        number: sum(score * scores.get(name, 0.0) for name, score in theirs.items())
        for number, scores in ours.items()
    }
    if not any(closeness.values()):
        return table
    nearest = max(closeness, key=closeness.__getitem__)
    return replace(
        table,
        nearest=nearest,
        shared_terms=tuple(t.term for t in table.terms if ("term", t.term) in ours[nearest]),
        shared_authorities=tuple(
            a.node for a in table.authorities if ("authority", a.node) in ours[nearest]
        ),
    )


def _scores(terms: Sequence[TermScore], authorities: Sequence[NodeScore]) -> _Scores:
    return {("term", term.term): term.score for term in terms} | {
        ("authority", node.node): node.score for node in authorities
    }
