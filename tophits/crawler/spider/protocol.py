"""The interface between the spider and its queue: tasks go in, and results come back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from tophits.common.records import Record


@dataclass(frozen=True)
class FetchTask:
    """A normalised URL to fetch. With a validator, the request is conditional."""

    url: str
    tries: int = 0
    etag: str | None = None
    last_modified: str | None = None
    sitemap: bool = False


@dataclass(frozen=True)
class NotModified:
    """The server says that the page is as it was."""

    fetched_at: str


@dataclass(frozen=True)
class SitemapEntries:
    """What a sitemap lists, or the sitemaps that a robots.txt names."""

    pages: tuple[str, ...] = ()
    sitemaps: tuple[str, ...] = ()


@dataclass(frozen=True)
class RetryLater:
    """The host is cooling down: offer this task again, with this count of tries."""

    tries: int


FetchResult: TypeAlias = Record | NotModified | SitemapEntries | RetryLater


class TaskQueue(Protocol):
    """The spider ends when no task is in flight and `take` has none, even for a busy host."""

    #: The hosts that the user named, which may be fetched even at private addresses.
    seed_hosts: frozenset[str]
    #: The Unix time before which a host must not be asked. The spider keeps this up to date.
    cooldowns: dict[str, float]

    def take(self, is_ready: Callable[[str], bool]) -> FetchTask | None:
        """Return the next task whose host (as `host_of` names it) `is_ready`, if any."""

    def complete(self, task: FetchTask, result: FetchResult) -> None:
        """Accept the result of a task."""

    def should_continue(self) -> bool:
        """Say whether to go on. Asked several times a second, even while all hosts cool down."""
