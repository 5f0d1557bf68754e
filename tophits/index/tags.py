"""The tags of nodes. Tags belong to sites, and are read afresh, so a change shows at once."""

import sqlite3
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from tophits.common.arrays import Array, paired, run_starts, unpaired
from tophits.common.errors import NotFoundError, UsageError
from tophits.common.escaping import valid_text
from tophits.config.fields import suggestion
from tophits.config.index import Level
from tophits.index.reader import Index
from tophits.store import sites


def parse_tag(typed: str) -> tuple[str, str]:
    """Split `KEY=VALUE`. Keys are in lower case."""
    key, equals, value = valid_text(typed).partition("=")
    if not (equals and key.strip()):
        raise UsageError(f"Write a tag as KEY=VALUE, such as kind=blog, not {typed!r}.")
    return key.strip().lower(), value.strip()


def node_tags(index: Index, level: Level) -> list[dict[str, str]]:
    """Return each node's tags, which are those of its site. Nodes share these dictionaries."""
    tags = _site_tags(index)
    return [tags[site] for site in main_sites(index, level).tolist()]


def tag_filter(
    connection: sqlite3.Connection, filters: str | Iterable[str]
) -> Callable[[Mapping[str, str]], bool]:
    """Return a test of whether tags have one of the values that `KEY=VALUE` filters give each key.

    Case is ignored, and `KEY=` passes those that lack the key.
    """
    wanted: dict[str, set[str]] = {}
    for key, value in map(parse_tag, [filters] if isinstance(filters, str) else filters):
        wanted.setdefault(key, set()).add(value.casefold())
    known = sorted({key for own in sites.tags(connection).values() for key in own})
    for key in wanted:
        if key not in known:
            advice = suggestion(key, known) if known else "add some with `tophits sites tag`."
            raise NotFoundError(f"No site has the tag {key!r}; {advice}")
    return lambda tags: all(tags.get(key, "").casefold() in wanted[key] for key in wanted)


def tagged(index: Index, filters: str | Iterable[str], level: Level) -> Array:
    """Say which nodes pass `tag_filter`."""
    passes = list(map(tag_filter(index.connection, filters), _site_tags(index)))
    chosen: Array = np.array(passes, bool)[main_sites(index, level)]
    return chosen


def main_sites(index: Index, level: Level) -> Array:
    """Return each node's site; for a host or domain, the site that holds most of its pages."""
    if level == "page":
        return index.groups("site")
    if level == "site":
        return np.arange(index.size("site"))

    def find() -> Array:
        pairs, pages = np.unique(
            paired(index.groups(level), index.groups("site")), return_counts=True
        )
        node, site = unpaired(pairs)
        return site[np.lexsort((-pages, node))[run_starts(node)]]

    return index.cached(("main sites", level), find)


def _site_tags(index: Index) -> list[dict[str, str]]:
    stored, untagged = sites.tags(index.connection), dict[str, str]()
    return [stored.get(name, untagged) for name in index.fact("site_names")]
