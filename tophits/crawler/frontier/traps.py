"""Telling a site that makes up URLs for ever from one that is merely large."""

import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise

#: The distance given to the links of a page that repeats the pages above it.
REPEATED_PAGE = 1 << 30

_SUSPECT_STEP = 10
_LONG_URL = 80
_MOST_REPEATS = 2
_SPARE_COPIES = 200
_COPIES_PER_PAGE = 10
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATED = re.compile(
    rf"(?<!\d)(?:19|2[01])\d\d(?:[-/_](?:\d\d?(?!\d)|{_MONTH})|[01]\d[0-3]\d(?!\d))"
    r"|(?<![a-z])(?:cal|[ck]alend[ae]r|agenda|date|day|week|month|year)s?(?![a-z])",
    re.IGNORECASE,
)


def link_cost(source: str, target: str) -> int:
    """Return the distance that a link adds: more if it lengthens its URL or joins two dates."""
    lengthens = len(source) > _LONG_URL and target.startswith(source)
    turns = _is_dated(source) and _is_dated(target)
    return _SUSPECT_STEP if lengthens or turns else 1


def trap_kind(url: str, distance: int, trap_depth: int) -> str | None:
    """Return the name of the trap that a URL is in, if it is in one."""
    if distance >= REPEATED_PAGE:
        return "the same page at ever longer paths"
    parts = re.split("[/?&]", url)[3:]
    if len(parts) - len(set(parts)) > _MOST_REPEATS:
        # One name may well come back, as in /job/a/job/b/job/c; a pair of names seldom does.
        pairs = Counter(pairwise(part for part in parts if part and not part.isdigit()))
        if max(pairs.values(), default=0) > _MOST_REPEATS:
            return "a path that repeats itself"
    if distance > trap_depth:
        return "an endless calendar" if _is_dated(url) else "an endless chain of links"
    return None


def folders_above(url: str) -> list[str]:
    """Return the URLs of the nearest folders that hold this URL's folder."""
    path = url.partition("?")[0]
    ends = [slash.end() for slash in re.finditer("/", path)]
    return [path[:end] for end in ends[2:-1][-8:]]


def is_mostly_copies(pages: int, copies: int) -> bool:
    """Say whether a host keeps serving its few pages under new URLs."""
    return copies > _SPARE_COPIES + _COPIES_PER_PAGE * pages


@lru_cache(maxsize=8)  # asked once for each link of a page
def _is_dated(url: str) -> bool:
    return _DATED.search(url, url.find("/", len("https://"))) is not None
