"""Splitting a marked page into its content and its navigation, header and footer."""

from collections.abc import Container
from typing import NamedTuple, TypeAlias

from tophits.extract.landmarks import CONTENT, HEADER, IGNORED, NAVIGATION, SELECTED, ContentScope
from tophits.extract.marked_page import BoxBorder, Heading, MarkedPage
from tophits.extract.spacing import block_lines

# More characters outside links than a menu or a copyright notice has.
_PROSE = 1000
_MAIN = (CONTENT, ContentScope.MAIN)


class PageLayout(NamedTuple):
    """A page's texts, one block a line, and the place of each of its links."""

    headings: str
    heading_ids: str
    text: str
    boilerplate: str
    link_places: list[int]


#: The text between two borders of boxes, and those borders.
_TextRun: TypeAlias = tuple[str, BoxBorder, BoxBorder]


def lay_out(page: MarkedPage) -> PageLayout:
    """Place every piece of a page. When nothing would be left as content, landmarks are."""
    borders = [((), 0, 0), *page.borders, ((), len(page.links), len(page.headings))]
    runs = list(zip(block_lines(page.text), borders[:-1], borders[1:], strict=True))
    outside = NAVIGATION if SELECTED in page.boxes else CONTENT
    layout = _laid_out(page, runs, _wrappers(page, runs), outside)
    return layout if layout.text else _laid_out(page, runs, range(len(page.boxes)), CONTENT)


def _laid_out(
    page: MarkedPage, runs: list[_TextRun], wrappers: Container[int], outside: int
) -> PageLayout:
    headings: list[Heading] = []
    content, frame, link_places = [], [], []
    for text, (boxes, first_link, first_heading), (_, end_link, end_heading) in runs:
        if not text and first_link == end_link and first_heading == end_heading:
            continue
        place = _place(page, boxes, wrappers, outside)
        link_places += [place] * (end_link - first_link)
        if place == CONTENT:
            content.append(text)
            headings += page.headings[first_heading:end_heading]
        else:
            frame.append(text)
    titles = "\n".join([heading.text for heading in headings if heading.text])
    ids = "\n".join([heading.fragment for heading in headings if heading.text])
    return PageLayout(titles, ids, _joined(content), _joined(frame), link_places)


def _place(page: MarkedPage, boxes: tuple[int, ...], wrappers: Container[int], outside: int) -> int:
    """Return the place of the innermost box whose claim holds where it stands."""
    place, within = outside, ContentScope.PAGE
    for box in boxes:
        claim, depth = page.boxes[box]
        if claim == IGNORED[0]:
            return place or NAVIGATION
        if claim == SELECTED[0]:
            place, within = CONTENT, depth
        elif claim == CONTENT:
            within = within if place else max(within, depth)
        elif within <= depth and box not in wrappers:
            place = claim
    return place


def _wrappers(page: MarkedPage, runs: list[_TextRun]) -> set[int]:
    """Find the boxes that are named like boilerplate but hold the content."""
    mains = {box for box, claim in enumerate(page.boxes) if claim == _MAIN}
    if mains:
        innermost = [boxes for boxes, _, _ in page.borders if boxes and boxes[-1] in mains]
        return {box for boxes in innermost for box in boxes}
    if not page.boxes:
        return set()
    prose = [0] * len(page.boxes)
    titled: set[int] = set()
    total = 0
    for text, (boxes, first_link, first_heading), (_, end_link, end_heading) in runs:
        anchors = page.anchors[first_link:end_link]
        linked = sum(map(len, map(str.strip, anchors))) + len(anchors)
        size = max(len(text) - linked, 0)
        total += size
        for box in boxes:
            prose[box] += size
        if boxes and "h1" in [heading.tag for heading in page.headings[first_heading:end_heading]]:
            titled.update(box for box in boxes if page.boxes[box][0] != HEADER)
    return {
        box
        for box, size in enumerate(prose)
        if 2 * size > total and (size > _PROSE or box in titled)
    }


def _joined(lines: list[str]) -> str:
    return "\n".join(filter(None, lines))
