"""Keeping a query's results to some sites, languages, tags or a topic."""

from collections.abc import Sequence

import numpy as np

from tophits.common.arrays import Array
from tophits.common.errors import NotFoundError
from tophits.common.escaping import valid_text
from tophits.common.urls import host_of, normalise
from tophits.config.fields import suggestion
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.tags import tagged
from tophits.index.topics.stored import stored_topics
from tophits.languages.table import iso_code
from tophits.search.query import SiteFilter


def chosen_pages(index: Index, within: int | str | None, tags: Sequence[str]) -> Array | None:
    """Say which pages have this main topic and these tags; None if neither is asked for."""
    masks = [tagged(index, tags, "page")] if tags else []
    if within is not None:
        masks.append(stored_topics(index).main_topic == topic_of(index, within))
    return np.logical_and.reduce(masks) if masks else None


def on_sites(index: Index, nodes: Array, sites: list[SiteFilter]) -> Array:
    """Say which nodes pass one of these filters."""
    found = np.zeros(len(nodes), bool)
    for site in sites:
        names = index.fact("site_names")
        if site.name in names:
            found |= index.groups("site")[nodes] == names.index(site.name)
        if not (site.quoted and site.name in names):
            found |= _under(index, nodes, site.name)
    return found


def in_languages(index: Index, nodes: Array, codes: list[str]) -> Array:
    """Say which nodes are stored pages in one of these languages."""
    wanted = np.array(
        [iso_code(own) in codes or own in codes for own in index.fact("language_codes")]
    )
    found: Array = wanted[stored_languages(index).take(nodes)]
    return found


def stored_languages(index: Index) -> Array:
    """Return each node's place in `language_codes`: that of no code, unless it is a stored page."""

    def read() -> Array:
        unknown = np.uint8(index.fact("language_codes").index(""))
        is_stored = index.array("page.state") == NodeState.FETCHED
        return np.where(is_stored, index.array("page.language"), unknown)

    return index.cached("stored pages' languages", read)


def topic_of(index: Index, within: int | str) -> int:
    """Return the topic, counted from 0, that a number, a name or a part of one name stands for."""
    names = stored_topics(index).names
    typed = valid_text(str(within)).strip().casefold()
    numbers = {str(at + 1): at for at in range(len(names))}
    same = [at for at, name in enumerate(names) if name.casefold() == typed]
    found = same or [at for at, name in enumerate(names) if typed in name.casefold()]
    if typed in numbers:
        return numbers[typed]
    if same or (len(found) == 1 and not typed.isdigit()):
        return found[0]
    if typed.isdigit() or not names:
        advice = f"`tophits topics` lists the {len(names):,} that there are."
    elif found:
        advice = f"give one of the numbers {', '.join(str(at + 1) for at in found)}."
    else:
        advice = suggestion(typed, names)
    raise NotFoundError(f"There is no one topic {typed[:80]!r}; {advice}")


def _under(index: Index, nodes: Array, address: str) -> Array:
    """Say which nodes lie on a host or its subdomains, and under its path if one is given."""
    address = address.split("://", 1)[-1].lstrip("*.")
    url = normalise(f"http://{address}") or f"http://{address}/"
    host, path = host_of(url), _path(url)
    hosts = [_belongs(name, host) for name in index.fact("host_names")]
    inside: Array = np.array(hosts, bool)[index.array("page.host")[nodes]]
    if path:
        inside[inside] = [_path(name).startswith(path) for name in index.names(nodes[inside])]
    return inside


def _belongs(host: str, site: str) -> bool:
    name = host.lower() if ":" in site else host.lower().partition(":")[0]
    return name == site or name.endswith(f".{site}")


def _path(url: str) -> str:
    return url.split("://", 1)[-1].partition("/")[2]
