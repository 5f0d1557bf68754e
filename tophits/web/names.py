"""How nodes and topics are named, coloured and linked to on the pages."""

import re
from typing import Any
from urllib.parse import unquote, urlencode

from tophits.common.readable_urls import with_readable_urls
from tophits.common.urls import normalise
from tophits.reports.communities import Community
from tophits.reports.topic_map import MapTopic
from tophits.reports.topics import Topic

_SCHEME = re.compile(r"^https?://")
# What comes before it must be long enough to tell pages apart: not just "Home" or "Index".
_SITE_NAME = re.compile(r"(?<=.{10})\s[-–—|·»]\s")


def link(path: str, **parameters: Any) -> str:
    """Return a URL on this server, leaving out the parameters that are None or False."""
    given = {
        name: "true" if value is True else value
        for name, value in parameters.items()
        if value is not None and value is not False
    }
    return f"{path}?{urlencode(given, safe=':/')}" if given else path


def profile_link(node: str, level: str = "page") -> str:
    return link("/profile", url=node, level=level)


def web_address(node: str) -> str | None:
    """Return where a node can be visited, which is only ever an http(s) URL."""
    page, mark, fragment = node.partition("#")
    url = normalise(page) if _SCHEME.match(page) else None
    return url and url + mark + fragment


def bare(node: str) -> str:
    """Return a URL as people say it: no scheme, and no escapes."""
    if not _SCHEME.match(node):
        return with_readable_urls(node)
    host, _, rest = _SCHEME.sub("", node).partition("/")
    host = with_readable_urls(host)
    return f"{host}/{unquote(rest)}" if rest else host


def short_name(node: str, title: str) -> str:
    """Return a title without the site's name, or else the URL."""
    return _SITE_NAME.split(title)[0] or bare(node)


def topic_name(topic: Topic | MapTopic | Community) -> str:
    """Return a topic's name, or else its leading terms, or else its leading authority."""
    if not isinstance(topic, Community) and topic.name:
        return topic.name
    terms = [] if isinstance(topic, MapTopic) else [term.term for term in topic.terms[:3]]
    fallback = [short_name(node.node, node.title) for node in topic.authorities[:1]]
    return ", ".join(terms or fallback) or f"Topic {topic.number}"


def topic_query(topic: Topic | MapTopic) -> str:
    """Return a query that stands for a topic: the first phrase of its name."""
    return topic.name.partition(",")[0]


def colour(number: int | None) -> str:
    """Return the CSS classes of a topic: its digits and shade, which the style sheet mixes."""
    if number is None:
        return "untopical"
    return f"hue u{number % 10} d{number // 10 % 10} c{number // 100 % 10} s{number % 3}"
