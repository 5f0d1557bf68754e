"""Keeping links on the open web from steering the crawler into a private network."""

import ipaddress
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatchcase
from urllib.parse import urlsplit

from tophits.common.urls import host_of, normalise

# RFC 6761, 6762 and 8375, and ICANN's .internal: no public host has such a name.
_PRIVATE_NAMES = (".localhost", ".localdomain", ".local", ".internal", ".home.arpa")
_NAT64 = ipaddress.ip_network("64:ff9b::/96")


def is_private(name: str) -> bool:
    """Say whether an address, or a host name by its spelling alone, is off the public internet."""
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        return f".{name.rstrip('.')}".endswith(_PRIVATE_NAMES)
    if isinstance(address, ipaddress.IPv6Address):
        carried = ipaddress.IPv4Address(int(address) & 0xFFFFFFFF) if address in _NAT64 else None
        if inner := address.ipv4_mapped or address.sixtofour or carried:
            return is_private(str(inner))
        if address.is_site_local:
            return True
    return not address.is_global or address.is_multicast or address.is_reserved


class AddressGuard:
    """The private hosts that the user named: by a seed (with its port) or in `allow_hosts`."""

    def __init__(self, seeded_hosts: Iterable[str], entries: Iterable[str]) -> None:
        self._seed_hosts = frozenset(seeded_hosts)
        self._patterns: list[str] = []
        self._networks: list[ipaddress.IPv4Network | ipaddress.IPv6Network] = []
        for entry in map(str.strip, entries):
            try:
                self._networks.append(ipaddress.ip_network(entry.strip("[]"), strict=False))
            except ValueError:
                url = normalise(entry if "://" in entry else f"http://{entry}")
                self._patterns.append(host_of(url) if url else entry.lower())

    def allows_host(self, url: str, *, as_seed: bool = True) -> bool:
        """Say whether a URL's host may be fetched at any address; `as_seed` counts the seeds."""
        host, name = host_of(url), urlsplit(url).hostname or ""
        if (as_seed and host in self._seed_hosts) or host in self._patterns:
            return True
        return any(fnmatchcase(name, pattern) for pattern in self._patterns)

    def allows_address(self, name: str) -> bool:
        """Say whether any host may lead to this address or name."""
        if not is_private(name):
            return True
        with suppress(ValueError):
            return any(ipaddress.ip_address(name) in network for network in self._networks)
        return False
