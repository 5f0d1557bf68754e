"""HTTP requests, responses and fetch errors, apart from Scrapy's own classes."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeAlias

#: Skip reasons that say more about the moment than about the URL; a later run tries again.
TRANSIENT_REASONS = frozenset(
    {
        "bad-certificate",
        "bad-reply",
        "connection-failed",
        "connection-lost",
        "host-failing",
        "long-wait",
        "private-address",
        "proxy-failed",
        "robots-unavailable",
        "timeout",
        "too-slow",
        "unknown-host",
    }
)


@dataclass(frozen=True)
class FetchRequest:
    """A request. The body is read only if `wants(status, headers)`, and up to `limit` bytes."""

    url: str
    wants: Callable[[int, Mapping[str, str]], bool]
    limit: int
    headers: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class FetchResponse:
    """Header names are lower-case, the body is inflated, and `time` is ISO 8601 in UTC."""

    status: int
    headers: Mapping[str, str]
    body: bytes
    time: str


class FetchError(Exception):
    """No usable reply came. `reason` is a skip reason."""

    def __init__(self, reason: str, detail: str, status: int | None = None) -> None:
        super().__init__(reason, detail, status)
        self.reason, self.detail, self.status = reason, detail, status


FetchFunction: TypeAlias = Callable[[FetchRequest], Awaitable[FetchResponse]]


def is_retryable(reason: str, status: int | None) -> bool:
    """Say whether a skipped URL deserves another try in a later run."""
    return reason in TRANSIENT_REASONS or status in (408, 429) or (status or 0) >= 500


def is_redirect(response: FetchResponse) -> bool:
    """Say whether a reply points elsewhere."""
    return response.status in (301, 302, 303, 307, 308) and "location" in response.headers


def is_success(status: int, headers: Mapping[str, str]) -> bool:
    """Say whether a reply carries what was asked for, of whatever type."""
    return 200 <= status < 300


def is_busy(response: FetchResponse) -> bool:
    """Say whether a server asks to be tried again. An archived capture of that asks nothing."""
    return (
        response.status in (408, 429, 502, 503, 504) and "memento-datetime" not in response.headers
    )


def timestamp(time: datetime) -> str:
    """Write a UTC time as records hold it."""
    return time.strftime("%Y-%m-%dT%H:%M:%SZ")
