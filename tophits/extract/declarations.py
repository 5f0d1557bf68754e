"""What a page says about itself in its head and its HTTP headers."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from tophits.common import limits
from tophits.common.urls import normalise

_ROBOT_NAMES = ("robots", "tophits")
_REFRESH = re.compile(
    r"""\s*[\d.]+\s*[;,\s]\s*(?:url\s*=\s*)?(?:"([^"]*)|'([^']*)|(.*))""", re.IGNORECASE | re.DOTALL
)
_CANONICAL_HEADER = re.compile(r"""<([^<>]*)>[^,<]*?;\s*rel\s*=\s*"?canonical\b""", re.IGNORECASE)
# Directives that take a value; any other word before a colon names a robot.
_VALUED = ("unavailable_after", "max-snippet", "max-image-preview", "max-video-preview")
_ADDRESSEE = re.compile(r"\s*([a-z][\w-]*)\s*:(.*)")


@dataclass(frozen=True)
class PageDeclarations:
    """`base` and `canonical` are normalised; `refreshes` are spelled as the page has them."""

    base: str
    canonical: str | None
    noindex: bool
    nofollow: bool
    refreshes: list[str]


def read_declarations(
    url: str, headers: Mapping[str, str], elements: Iterable[tuple[str, Mapping[str, str | None]]]
) -> PageDeclarations:
    """Read base, meta and link elements, given as (tag, attributes), along with the headers."""
    bases, canonicals = [], []
    refreshes = [headers.get("refresh", "")]
    robots = _robots_header(headers.get("x-robots-tag", ""))
    for tag, attributes in elements:
        href, content = attributes.get("href"), attributes.get("content") or ""
        if tag == "meta":
            name = (attributes.get("name") or attributes.get("http-equiv") or "").strip().lower()
            if name in _ROBOT_NAMES:
                robots.update(re.split(r"[\s,;]+", content.lower()))
            elif name == "refresh":
                refreshes.append(content)
        elif href and tag == "base":
            bases.append(href)
        elif href and "canonical" in (attributes.get("rel") or "").lower().split():
            canonicals.append(href)
    canonicals += _CANONICAL_HEADER.findall(headers.get("link", ""))
    base = _first_url(bases, url) or url
    return PageDeclarations(
        base=base,
        canonical=_first_url(canonicals, base),
        noindex=bool(robots & {"noindex", "none"}),
        nofollow=bool(robots & {"nofollow", "none"}),
        refreshes=["".join(match.groups("")) for match in map(_REFRESH.match, refreshes) if match],
    )


def _first_url(hrefs: list[str], base: str) -> str | None:
    url = normalise(hrefs[0], base) if hrefs else None
    return url if url and len(url) <= limits.URL_LENGTH else None


def _robots_header(value: str) -> set[str]:
    """Return the directives meant for us: `otherbot: noindex, nofollow` has none."""
    directives, ours = set(), True
    for part in value.lower().split(","):
        if (addressed := _ADDRESSEE.match(part)) and addressed[1] not in _VALUED:
            ours, part = addressed[1] in _ROBOT_NAMES, addressed[2]
        if ours:
            directives.update(part.split())
    return directives
