"""What the user has decided about sites: their prefixes, which are dropped, and their tags."""

import json
import sqlite3
from collections.abc import Iterable, Mapping

from tophits.common.sites import SiteMap


def site_map(connection: sqlite3.Connection) -> SiteMap:
    prefixes = dict(connection.execute("SELECT prefix, site FROM site_prefixes"))
    dropped = [site for (site,) in connection.execute("SELECT site FROM dropped_sites")]
    return SiteMap(prefixes, dropped)


def urls_on_divided_hosts(
    connection: sqlite3.Connection, hosts: list[int]
) -> list[tuple[int, str]]:
    """Return the id and URL of everything on these hosts, or under a `/~name` on any."""
    return connection.execute(
        "SELECT id, url FROM urls"
        " WHERE host IN (SELECT value FROM json_each(?)) OR instr(url, '/~')",
        (json.dumps(hosts),),
    ).fetchall()


def define(connection: sqlite3.Connection, site: str, prefixes: Iterable[str]) -> None:
    """Give prefixes to a site, taking them from any other."""
    rows = [(prefix, site) for prefix in prefixes]
    connection.executemany("REPLACE INTO site_prefixes VALUES (?, ?)", rows)


def undefine(connection: sqlite3.Connection, site: str) -> None:
    """Return a site's prefixes to the default rules."""
    connection.execute("DELETE FROM site_prefixes WHERE site = ?", (site,))


def unmark(connection: sqlite3.Connection, site: str) -> None:
    """Forget the status and tags of a site that no longer exists."""
    for table in ("dropped_sites", "site_tags"):
        connection.execute(f"DELETE FROM {table} WHERE site = ?", (site,))


def set_dropped(connection: sqlite3.Connection, sites: Iterable[str], *, dropped: bool) -> None:
    add, remove = (
        "REPLACE INTO dropped_sites VALUES (?)",
        "DELETE FROM dropped_sites WHERE site = ?",
    )
    connection.executemany(add if dropped else remove, [(site,) for site in sites])


def mark_index_behind(connection: sqlite3.Connection) -> None:
    """Record that pages have moved between sites. No URL has id 0, so none is read again."""
    connection.execute("REPLACE INTO changed_urls VALUES (0)")


def tags(connection: sqlite3.Connection) -> dict[str, dict[str, str]]:
    """Return the tags of each site that has any."""
    found: dict[str, dict[str, str]] = {}
    for site, key, value in connection.execute("SELECT site, key, value FROM site_tags"):
        found.setdefault(site, {})[key] = value
    return found


def set_tags(connection: sqlite3.Connection, site: str, changes: Mapping[str, str]) -> None:
    """Set some of a site's tags; an empty value removes one."""
    for key, value in changes.items():
        if value:
            connection.execute("REPLACE INTO site_tags VALUES (?, ?, ?)", (site, key, value))
        else:
            connection.execute("DELETE FROM site_tags WHERE site = ? AND key = ?", (site, key))
