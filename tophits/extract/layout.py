"""Splitting a marked page into its content and its navigation, header and footer."""

from collections.abc import Container
from dataclasses import dataclass

from tophits.extract.landmarks import CONTENT, HEADER, IGNORED, NAVIGATION, SELECTED, ContentScope
from tophits.extract.marked_page import BoxBorder, Heading, MarkedPage
from tophits.extract.spacing import block_lines

# More characters outside links than a menu or a copyright notice has.
_PROSE = 1000


@dataclass(frozen=True)
class PageLayout:
    """A page's texts, one block a line, and the place of each of its links."""

    headings: str
    heading_ids: str
    text: str
    boilerplate: str
    link_places: list[int]


@dataclass(slots=True)
class _TextRun:
    """The text between two borders of boxes, with the boxes around it from the outside in."""

    boxes: tuple[int, ...]
    text: str
    links: slice
    headings: slice


def lay_out(page: MarkedPage) -> PageLayout:
    """Place every piece of a page. When nothing would be left as content, landmarks are."""
    runs = _runs(page)
    wrappers = _wrappers(page, runs)
    outside = NAVIGATION if SELECTED in page.boxes else CONTENT
    places = [_place(page, run.boxes, wrappers, outside) for run in runs]
    if not any(run.text for run, place in zip(runs, places, strict=True) if place == CONTENT):
        places = [_place(page, run.boxes, range(len(page.boxes)), CONTENT) for run in runs]
    headings: list[Heading] = []
    content, frame, link_places = [], [], []
    for run, place in zip(runs, places, strict=True):
        link_places += [place] * (run.links.stop - run.links.start)
        if place == CONTENT:
            content.append(run.text)
            headings += [heading for heading in page.headings[run.headings] if heading.text]
        else:
            frame.append(run.text)
    titles = "\n".join(heading.text for heading in headings)
    ids = "\n".join(heading.fragment for heading in headings)
    return PageLayout(titles, ids, _joined(content), _joined(frame), link_places)


def _runs(page: MarkedPage) -> list[_TextRun]:
    starts = [BoxBorder((), 0, 0), *page.borders]
    ends = [*page.borders, BoxBorder((), len(page.links), len(page.headings))]
    return [
        _TextRun(
            start.boxes,
            piece,
            slice(start.links, end.links),
            slice(start.headings, end.headings),
        )
        for piece, start, end in zip(block_lines(page.text), starts, ends, strict=True)
    ]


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
    mains = {box for box, sign in enumerate(page.boxes) if sign == (CONTENT, ContentScope.MAIN)}
    if mains:
        innermost = (run.boxes for run in runs if run.boxes and run.boxes[-1] in mains)
        return {box for boxes in innermost for box in boxes}
    prose = [0] * len(page.boxes)
    titled: set[int] = set()
    total = 0
    for run in runs:
        anchors = page.anchors[run.links]
        linked = sum(map(len, map(str.strip, anchors))) + len(anchors)
        size = max(len(run.text) - linked, 0)
        total += size
        for box in run.boxes:
            prose[box] += size
        if any(heading.tag == "h1" for heading in page.headings[run.headings]):
            titled.update(box for box in run.boxes if page.boxes[box][0] != HEADER)
    return {
        box
        for box, size in enumerate(prose)
        if 2 * size > total and (size > _PROSE or box in titled)
    }


def _joined(lines: list[str]) -> str:
    return "\n".join(filter(None, lines))
