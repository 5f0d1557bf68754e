"""Which site a URL belongs to. A site is a named set of URL prefixes.

A prefix has no scheme and no `www.`, and ends at a whole path segment: `example.org/lab` covers
`https://www.example.org/lab/people`, but not `/laboratory`.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from tophits.common.errors import UsageError
from tophits.common.urls import host_of, node_name, normalise

_NAME = r"[^/?#]+"
_AT_NAME = rf"@{_NAME}"
#: The start of an account's path on each host that many authors share. Platforms that give each
#: account a host name of its own need no entry.
_PLATFORMS = {
    "archive.org": rf"details/{_AT_NAME}",
    "bitbucket.org": _NAME,
    "bsky.app": rf"profile/{_NAME}",
    "codeberg.org": _NAME,
    "dev.to": _NAME,
    "facebook.com": rf"(?:groups/|pages/|people/)?(?![^/]*\.php){_NAME}",
    "flickr.com": rf"(?:photos|people)/{_NAME}",
    "geocities.com": rf"[A-Za-z]+/(?:[A-Za-z]+/)?\d{{4}}|{_NAME}",
    "github.com": _NAME,
    "gitlab.com": _NAME,
    "huggingface.co": _NAME,
    "instagram.com": rf"(?!p/|reel/){_NAME}",
    "linkedin.com": rf"(?:in|company|school)/{_NAME}",
    "mastodon.social": _AT_NAME,
    "medium.com": _NAME,
    "patreon.com": _NAME,
    "pinterest.com": rf"(?!pin/){_NAME}",
    "reddit.com": rf"(?:r|u|user)/{_NAME}",
    "sites.google.com": rf"(?:site|view)/{_NAME}",
    "soundcloud.com": _NAME,
    "sourceforge.net": rf"(?:projects|p)/{_NAME}",
    "substack.com": _AT_NAME,
    "t.me": _NAME,
    "threads.net": _AT_NAME,
    "tiktok.com": _AT_NAME,
    "twitch.tv": _NAME,
    "twitter.com": _NAME,
    "vk.com": _NAME,
    "x.com": _NAME,
    "youtube.com": rf"{_AT_NAME}|(?:user|channel|c)/{_NAME}",
}
_ACCOUNT_SEGMENTS = 3  # the most that any of those patterns reads
#: Paths that such platforms keep for themselves.
_RESERVED = re.compile(
    r"(?:about|explore|features|hashtag|help|home|i|intent|join|legal|login|m|orgs|p|pricing"
    r"|privacy|search|settings|share|sharer|signin|signup|sponsors|tags?|terms|topics)(?:[/?]|$)"
)
_HOME_FOLDER = re.compile(rf"~{_NAME}")


def site_host(host: str) -> str:
    """Return a host's name without `www.`."""
    return host[4:] if host.startswith("www.") and "." in host[4:] else host


def site_prefix(typed: str) -> str:
    """Return a typed host, URL or `*.domain` as a prefix.

    >>> site_prefix("HTTPS://www.Example.org/lab/")
    'example.org/lab'
    """
    text = typed.strip()
    if not text or not text.isprintable():
        raise UsageError(f"{typed!r} is not a site; give a host or the start of its URLs.")
    if text.startswith("*."):
        if "/" in text.rstrip("/"):
            raise UsageError(f"Leave the path out of {typed!r}; `*.` stands for whole hosts.")
        return "*." + _split(normalise(f"http://{text[2:]}") or text[2:])[0]
    is_address = "://" not in text and ("." in text or "/" in text)
    host, path = _split((is_address and normalise(f"http://{text}")) or node_name(text))
    return f"{host}/{path}".rstrip("/")


class SiteMap:
    """The user's sites, over the default ones. Among the user's prefixes, the longest wins."""

    def __init__(self, prefixes: Mapping[str, str], dropped: Iterable[str] = ()) -> None:
        """`prefixes` gives the site of each prefix that the user has defined."""
        self.prefixes, self.dropped = dict(prefixes), frozenset(dropped)
        self._paths: dict[str, list[tuple[str, str]]] = {}
        for prefix in sorted(prefixes, key=len, reverse=True):
            host, _, path = prefix.partition("/")
            if path:
                self._paths.setdefault(host, []).append((path, prefixes[prefix]))

    def site_of(self, url: str) -> str:
        """Return the name of a URL's site.

        >>> [SiteMap({}).site_of(f"https://www.{url}") for url in ("a.org/b", "a.org/~b/c")]
        ['a.org', 'a.org/~b']
        """
        host, path = _split(url)
        for start, site in self._paths.get(host, ()):
            if path.startswith(start) and path[len(start) :][:1] in ("", "/", "?", "&"):
                return site
        return self._defined(host) or _default_site(host, path)

    def sites_of(self, urls: Iterable[str]) -> Iterator[str]:
        """Yield `site_of` each, judging only once the URLs whose first segments agree."""
        parts = 3 + max([_ACCOUNT_SEGMENTS, *(prefix.count("/") for prefix in self.prefixes)])
        site_of = cache(self.site_of)
        return (site_of("/".join(url.split("/", parts)[:parts])) for url in urls)

    def site_of_host(self, host: str) -> str:
        """Return the site of a host's front page."""
        return self._defined(site_host(host)) or site_host(host)

    def is_divided(self, host: str) -> bool:
        """Say whether a host's URLs can lie on several sites other than by `/~name`."""
        return site_host(host) in self._paths or site_host(host) in _PLATFORMS

    def is_site(self, name: str) -> bool:
        """Say whether a name can be a site's now; one that was merged into another cannot."""
        return name in self.prefixes.values() or self.site_of(name) == name

    def is_dropped(self, url: str) -> bool:
        return bool(self.dropped) and self.site_of(url) in self.dropped

    def _defined(self, host: str) -> str | None:
        if not self.prefixes:
            return None
        labels = host.split(".")
        wildcards = ("*." + ".".join(labels[at:]) for at in range(len(labels)))
        return next(filter(None, map(self.prefixes.get, (host, *wildcards))), None)


def _split(url: str) -> tuple[str, str]:
    """Return the host without `www.`, and what follows its slash."""
    host = host_of(url)
    path = "" if host == url else url.split("://", 1)[-1].partition("/")[2]
    return site_host(host), path


def _default_site(host: str, path: str) -> str:
    if home := _HOME_FOLDER.match(path):
        return f"{host}/{home[0]}"
    is_shared = host in _PLATFORMS and not _RESERVED.match(path)
    account = re.match(_PLATFORMS[host], path) if is_shared else None
    return f"{host}/{account[0].lower()}" if account else host
