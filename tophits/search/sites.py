"""The `site:` filter."""

import numpy as np

from tophits.common.arrays import Array
from tophits.common.urls import host_of, normalise
from tophits.index.reader import Index


def on_sites(index: Index, nodes: Array, sites: list[str]) -> Array:
    """Say which nodes lie on one of these hosts or its subdomains, and under its path if given."""
    found = np.zeros(len(nodes), bool)
    for site in sites:
        address = site.split("://", 1)[-1].lstrip("*.")
        url = normalise(f"http://{address}") or f"http://{address}/"
        path = _path(url)
        hosts = [_belongs(name, host_of(url)) for name in index.fact("host_names")]
        inside = np.array(hosts, bool)[index.array("page.host")[nodes]]
        if path:
            inside[inside] = [_path(name).startswith(path) for name in index.names(nodes[inside])]
        found |= inside
    return found


def _belongs(host: str, site: str) -> bool:
    name = host.lower() if ":" in site else host.lower().partition(":")[0]
    return name == site or name.endswith(f".{site}")


def _path(url: str) -> str:
    return url.split("://", 1)[-1].partition("/")[2]
