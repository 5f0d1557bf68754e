"""What drawings are made of, in pixels, and the size of their text."""

import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple

#: The size of a label. The style sheet sets the same.
FONT = 12.0
#: The height of a line of text, in ems.
LINE = 1.25
#: The width of the drawing for a large screen, and of that for a phone.
WIDE, NARROW = 1080, 340

# As in DejaVu Sans, the widest of the faces that a browser may fall back on.
_EMS = {0.31: "iljI.,:;!|'/\\ ", 0.41: 'tf()[]-r"`', 0.9: "mwM", 1.02: "W@%…—\ufffd"}
_WIDTHS = {letter: ems for ems, letters in _EMS.items() for letter in letters}


class Mark(NamedTuple):
    """Something to draw. Its `size` is from 0 to 1, and `style` holds its CSS classes."""

    label: str
    tip: str
    href: str
    size: float
    style: str


class Label(NamedTuple):
    """Text whose middle is at (x, y)."""

    x: float
    y: float
    text: str
    style: str = ""


class Dot(NamedTuple):
    """A mark's circle. It has no `label` where there was no room for one."""

    x: float
    y: float
    radius: float
    mark: Mark
    label: Label | None = None


class Line(NamedTuple):
    """A link between two numbered things: an SVG path, and its weight from 0 to 1."""

    source: int
    target: int
    path: str
    weight: float


class Bubble(NamedTuple):
    """A circle with lines of text across it. `ring` gives CSS classes their shares of its rim."""

    circle: Dot
    caption: list[Label]
    ring: dict[str, float]


@dataclass(frozen=True)
class Drawing:
    """Lines join `dots` or, if there are any, `bubbles`."""

    width: int
    height: int
    lines: list[Line]
    dots: list[Dot] = field(default_factory=list)
    bubbles: list[Bubble] = field(default_factory=list)


def text_width(text: str, font: float = FONT) -> float:
    """Return a width that the text is unlikely to exceed."""
    return font * sum(map(_ems, text))


def fitted(text: str, width: float, font: float = FONT) -> str:
    """Return the text, cut with an ellipsis if it is wider than `width`."""
    if text_width(text, font) <= width:
        return text
    room = width / font - _ems("…")
    for at, letter in enumerate(text):
        if (room := room - _ems(letter)) < 0:
            return text[:at].rstrip() + "…"
    return text


def _ems(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.2
    usual = 0.62 if letter.isascii() else 0.7
    return _WIDTHS.get(letter, usual + 0.1 * letter.isupper())
