"""One pass over a parsed page, which leaves its structure as marks in its text.

Walking text nodes in Python is several times slower than parsing. So the few elements that
matter get a mark beside them, and the parser then joins all the text in one call.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, LexborNode

from tophits.common import limits
from tophits.extract.fragments import heading_id, own_id
from tophits.extract.hidden_links import embedded_href, scripted_href
from tophits.extract.isolation import time_limit
from tophits.extract.landmarks import IGNORED, SELECTED, ContentScope, claim_of
from tophits.extract.options import ExtractOptions
from tophits.extract.repairs import unparsed_text
from tophits.extract.spacing import BORDER, BREAK, HEADING, one_line

# A parser never makes a second head, so a page cannot forge this mark.
_END_TAG = "head"

_BEFORE, _AFTER, _AROUND, _BOX, _END, _HEADING, _ANCHOR, _UNSEEN, _OTHER, _TERM = range(1, 11)
_TAGS = {
    # What follows an item or a cell is another one, or the end of their container.
    _BEFORE: "br hr li dd td th",
    _AFTER: "dl select",
    _AROUND: "p pre blockquote address center figure fieldset details button textarea xmp"
    " caption legend summary figcaption hgroup marquee listing",
    _BOX: "div ul ol menu dir table form section article main"
    " nav header footer aside search dialog",
    _END: _END_TAG,
    _HEADING: "h1 h2 h3 h4 h5 h6",
    _TERM: "dt",
    _ANCHOR: "a",
    _UNSEEN: "style noembed datalist desc rp rt",
    _OTHER: "img script title base meta link math noframes area frame iframe object embed option",
}
_HANDLING = {
    LexborHTMLParser("").create_node(tag).tag_id: handling
    for handling, tags in _TAGS.items()
    for tag in tags.split()
}
_PERMALINK_WORDS = ("permalink", "link to this")
_DEEPEST_BOX = 32
# Enough to hold an anchor or a heading of the longest kept length, however it is indented.
_RAW_LENGTH = 10_000
_SHORT_SCRIPT = 1000
LINKED_DATA = "application/ld+json"
_NOT_WORDS = re.compile(r"\S+\.(?:png|jpe?g|gif|svg|webp|avif)|[!-/:-@]+", re.IGNORECASE)

Attributes = dict[str, str | None]


class BoxBorder(NamedTuple):
    """The start or end of a box: the boxes open after it, and the links and headings before."""

    boxes: tuple[int, ...]
    links: int
    headings: int


class Heading(NamedTuple):
    """A heading, or a term of a glossary that can be linked to, and the id that leads to it."""

    tag: str
    text: str
    fragment: str


@dataclass
class MarkedPage:
    """A page's marked text, and what was found in it, each in document order."""

    parser: LexborHTMLParser
    text: str = ""
    title: str | None = None
    #: For each link, its element's attributes, and its text with the marks still in.
    links: list[Attributes] = field(default_factory=list)
    anchors: list[str] = field(default_factory=list)
    headings: list[Heading] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)
    #: The type of each script, and its code if that is short or is linked data.
    scripts: list[tuple[str, str]] = field(default_factory=list)
    #: What a frameset offers to browsers without frames.
    frameless_text: str = ""
    #: The place that each box claims, and the depths that `claim_of` speaks of.
    boxes: list[tuple[int, ContentScope]] = field(default_factory=list)
    #: One for each BORDER in the text.
    borders: list[BoxBorder] = field(default_factory=list)
    #: The base, meta and link elements.
    declarations: list[tuple[str, Attributes]] = field(default_factory=list)


def mark_page(html: bytes, options: ExtractOptions) -> MarkedPage:
    """Parse UTF-8 as a browser without scripts does."""
    with time_limit(0.3 + 4e-7 * len(html)):  # some ten times what a sound page takes
        parser = LexborHTMLParser(html, options=LexborDocumentOptions.WO_EVENTS)
    return _TreeMarker(parser).run(parser.root, options) if parser.root else MarkedPage(parser)


class _TreeMarker:
    def __init__(self, parser: LexborHTMLParser) -> None:
        self.parser = parser
        self.page = MarkedPage(parser, ids=[node.id or "" for node in parser.css("[id]")])
        self.links: list[LexborNode] = []
        self.headings: list[tuple[LexborNode, str]] = []
        #: The images that are described only by a file name or a sign.
        self.images: list[tuple[LexborNode, str]] = []
        self.open_boxes: tuple[int, ...] = ()
        #: The claims of the elements that selectors match, and of the marks put before them.
        self.chosen: dict[int, tuple[int, ContentScope]] = {}

    def run(self, root: LexborNode, options: ExtractOptions) -> MarkedPage:
        page = self.page
        self._mark_chosen(options)
        self._mark_all(root)
        page.text = root.text_lexbor()
        page.headings = [_heading(node, fragment) for node, fragment in self.headings]
        # Only now, because a file name may describe a link, but is not part of the text.
        for image, description in self.images:
            image.insert_before(description)
        page.anchors = [node.text_lexbor()[:_RAW_LENGTH] for node in self.links]
        return page

    def _mark_chosen(self, options: ExtractOptions) -> None:
        """Put marks round the elements that the user's selectors match."""
        matches = {
            node.mem_id: (node, claim)
            for selectors, claim in ((options.select, SELECTED), (options.ignore, IGNORED))
            for selector in selectors
            for match in self.parser.css(selector)
            if (node := self.parser.body if match.tag == "html" else match)
        }
        for node, claim in matches.values():
            node.insert_before(self.parser.create_node(_END_TAG))
            node.insert_after(self.parser.create_node(_END_TAG))
            self.chosen[node.mem_id] = self.chosen[(node.prev or node).mem_id] = claim

    def _mark_all(self, root: LexborNode) -> None:
        """The hot loop of a crawl or import: the commonest elements are handled first, in line."""
        handling_of, nodes, links = _HANDLING.get, self.links, self.page.links
        for node in root.traverse():
            if not (handling := handling_of(node.tag_id)):
                continue
            if handling == _ANCHOR:
                attributes = node.attributes
                href = attributes.get("href")
                if href and href[0] not in "#jJ":
                    nodes.append(node)
                    links.append(attributes)
                else:
                    self._doubtful_anchor(node, attributes)
                if "name" in attributes:
                    self.page.ids.append(attributes["name"] or "")
            elif handling == _BEFORE:
                node.insert_before(BREAK)
            elif handling == _BOX:
                self._box(node)
            elif handling == _AROUND:
                node.insert_before(BREAK)
                node.insert_after(BREAK)
            else:
                self._rarer(node, handling)

    def _doubtful_anchor(self, node: LexborNode, attributes: Attributes) -> None:
        """Take a jump, a permalink, a link that a script follows, or a mere place to jump to."""
        href = attributes.get("href") or ""
        if href in ("", "#") or href[:11].lower() == "javascript:":
            href = attributes["href"] = scripted_href(attributes) or href
        if href[:1] == "#" and _is_permalink(node.text_lexbor()):
            _empty(node)
        elif href:
            self.links.append(node)
            self.page.links.append(attributes)

    def _rarer(self, node: LexborNode, handling: int) -> None:
        if handling == _OTHER:
            self._other(node)
        elif handling == _UNSEEN:
            _empty(node)
        elif handling == _AFTER:
            node.insert_after(BREAK)
        elif handling == _HEADING:
            self.headings.append((node, heading_id(node)))
            node.insert_before(HEADING)
            node.insert_after(BREAK)
        elif handling == _TERM:
            fragment = own_id(node)
            if fragment:
                self.headings.append((node, fragment))
            node.insert_before(HEADING if fragment else BREAK)
        elif self.chosen and (claim := self.chosen.get(node.mem_id)):
            self._open_box(node, claim)
        elif self.open_boxes:
            self._border(node, self.open_boxes[:-1])

    def _box(self, node: LexborNode) -> None:
        get = node.attributes.get
        claim = claim_of(node.tag, get("role"), get("class"), get("id"))
        if claim and len(self.open_boxes) < _DEEPEST_BOX and node.mem_id not in self.chosen:
            self._open_box(node, claim)
            # The walk gives no sign of leaving an element, so it will meet this one instead.
            node.insert_after(self.parser.create_node(_END_TAG))
        else:
            node.insert_before(BREAK)
            node.insert_after(BREAK)

    def _open_box(self, node: LexborNode, claim: tuple[int, ContentScope]) -> None:
        self._border(node, (*self.open_boxes, len(self.page.boxes)))
        self.page.boxes.append(claim)

    def _border(self, node: LexborNode, boxes: tuple[int, ...]) -> None:
        node.insert_before(BORDER)
        self.open_boxes = boxes
        self.page.borders.append(BoxBorder(boxes, len(self.links), len(self.headings)))

    def _other(self, node: LexborNode) -> None:
        tag = node.tag or ""
        if tag in ("link", "meta", "base"):
            attributes = node.attributes
            is_fallback = "http-equiv" in attributes and _is_inside(node, "noscript")
            self.page.declarations.append(("noscript" if is_fallback else tag, attributes))
        elif tag == "img":
            description = node.attrs.get("alt") or ""
            if _NOT_WORDS.fullmatch(description):
                self.images.append((node, f"{description} "))
                description = ""
            node.insert_before(f" {description} ")
        elif tag == "script":
            code = node.text()
            kind = node.attrs.get("type") or ""
            self.page.scripts.append(
                (kind, code if len(code) <= _SHORT_SCRIPT or kind == LINKED_DATA else "")
            )
            _empty(node)
        elif tag == "title":
            if self.page.title is None and not _is_inside(node, "svg"):
                self.page.title = one_line(node.text())
            _empty(node)
        elif tag == "math":
            for source in node.css("annotation"):  # the formula once more, in TeX
                _empty(source)
        elif tag == "noframes":
            self.page.frameless_text = unparsed_text(node.text())
            _empty(node)
        else:
            self._embedded(node, tag)

    def _embedded(self, node: LexborNode, tag: str) -> None:
        """Take a frame or its like as a link. One inside noscript is a visitor counter."""
        attributes = node.attributes
        if tag in ("area", "frame", "iframe"):
            _empty(node)
        inline = unparsed_text(attributes.get("srcdoc") or "")
        node.insert_before(f"{BREAK}{inline}{BREAK}" if inline or tag == "option" else " ")
        href = embedded_href(tag, attributes)
        if href and not _is_inside(node, "noscript") and (tag != "option" or _is_in_menu(node)):
            label = attributes.get("alt") or attributes.get("title")
            self.links.append(node)
            self.page.links.append({**attributes, "href": href, "title": label})


def _is_in_menu(option: LexborNode) -> bool:
    """Say whether choosing an option runs a script, as in a menu that jumps to a page."""
    return option.parent is not None and "onchange" in option.parent.attrs


def _heading(node: LexborNode, fragment: str) -> Heading:
    text = one_line(node.text()[:_RAW_LENGTH].partition(HEADING)[0])
    is_fit = fragment.isprintable() and len(fragment) <= limits.TITLE_LENGTH
    return Heading(node.tag or "", text[: limits.TITLE_LENGTH].rstrip(), fragment * is_fit)


def _is_permalink(text: str) -> bool:
    """Say whether a jump's text is a lone sign, such as the pilcrow after a heading."""
    text = text.strip()
    if 0 < len(text) <= 2:
        return not any(map(str.isalnum, text))
    return text[:12].lower().startswith(_PERMALINK_WORDS)


def _empty(node: LexborNode) -> None:
    """Remove the text below a node. Its elements stay, as they may still be links."""
    for below in list(node.traverse(include_text=True)):
        if below.is_text_node:
            below.decompose(recursive=False)


def _is_inside(node: LexborNode, tag: str) -> bool:
    parent = node.parent
    while parent is not None and parent.tag != tag:
        parent = parent.parent
    return parent is not None
