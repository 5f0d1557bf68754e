"""What the readers of HTML and of PDF are told about a response."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from tophits.common.records import Page, Skip
from tophits.extract.options import ExtractOptions


class ResponseFacts(NamedTuple):
    """What is known of a page before its body is parsed."""

    url: str
    status: int
    headers: Mapping[str, str]
    fetched_at: str | None
    digest: int
    options: ExtractOptions

    def skip(self, reason: str, detail: str = "") -> Skip:
        """Return the record of a body that gave no page."""
        return Skip(self.url, reason, self.status, detail[:200], self.fetched_at)

    def page(self, **content: Any) -> Page:
        """Return the record of a page with these fields."""
        return Page(
            self.url,
            self.status,
            fetched_at=self.fetched_at,
            digest=self.digest,
            etag=self.headers.get("etag"),
            last_modified=self.headers.get("last-modified"),
            **content,
        )
