"""Which other sites' pages may read the API, as an embedded search box does."""

from collections.abc import Iterable
from urllib.parse import urlsplit

from tophits.common.errors import UsageError
from tophits.common.urls import normalise


def allowed_origins(given: Iterable[str]) -> frozenset[str]:
    """Return origins as a browser writes them. Each must be named in full: no wildcards."""
    return frozenset(map(_origin, given))


def _origin(text: str) -> str:
    text = text.strip()
    is_web = text.lower().startswith(("http://", "https://"))
    if "*" in text:
        raise UsageError(f"Name each origin in full, as https://docs.example.org, not {text!r}.")
    if not (url := is_web and normalise(text)):
        raise UsageError(
            f"Give an origin with its scheme, as https://docs.example.org, not {text!r}."
        )
    parts = urlsplit(url)
    origin = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
    if parts.path != "/" or parts.query:
        raise UsageError(
            f"An origin has no path, and allows every page of its site; give {origin}."
        )
    return origin


def is_foreign(origin: str | None, host: str) -> bool:
    """Say whether a request's Origin header names another site than its Host header does."""
    return origin is not None and origin.partition("://")[2] != host.lower()
