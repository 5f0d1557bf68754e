"""WAT records: JSON that gives a page's title and links, but not its text."""

import html
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tophits.common.records import Page
from tophits.extract import read_response
from tophits.importers.archives.http import header_fields, timestamp
from tophits.importers.items import Item, Problem

_LINKS = {"A@/href": "a", "AREA@/href": "area", "FRAME@/src": "iframe", "IFRAME@/src": "iframe"}


def describes_response(block: bytes) -> bool:
    """Say whether a metadata record is a WAT file's account of a response."""
    return block.lstrip().startswith(b"{") and b'"HTTP-Response-Metadata"' in block


def read_wat(url: str, block: bytes, failure: Problem) -> Item:
    """Return the record that the response would have given, less its text, or else `failure`."""
    try:
        envelope = json.loads(block.decode(errors="replace"))["Envelope"]
        response = envelope["Payload-Metadata"]["HTTP-Response-Metadata"]
        status = int(response["Response-Message"]["Status"])
        headers = header_fields("".join(_header_lines(response)).encode(errors="replace"))
        # Turned back into markup, so that the usual rules for bases, robots and links apply.
        body = "".join(_markup(response.get("HTML-Metadata", {}))).encode(errors="replace")
        origin = envelope.get("WARC-Header-Metadata") or envelope.get("ARC-Header-Metadata", {})
        fetched_at = timestamp(origin.get("WARC-Date") or origin.get("Date", ""))
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        return failure
    if not 0 < status < 1000:
        return failure
    record = read_response(url, status, headers, body, fetched_at)
    return replace(record, text="") if isinstance(record, Page) else record


def _header_lines(response: dict[str, Any]) -> Iterator[str]:
    for name, values in response.get("Headers", {}).items():
        for value in values if isinstance(values, list) else [values]:
            yield f"{name}: {value}\n"


def _markup(page: dict[str, Any]) -> Iterator[str]:
    head = page.get("Head", {})
    yield f"\ufeff<html><title>{_escaped(head.get('Title'))}</title>"
    yield _tag("base", {"href": head.get("Base")})
    for meta in head.get("Metas", ()):
        yield _tag("meta", {name: meta.get(name) for name in ("name", "http-equiv", "content")})
    for link in head.get("Link", ()):
        yield _tag("link", {"rel": link.get("rel"), "href": link.get("url")})
    for link in page.get("Links", ()):
        if tag := _LINKS.get(link.get("path")):
            address = {"src" if tag == "iframe" else "href": link.get("url")}
            labels = {name: link.get(name) for name in ("rel", "title", "alt")}
            yield f"{_tag(tag, address | labels)}{_escaped(link.get('text'))}</{tag}>"


def _tag(name: str, attributes: dict[str, str | None]) -> str:
    pairs = (f' {key}="{_escaped(value)}"' for key, value in attributes.items() if value)
    return f"<{name}{''.join(pairs)}>"


def _escaped(text: str | None) -> str:
    """Leave ampersands alone, as older WAT files keep the page's character references."""
    return html.escape(text or "").replace("&amp;", "&")
