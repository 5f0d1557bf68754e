"""Recording the user's decisions about sites: dropping, keeping, defining and tagging them."""

import sqlite3
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from tophits.common.errors import NotFoundError, UsageError
from tophits.common.escaping import valid_text
from tophits.common.formatting import counted
from tophits.common.sites import site_prefix
from tophits.config.fields import suggestion
from tophits.index.links.nodes import UrlSites
from tophits.index.tags import parse_tag
from tophits.reports.sites import COLUMNS
from tophits.store import sites
from tophits.store.database import transaction, writing

_STATUSES = {"kept": False, "keep": False, "dropped": True, "drop": True}


class SiteEditor:
    """Changes sites inside the caller's transaction.

    Afterwards `changed` names the sites concerned, and `moves_pages` says whether the index must
    follow. `notes` are for the user.
    """

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._map = sites.site_map(connection)
        self._known: set[str] | None = None
        self.changed: list[str] = []
        self.notes: list[str] = []
        self.moves_pages = False

    def set_status(self, typed: Iterable[str], *, dropped: bool) -> None:
        names = [self._existing(name, whole=True) for name in typed]
        self._set_status(names, dropped)
        for name in names if dropped else ():
            if inside := sum(other.startswith(f"{name}/") for other in self._known_sites()):
                self.notes.append(
                    f"{name} also holds {counted(inside, 'site')} of their own, which stay;"
                    f" `tophits sites define {name}` merges them into it."
                )

    def define(self, name: str, parts: Sequence[str]) -> None:
        """Give a site these prefixes and other sites; with none, the name is its own prefix."""
        name = valid_text(name).strip()
        if not name or not name.isprintable():
            raise UsageError("Give the site a name of plain text, such as observatory.")
        name = name if parts or name in self._map.prefixes.values() else site_prefix(name)
        merged, prefixes = [], []
        for part in map(valid_text, parts or [name]):
            own = [prefix for prefix, site in self._map.prefixes.items() if site == part.strip()]
            prefixes += own or [site_prefix(part)]
            merged.append(part.strip() if own else site_prefix(part))
        tags = sites.tags(self._connection)
        inherited = {k: v for site in reversed(merged) for k, v in tags.get(site, {}).items()}
        sites.set_tags(self._connection, name, inherited | tags.get(name, {}))
        if self._map.dropped.issuperset(merged) and name not in self._known_sites():
            sites.set_dropped(self._connection, [name], dropped=True)
        sites.define(self._connection, name, prefixes)
        self.changed, self.moves_pages = [name], True
        with_urls = self._sites_with_urls()
        for old in set(merged).intersection(self._map.prefixes.values()) - with_urls - {name}:
            sites.unmark(self._connection, old)
        if name not in with_urls:
            self.notes.append(f"No known URL starts with {' or '.join(prefixes)}.")

    def forget(self, name: str) -> None:
        """Return a defined site's URLs to their default sites."""
        defined = sorted(set(self._map.prefixes.values()))
        name = name.strip() if name.strip() in defined else site_prefix(name)
        if name not in defined:
            advice = suggestion(name, defined) if defined else "none has been defined."
            raise NotFoundError(f"There is no defined site {name!r}; {advice}")
        sites.undefine(self._connection, name)
        if name not in self._sites_with_urls():
            tags = sites.tags(self._connection).get(name, {})
            self.notes += [f"The tag {key}={tags[key]} went with {name}." for key in tags]
            sites.unmark(self._connection, name)
        self.moves_pages = True

    def tag(self, typed: Iterable[str], tags: Iterable[str]) -> None:
        """Apply `KEY=VALUE` tags; `KEY=` removes one."""
        changes = dict(map(parse_tag, tags))
        for name in map(self._existing, typed):
            sites.set_tags(self._connection, name, changes)
            self.changed.append(name)

    def tag_rows(self, rows: Sequence[tuple[str, Mapping[str, str]]]) -> None:
        """Take each row's cells as the tags of its site, known or not. Blank cells change nothing.

        A `status` of kept or dropped sets that. The other columns that we export are passed over.
        """
        if not any(row for _, row in rows):
            raise UsageError("There are no tags; give columns such as `site,kind`, under a header.")
        given: dict[str, dict[str, str]] = {}
        for typed, row in rows:
            name = self._site_of(typed)
            cells = dict(parse_tag(f"{key.replace('=', ' ')}={text}") for key, text in row.items())
            if cells.get("status", "").lower() in _STATUSES:
                self._set_status([name], _STATUSES[cells.pop("status").lower()])
            computed = COLUMNS if "cited_by" in cells else ()
            own = given.setdefault(name, {})
            for key, value in cells.items():
                if value and key not in computed:
                    first = own.setdefault(key.removeprefix("tag:"), value)
                    if first != value:
                        self.notes.append(f"{name} has two values of {key}; {first!r} is kept.")
        for name, tags in given.items():
            sites.set_tags(self._connection, name, tags)
        self.changed = list(given)
        self.notes = list(dict.fromkeys(self.notes))[:10]

    def _set_status(self, names: list[str], dropped: bool) -> None:
        sites.set_dropped(self._connection, names, dropped=dropped)
        self.changed += names
        self.moves_pages |= any((name in self._map.dropped) != dropped for name in names)

    def _site_of(self, typed: str) -> str:
        name = valid_text(typed).strip()
        return name if name in self._map.prefixes.values() else self._map.site_of(site_prefix(name))

    def _existing(self, typed: str, *, whole: bool = False) -> str:
        """Return the site of a name or URL. With `whole`, a mere part of a site is refused."""
        name, prefix = self._site_of(typed), site_prefix(valid_text(typed))
        if name not in self._known_sites():
            advice = suggestion(name, self._known_sites())
            advice = advice if advice.endswith("?") else "`tophits sites` lists them."
            raise NotFoundError(f"There is no site {name!r}; {advice}")
        is_part = "/" in prefix and prefix not in self._map.prefixes
        if whole and is_part and name.lower() not in (prefix.lower(), typed.strip().lower()):
            raise UsageError(
                f"{prefix} is only a part of the site {name}; name that, or first split it off"
                f" with `tophits sites define {prefix}`."
            )
        return name

    def _known_sites(self) -> set[str]:
        if self._known is None:
            marked = *self._map.dropped, *self._map.prefixes.values(), *sites.tags(self._connection)
            self._known = self._sites_with_urls().union(marked)
        return self._known

    def _sites_with_urls(self) -> set[str]:
        urls = UrlSites(self._connection)
        return {urls.site_names[site] for site in np.unique(urls.site[urls.by_name]).tolist()}


def edited_sites(path: Path, change: Callable[[SiteEditor], None]) -> SiteEditor:
    """Make a change whole or not at all, and return the editor that made it."""
    with writing(path) as connection, transaction(connection):
        editor = SiteEditor(connection)
        change(editor)
        if editor.moves_pages:
            sites.mark_index_behind(connection)
    return editor
