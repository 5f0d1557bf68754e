"""Whom a server answers, and with what."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ServerOptions:
    """`names` are host names beside localhost, and `origins` the sites that may read the API.

    With an `edit_token`, a form that holds it can drop and tag sites.
    """

    names: tuple[str, ...] = ()
    origins: frozenset[str] = frozenset()
    search_only: bool = False
    edit_token: str | None = None
