"""HTTP requests, responses and fetch errors, apart from Scrapy's own classes."""

from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias
from urllib.parse import quote_from_bytes

#: Skip reasons that earn a URL another try in the same run.
CONNECTION_REASONS = frozenset(
    {"connection-failed", "connection-lost", "proxy-failed", "timeout", "unknown-host"}
)
#: Skip reasons that say more about the moment than about the URL; a later run tries again.
TRANSIENT_REASONS = CONNECTION_REASONS | {
    "bad-certificate",
    "bad-reply",
    "host-failing",
    "ignored",
    "long-wait",
    "middleware-failed",
    "private-address",
    "render-failed",
    "robots-unavailable",
    "too-slow",
}

_LIST_HEADERS = ("x-robots-tag", "link", "content-encoding")


@dataclass(frozen=True)
class FetchRequest:
    """A request. The body is read only if `wants(status, headers)`, and up to `limit` bytes."""

    url: str
    wants: Callable[[int, Mapping[str, str]], bool]
    limit: int
    headers: Mapping[str, str] = field(default_factory=dict)
    method: str = "GET"
    body: bytes = b""
    #: Part of a page that is being rendered: it does not wait for the delay.
    is_resource: bool = False
    #: Asked for by another site's page: it gets no login, and being a seed opens no private host.
    is_third_party: bool = False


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
    return reason in TRANSIENT_REASONS or status in (401, 407, 408, 429) or (status or 0) >= 500


def is_redirect(response: FetchResponse) -> bool:
    """Say whether a reply points elsewhere."""
    return response.status in (301, 302, 303, 307, 308) and "location" in response.headers


def is_success(status: int, headers: Mapping[str, str]) -> bool:
    """Say whether a reply carries what was asked for, of whatever type."""
    return 200 <= status < 300


def is_busy(status: int, headers: Mapping[str, str]) -> bool:
    """Say whether a server asks to be tried again. An archived capture of that asks nothing."""
    return status in (408, 429, 502, 503, 504) and "memento-datetime" not in headers


def too_large(limit: int) -> FetchError:
    """Return the error for a body of more than `limit` bytes."""
    return FetchError("too-large", f"over {limit >> 20} MiB")


def header_dict(pairs: Iterable[tuple[bytes, bytes]]) -> dict[str, str]:
    """Return headers by lower-case name. Values are UTF-8 where they can be, or else Latin-1."""
    headers: dict[str, str] = {}
    for raw_name, raw_value in pairs:
        name = raw_name.decode("latin-1").lower()
        try:
            value = raw_value.decode()
        except UnicodeDecodeError:
            # Browsers ask for a Location's very bytes.
            escaped = quote_from_bytes(raw_value, safe=bytes(range(128)))
            value = escaped if name == "location" else raw_value.decode("latin-1")
        is_more = name in headers and name in _LIST_HEADERS
        headers[name] = f"{headers[name]}, {value}" if is_more else value
    return headers
