"""The kinds of finding, and the audit as an answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from tophits.common.answers import Listing


class FindingKind(NamedTuple):
    """How a kind is shown. `severity` is "error", "warning" or "notice"."""

    title: str
    severity: str
    advice: str


SUGGESTION = "suggested-link"
#: Worst first.
KINDS = {
    "broken-link": FindingKind("Broken links", "error", "Correct each link, or restore the page."),
    "malformed-link": FindingKind("Malformed links", "error", "An href on these pages is no URL."),
    "missing-fragment": FindingKind(
        "Missing fragments", "error", "The page exists, but nothing on it has the id after the #."
    ),
    "canonical-conflict": FindingKind(
        "Canonical conflicts", "error", "Name a page that answers, is indexed, and reads the same."
    ),
    "noindex-conflict": FindingKind(
        "Noindex conflicts", "error", "These pages ask search engines for two opposite things."
    ),
    "redirect-chain": FindingKind(
        "Redirect chains", "warning", "Link, and redirect, straight to the last URL."
    ),
    "orphan": FindingKind("Orphans", "warning", "Link to them from the site, or remove them."),
    "missing-title": FindingKind("Missing titles", "warning", "Give each page a <title>."),
    "duplicate-title": FindingKind(
        "Duplicate titles", "warning", "Results and tabs cannot tell these pages apart."
    ),
    "duplicate-text": FindingKind(
        "Duplicate text", "warning", "Keep one, and redirect the others or name it as canonical."
    ),
    "link-to-redirect": FindingKind(
        "Links to redirects", "notice", "Link to the new URL, and spare visitors a request."
    ),
    "dead-end": FindingKind("Dead ends", "notice", "Give visitors a way on into the site."),
    "deep-page": FindingKind("Deep pages", "notice", "Link to them from nearer the home page."),
    "vague-anchor": FindingKind("Vague anchors", "notice", "Say in the link what it leads to."),
    SUGGESTION: FindingKind(
        "Suggested links",
        "notice",
        "Stronger pages on the same subject mention these pages, and do not link to them.",
    ),
}


@dataclass(frozen=True)
class LinkingPage:
    """A page that holds a link, and the link's anchor."""

    url: str
    anchor: str


@dataclass(frozen=True)
class Finding:
    """One fault at one URL. `linked_from` lists the strongest of its `links` first.

    `weight` is the share of the audited pages' rank that is at stake: that of the linking pages
    where links are at fault, and otherwise the page's own.
    """

    kind: str
    url: str
    detail: str
    linked_from: list[LinkingPage]
    links: int
    weight: float


@dataclass(frozen=True)
class Audit(Listing[Finding]):
    """The findings by kind, worst first. `counts` includes those that were not listed.

    `depths[n]` pages lie n clicks from their home page. In `suggestions`, which are not faults,
    `linked_from` names the pages that could link.
    """

    sites: list[str]
    pages: int
    counts: dict[str, int]
    findings: list[Finding]
    suggestions: list[Finding]
    suggested: int
    depths: list[int]
    notes: tuple[str, ...] = ()

    columns = ("kind", "url", "detail", "weight", "links", "linked_from", "anchor")

    def by_kind(self) -> Iterator[tuple[str, int, list[Finding]]]:
        """Yield each kind that was found, its count, and the findings that are listed."""
        for kind, count in {**self.counts, SUGGESTION: self.suggested}.items():
            if count:
                yield kind, count, [f for f in self.findings + self.suggestions if f.kind == kind]

    def _items(self) -> list[Finding]:
        return self.findings

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for finding in self.findings + self.suggestions:
            yield from finding_rows(finding)


def finding_rows(finding: Finding) -> Iterator[tuple[Any, ...]]:
    """Yield a row of `Audit.columns` for each linking page, or one row if there is none."""
    facts = finding.kind, finding.url, finding.detail, finding.weight, finding.links
    for page in finding.linked_from or [LinkingPage("", "")]:
        yield *facts, page.url, page.anchor
