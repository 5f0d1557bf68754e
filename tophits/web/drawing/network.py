"""A graph as circles and arrows, with a label wherever one fits."""

from collections.abc import Mapping, Sequence

import numpy as np

from tophits.common.arrays import Array
from tophits.web.drawing.layout import positions
from tophits.web.drawing.shapes import (
    FONT,
    LINE,
    WIDE,
    Dot,
    Drawing,
    Label,
    Line,
    Mark,
    fitted,
    text_width,
)

_AREA_PER_NODE = 11_000
_LEAST_HEIGHT = 260
_LEAST_RADIUS = 4.0
_LINES_PER_NODE = 5
_LABEL_WIDTHS = (190, 130, 90)
_LABEL_GAP = 3.0
_SIDES = ((0, 1), (1, 0), (-1, 0), (0, -1))


def draw_network(
    marks: Sequence[Mark], links: Mapping[tuple[int, int], float], width: int
) -> Drawing:
    """Draw one or more marks, and the heaviest of the links between their numbers."""
    height = max(_LEAST_HEIGHT, round(_AREA_PER_NODE * len(marks) / width))
    frame, sizes = np.array([width, height], float), np.array([mark.size for mark in marks])
    growth = 18 if width == WIDE else 12
    radii = _LEAST_RADIUS + growth * np.sqrt(sizes)
    linked = np.zeros((len(marks), len(marks)), bool)
    for pair in links:
        linked[pair] = True
    centres = positions(linked, radii, frame)
    labels = _labels(marks, centres, radii, frame)
    dots = list(map(Dot, *centres.T.tolist(), radii.tolist(), marks, labels))
    drawn = _strongest(links, _LINES_PER_NODE * len(marks))
    return Drawing(width, height, lines_between(dots, drawn), dots)


def _strongest(links: Mapping[tuple[int, int], float], count: int) -> dict[tuple[int, int], float]:
    """Keep `count` links: first the heaviest of each node, so that none looks unlinked."""
    pairs = sorted(links, key=lambda pair: (-links[pair], pair))
    own = {end: pair for pair in reversed(pairs) for end in pair}
    return {pair: links[pair] for pair in list(dict.fromkeys([*own.values(), *pairs]))[:count]}


def lines_between(dots: Sequence[Dot], links: Mapping[tuple[int, int], float]) -> list[Line]:
    """Return arcs from rim to rim. All bend the same way, so that opposite links stay apart."""
    lines, heaviest = [], max(links.values(), default=1.0)
    for (source, target), weight in links.items():
        one, other = dots[source], dots[target]
        start, end = complex(one.x, one.y), complex(other.x, other.y)
        bend = (start + end) / 2 + 0.1j * (end - start)
        start += (bend - start) * (one.radius + 1) / (abs(bend - start) or 1)
        end += (bend - end) * (other.radius + 2) / (abs(bend - end) or 1)
        path = "M{} Q{} {}".format(*(f"{at.real:.0f},{at.imag:.0f}" for at in (start, bend, end)))
        lines.append(Line(source, target, path, (weight / heaviest) ** 0.5))
    return lines


def _labels(
    marks: Sequence[Mark], centres: Array, radii: Array, frame: Array
) -> list[Label | None]:
    """Label the largest circles first, on a side where the text touches nothing else."""
    middles, halves = centres, np.column_stack([radii, radii])
    labels: list[Label | None] = [None] * len(marks)
    for at in np.argsort(-radii, kind="stable").tolist():
        texts = dict.fromkeys(fitted(marks[at].label, width) for width in _LABEL_WIDTHS)
        for text, side in ((text, side) for text in texts for side in _SIDES):
            half = np.array([text_width(text), FONT * LINE]) / 2
            middle = centres[at] + side * (radii[at] + _LABEL_GAP + half)
            middle = middle.clip(half, frame - half)
            if not (abs(middles - middle) < halves + half + (2, 0)).all(axis=1).any():
                middles, halves = np.vstack([middles, middle]), np.vstack([halves, half])
                labels[at] = Label(float(middle[0]), float(middle[1]), text)
                break
    return labels
