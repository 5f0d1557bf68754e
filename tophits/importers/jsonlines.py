"""JSON Lines of `{"url", "title", "text", "links": [{"url", "anchor"}]}`."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any

from tophits.common import limits
from tophits.common.records import Link, Page
from tophits.common.urls import node_name, normalise
from tophits.common.workers import WorkerJob
from tophits.extract.links import gather_links, relation_flags, shortened
from tophits.extract.response import digest_of
from tophits.extract.spacing import one_line
from tophits.importers.items import Item, Problem, Scan

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_RISKY_ESCAPE = re.compile(r"\\u(?:0000|[dD][89a-fA-F])|\x00")


def scan_json_lines(lines: Iterable[tuple[int, str]], file: str) -> Scan:
    """Yield a page or a problem for each line, less comments and the brackets of an array."""
    for number, line in lines:
        if (line := line.strip()) not in ("", "[", "]") and not line.startswith(("#", "//")):
            yield WorkerJob(partial(_read_line, line, file, number), len(line))


def _read_line(line: str, file: str, number: int) -> Item:
    try:
        return _page(_parsed(line))
    except json.JSONDecodeError as error:
        cause = f"it is not one whole JSON object (column {error.colno}: {error.msg.lower()})"
    except RecursionError:
        cause = "it nests too deeply"
    except ValueError as error:
        cause = str(error)
    return Problem(file, f"line {number}", cause)


def _parsed(line: str) -> Any:
    value = json.loads(line.removesuffix(","), strict=False)
    if _RISKY_ESCAPE.search(line):
        text = json.dumps(value, ensure_ascii=False)
        return json.loads(_UNSTORABLE.sub("\ufffd", text), object_hook=_without_nul)
    return value


def _without_nul(fields: dict[str, Any]) -> dict[str, Any]:
    return {k: v.replace("\0", " ") if isinstance(v, str) else v for k, v in fields.items()}


def _page(value: Any) -> Page:
    if not isinstance(value, dict):
        raise ValueError("it is not a JSON object")
    fields = _by_lower_name(value)
    url = node_name(_text(fields, "url"))
    if not url:
        raise ValueError('it has no "url"')
    if len(url) > limits.URL_LENGTH:
        raise ValueError(f'its "url" is longer than {limits.URL_LENGTH:,} characters')
    flaws: Counter[str] = Counter()
    title = shortened(one_line(_text(fields, "title")), limits.TITLE_LENGTH, flaws, "long-title")
    text = "\n".join(filter(None, map(one_line, _text(fields, "text").splitlines())))
    links = _links(fields.get("links") or [], url, flaws)
    digest = digest_of(f"{title}\n{text}".encode())
    return Page(url, title=title, text=text, links=links, digest=digest, flaws=dict(flaws))


def _links(listed: Any, url: str, flaws: Counter[str]) -> list[Link]:
    if not isinstance(listed, list):
        raise ValueError('its "links" is not a list')
    spelled = []
    for link in listed:
        try:
            spelled.append(_spelled(link))
        except ValueError:
            flaws["bad-link"] += 1
    return gather_links(spelled, url, url if normalise(url) else None, flaws)


def _spelled(link: Any) -> tuple[str, str, int]:
    fields = _by_lower_name(link) if isinstance(link, dict) else {"url": link}
    if not (href := _text(fields, "url") or _text(fields, "href")):
        raise ValueError("a link has no URL")
    anchor = _text(fields, "anchor") or _text(fields, "text")
    rel = "nofollow" if fields.get("nofollow") is True else _text(fields, "rel")
    return href, anchor, relation_flags(rel) if rel else 0


def _by_lower_name(fields: dict[str, Any]) -> dict[str, Any]:
    return fields if "url" in fields else {k.strip().lower(): v for k, v in fields.items()}


def _text(fields: dict[str, Any], key: str) -> str:
    """Return a field as text. Scrapers often leave a list of strings where one is meant."""
    value = fields.get(key)
    if isinstance(value, str):
        return value
    if isinstance(value, list) and all(isinstance(part, str) for part in value):
        return "\n".join(value)
    if isinstance(value, dict | list | bool):
        raise ValueError(f'its "{key}" is not text')
    return "" if value is None else str(value)
