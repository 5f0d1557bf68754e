"""One pass over a parsed page, which leaves its structure as marks in its text.

Walking text nodes in Python is several times slower than parsing. So the few elements that
matter get a mark beside them, and the parser then joins all the text in one call.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, LexborNode

from tophits.extract.landmarks import CONTENT, ContentScope, landmark_of
from tophits.extract.spacing import BORDER, BREAK, one_line

# A parser never makes a second head, so a page cannot forge this mark.
_END_TAG = "head"

_BEFORE, _AFTER, _AROUND, _BOX, _END, _HEADING, _ANCHOR, _UNSEEN, _OTHER = range(1, 10)
_TAGS = {
    # What follows an item or a cell is another one, or the end of their container.
    _BEFORE: "br hr li dt dd td th caption option legend summary figcaption",
    _AFTER: "dl select",
    _AROUND: "p pre blockquote address center figure fieldset details button textarea xmp",
    _BOX: "div ul ol menu dir table form section article main"
    " nav header footer aside search dialog",
    _END: _END_TAG,
    _HEADING: "h1 h2 h3 h4 h5 h6",
    _ANCHOR: "a",
    _UNSEEN: "script style noframes noembed datalist desc rp",
    _OTHER: "img area frame iframe title base meta link",
}
_HANDLING = {
    LexborHTMLParser("").create_node(tag).tag_id: handling
    for handling, tags in _TAGS.items()
    for tag in tags.split()
}
_WITHIN = {"main": ContentScope.MAIN, "article": ContentScope.ARTICLE}
_PERMALINK_WORDS = ("permalink", "link to this")
_DEEPEST_BOX = 32

Attributes = dict[str, str | None]


class BoxBorder(NamedTuple):
    """The start or end of a box: the boxes open after it, and the links and headings before."""

    boxes: tuple[int, ...]
    links: int
    headings: int


@dataclass
class MarkedPage:
    """A page's marked text, and what was found in it, each in document order."""

    text: str = ""
    title: str | None = None
    #: For each link, its element's attributes, and its text with the marks still in.
    links: list[Attributes] = field(default_factory=list)
    anchors: list[str] = field(default_factory=list)
    #: The tag and marked text of each heading.
    headings: list[tuple[str, str]] = field(default_factory=list)
    #: The place that each box claims, and the depths that `landmark_of` speaks of.
    boxes: list[tuple[int, ContentScope]] = field(default_factory=list)
    #: One for each BORDER in the text.
    borders: list[BoxBorder] = field(default_factory=list)
    #: The base, meta and link elements.
    declarations: list[tuple[str, Attributes]] = field(default_factory=list)


def mark_page(html: bytes) -> MarkedPage:
    """Parse UTF-8 as a browser without scripts does."""
    parser = LexborHTMLParser(html, options=LexborDocumentOptions.WO_EVENTS)
    return _TreeMarker(parser).run(parser.root) if parser.root else MarkedPage()


class _TreeMarker:
    def __init__(self, parser: LexborHTMLParser) -> None:
        self.parser = parser
        self.page = MarkedPage()
        self.links: list[LexborNode] = []
        self.headings: list[LexborNode] = []
        self.images: list[LexborNode] = []
        self.open_boxes: tuple[int, ...] = ()

    def run(self, root: LexborNode) -> MarkedPage:
        self._mark_all(root)
        page = self.page
        page.text = root.text()
        page.headings = [(node.tag or "", node.text()) for node in self.headings]
        # Only now, because an image's description belongs in an anchor but not in the text.
        for image in self.images:
            if description := image.attrs.get("alt"):
                image.insert_before(f" {description} ")
        page.anchors = list(map(LexborNode.text_lexbor, self.links))
        return page

    def _mark_all(self, root: LexborNode) -> None:
        """The hot loop of a crawl or import: the commonest elements are handled first, in line."""
        handling_of, nodes, links = _HANDLING.get, self.links, self.page.links
        for node in root.traverse():
            if not (handling := handling_of(node.tag_id)):
                continue
            if handling == _ANCHOR:
                attributes = node.attributes
                href = attributes.get("href")
                if href and href[0] == "#" and _is_permalink(node.text_lexbor()):
                    _empty(node)
                elif href:
                    nodes.append(node)
                    links.append(attributes)
            elif handling == _BEFORE:
                node.insert_before(BREAK)
            elif handling == _BOX:
                self._box(node)
            elif handling == _AROUND:
                node.insert_before(BREAK)
                node.insert_after(BREAK)
            else:
                self._rarer(node, handling)

    def _rarer(self, node: LexborNode, handling: int) -> None:
        if handling == _OTHER:
            self._other(node)
        elif handling == _UNSEEN:
            _empty(node)
        elif handling == _AFTER:
            node.insert_after(BREAK)
        elif handling == _HEADING:
            self.headings.append(node)
            node.insert_before(BREAK)
            node.insert_after(BREAK)
        elif self.open_boxes:
            self._border(node, self.open_boxes[:-1])

    def _box(self, node: LexborNode) -> None:
        tag, get = node.tag or "", node.attributes.get
        role = get("role") or ""
        place, depth = landmark_of(tag, role, get("class") or "", get("id") or "")
        if within := _WITHIN.get(tag) or _WITHIN.get(role):
            place, depth = CONTENT, within
        if (place or within) and len(self.open_boxes) < _DEEPEST_BOX:
            self._border(node, (*self.open_boxes, len(self.page.boxes)))
            self.page.boxes.append((place, depth))
            # The walk gives no sign of leaving an element, so it will meet this one instead.
            node.insert_after(self.parser.create_node(_END_TAG))
        else:
            node.insert_before(BREAK)
            node.insert_after(BREAK)

    def _border(self, node: LexborNode, boxes: tuple[int, ...]) -> None:
        node.insert_before(BORDER)
        self.open_boxes = boxes
        self.page.borders.append(BoxBorder(boxes, len(self.links), len(self.headings)))

    def _other(self, node: LexborNode) -> None:
        tag = node.tag or ""
        if tag in ("link", "meta", "base"):
            self.page.declarations.append((tag, node.attributes))
        elif tag == "img":
            self.images.append(node)
        elif tag == "title":
            if self.page.title is None and not _is_inside(node, "svg"):
                self.page.title = one_line(node.text())
            _empty(node)
        else:
            self._embedded(node, "href" if tag == "area" else "src")

    def _embedded(self, node: LexborNode, address: str) -> None:
        """Take an area or a frame as a link. One inside noscript is a visitor counter."""
        _empty(node)
        attributes = node.attributes
        if attributes.get(address) and not _is_inside(node, "noscript"):
            label = attributes.get("alt") or attributes.get("title")
            self.links.append(node)
            self.page.links.append({**attributes, "href": attributes[address], "title": label})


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
