"""The addresses of links that are not an `<a href>`: frames, embedded documents, menus, scripts."""

import re
from collections.abc import Mapping

_DOCUMENT = r"""[^\s"'<>()]+\.(?:s?html?|php|aspx?|jsp|cfm|pdf)(?:[?#][^\s"'<>]*)?"""
_IS_DOCUMENT = re.compile(_DOCUMENT, re.IGNORECASE)
# A quoted address that a script goes to or opens, or a document's name that it hands to a function.
_SCRIPTED = re.compile(
    rf"""(?:location(?:\.href)?\s*=|location\.(?:assign|replace)\(|window\.open\()\s*(["'])([^"']+)\1(?!\s*\+)"""
    rf"""|\(\s*(["'])({_DOCUMENT})\3\s*[,)]""",
    re.IGNORECASE,
)
_LONGEST_SCRIPT = 1000


def scripted_href(attributes: Mapping[str, str | None]) -> str | None:
    """Return where an `<a>` with no plain address leads: by SVG's `xlink:href`, or by a script."""
    code = f"{attributes.get('href') or ''};{attributes.get('onclick') or ''}"
    found = _SCRIPTED.search(code[:_LONGEST_SCRIPT])
    return (found[2] or found[4]) if found else attributes.get("xlink:href")


def embedded_href(tag: str, attributes: Mapping[str, str | None]) -> str | None:
    """Return the page that an area, a frame, an object or the option of a menu leads to."""
    if tag == "area":
        return attributes.get("href")
    if tag in ("frame", "iframe"):
        return attributes.get("data-src") or attributes.get("src")  # the first loads lazily
    address = attributes.get({"object": "data", "embed": "src"}.get(tag, "value")) or ""
    if tag == "option" and address.startswith(("/", "http://", "https://")) and len(address) > 1:
        return address
    is_page = attributes.get("type") in ("application/pdf", "text/html")
    return address if is_page or _IS_DOCUMENT.fullmatch(address[:_LONGEST_SCRIPT]) else None
