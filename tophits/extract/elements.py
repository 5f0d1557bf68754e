"""The elements that each need reading of their own: images, scripts, frames and the head's."""

import re

from selectolax.lexbor import LexborNode

from tophits.extract.editing import remove_text
from tophits.extract.hidden_links import embedded_href
from tophits.extract.marked_page import LINKED_DATA, Attributes, MarkedPage
from tophits.extract.repairs import unparsed_text
from tophits.extract.spacing import BREAK, one_line

SPECIAL_TAGS = "img script title base meta link math noframes area frame iframe object embed option"

_SHORT_SCRIPT = 1000
# Most `link` elements have one of these, and so declare nothing.
_ASSETS = frozenset(("stylesheet", "preload", "icon", "shortcut icon"))
_NOT_WORDS = re.compile(r"\S+\.(?:png|jpe?g|gif|svg|webp|avif)|[!-/:-@]+", re.IGNORECASE)


class SpecialElements:
    """Adds what the elements of `SPECIAL_TAGS` hold to a page, and their nodes to its links."""

    def __init__(self, page: MarkedPage, links: list[LexborNode]) -> None:
        self._page, self._links = page, links
        self._unworded_images: list[tuple[LexborNode, str]] = []

    def name_unworded_images(self) -> None:
        """Put in the tree each `alt` that is a file name or a sign: an anchor, but not text."""
        for image, description in self._unworded_images:
            image.insert_before(description)

    def add_link(self, node: LexborNode, href: str, attributes: Attributes) -> None:
        if relation := attributes.get("rel"):
            self._page.relations[len(self._links)] = relation
        self._links.append(node)
        self._page.links.append(href)

    def read(self, node: LexborNode, tag: str) -> None:
        if tag in ("link", "meta", "base"):
            attributes = node.attributes
            if "http-equiv" in attributes and _is_inside(node, "noscript"):
                self._page.declarations.append(("noscript", attributes))
            elif tag != "link" or attributes.get("rel") not in _ASSETS:
                self._page.declarations.append((tag, attributes))
        elif tag == "img":
            description = node.attrs.get("alt") or ""
            if _NOT_WORDS.fullmatch(description):
                self._unworded_images.append((node, f"{description} "))
                description = ""
            node.insert_before(f" {description} ")
        elif tag == "script":
            code = node.text_lexbor()
            kind = node.attrs.get("type") or ""
            self._page.scripts.append(
                (kind, code if len(code) <= _SHORT_SCRIPT or kind == LINKED_DATA else "")
            )
            if code:
                remove_text(node)
        elif tag == "title":
            if self._page.title is None and not _is_inside(node, "svg"):
                self._page.title = one_line(node.text())
            remove_text(node)
        elif tag == "math":
            for source in node.css("annotation"):  # the formula once more, in TeX
                remove_text(source)
        elif tag == "noframes":
            self._page.frameless_text = unparsed_text(node.text())
            remove_text(node)
        else:
            self._embedded(node, tag)

    def _embedded(self, node: LexborNode, tag: str) -> None:
        """Take a frame or its like as a link. One inside noscript is a visitor counter."""
        attributes = node.attributes
        if tag in ("area", "frame", "iframe"):
            remove_text(node)
        inline = unparsed_text(attributes.get("srcdoc") or "")
        node.insert_before(f"{BREAK}{inline}{BREAK}" if inline or tag == "option" else " ")
        href = embedded_href(tag, attributes)
        if href and not _is_inside(node, "noscript") and (tag != "option" or _is_in_menu(node)):
            self.add_link(node, href, attributes)


def _is_in_menu(option: LexborNode) -> bool:
    """Say whether choosing an option runs a script, as in a menu that jumps to a page."""
    return option.parent is not None and "onchange" in option.parent.attrs


def _is_inside(node: LexborNode, tag: str) -> bool:
    parent = node.parent
    while parent is not None and parent.tag != tag:
        parent = parent.parent
    return parent is not None
