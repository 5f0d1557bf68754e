"""All that passes between the spider and whoever gives it work: URLs out, records back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from tophits.common.records import Record


@dataclass(frozen=True)
class Visit:
    """A normalised URL to fetch. With a validator, the request is conditional."""

    url: str
    tries: int = 0
    etag: str | None = None
    last_modified: str | None = None
    sitemap: bool = False


@dataclass(frozen=True)
class Unchanged:
    """The server says that the page is as it was."""

    fetched_at: str


@dataclass(frozen=True)
class Listing:
    """What a sitemap lists, or the sitemaps that a robots.txt names."""

    pages: tuple[str, ...] = ()
    sitemaps: tuple[str, ...] = ()


@dataclass(frozen=True)
class Later:
    """The host must rest first: offer this visit again, with this count of tries."""

    tries: int


Outcome: TypeAlias = Record | Unchanged | Listing | Later


class Work(Protocol):
    """The spider ends when no visit is under way and `take` finds none, with no host refused."""

    #: The hosts that the user named, which may be fetched even at private addresses.
    seeded: frozenset[str]
    #: The Unix time before which a host must not be asked. The spider keeps this up to date.
    rests: dict[str, float]

    def take(self, is_ready: Callable[[str], bool]) -> Visit | None:
        """Return the next visit whose host (as `host_of` names it) `is_ready`, if any."""

    def give(self, visit: Visit, outcome: Outcome) -> None:
        """Accept what a visit came to."""

    def carry_on(self) -> bool:
        """Say whether to go on. Asked several times a second, even while every host rests."""
