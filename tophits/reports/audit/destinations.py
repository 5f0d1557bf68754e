"""Where a link ends up: the redirects on the way, and whether the end is broken."""

from http import HTTPStatus
from typing import NamedTuple

from tophits.common.records import Skip
from tophits.reports.audit.scope import AuditScope

# These say that the server will not answer us, or not now; a visitor may fare better.
_REFUSALS = (401, 403, 405, 406, 407, 408, 429, 451)
_FAILURES = {
    "soft-404": "soft 404: it answers 200 with an error page",
    "unknown-host": "the host does not exist",
    "connection-failed": "the server cannot be reached",
    "bad-certificate": "its certificate does not verify",
    "bad-redirect": "it redirects to something that is no web address",
    "redirect-loop": "it redirects in a loop",
    "redirect-chain": "it redirects without end",
}
_LONGEST_CHAIN = 50


class Destination(NamedTuple):
    """The URL ids that a visitor is sent on to, and what is wrong at the last, if anything."""

    hops: list[int]
    failure: str | None


def failure_of(skip: Skip) -> str | None:
    """Say what is wrong with a URL, or None unless its skip shows that it is broken."""
    status = skip.status or 0
    if skip.reason in _FAILURES:
        return _FAILURES[skip.reason]
    if skip.reason != f"http-{status}" or not 400 <= status < 600 or status in _REFUSALS:
        return None
    phrase = next((known.phrase for known in HTTPStatus if known == status), "")
    return f"{status} {phrase}".strip() + (f" ({skip.detail})" if skip.detail else "")


def destination_of(scope: AuditScope, url: int) -> Destination:
    """Follow a URL through the stored redirects."""
    hops, seen = [], {url}
    while redirect := scope.redirects.get(url):
        if redirect.target in seen or len(seen) > _LONGEST_CHAIN:
            endless = "redirect-loop" if redirect.target in seen else "redirect-chain"
            return Destination([], _FAILURES[endless])
        if not _is_file_lookup(scope, url, redirect.target):
            hops.append(redirect.target)
        seen.add(url := redirect.target)
    skip = scope.skips.get(url)
    return Destination(hops, failure_of(skip) if skip else None)


def _is_file_lookup(scope: AuditScope, url: int, target: int) -> bool:
    """Tell the step by which a folder's `/docs` finds its index file, which no server has taken."""
    page = scope.facts.get(target)
    return bool(page and page.is_file and page.url == scope.url(url) + "/")
