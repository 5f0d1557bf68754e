"""Thousands of marks as islands, one for each group, with linked groups near each other.

Islands and their captions get boxes that never meet, so the text is legible at any scale.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tophits.common.arrays import Array
from tophits.web.drawing.network import lines_between, strongest
from tophits.web.drawing.shapes import (
    FONT,
    LINE,
    WIDE,
    Dot,
    Drawing,
    Island,
    Label,
    Mark,
    fitted,
    text_width,
)

_LEAST_RADIUS = 3.0
_MOST_GROWTH = 30.0
_ROOM = 14_000
_DOT_GAP = 1.0
_SHORE = 5.0
_BOX_GAP = 14.0
_GRID = 8
_CAPTION_WIDTH = 180
_BOLD = 1.1
_LINES_PER_ISLAND = 2


class Group(NamedTuple):
    """What an island shows. `subtitle` goes beneath the label of its `mark`."""

    mark: Mark
    subtitle: str
    members: list[Mark]


def draw_islands(
    groups: Sequence[Group], links: Mapping[tuple[int, int], float], width: int
) -> Drawing:
    """Draw one or more groups; `links` are between their numbers. A phone gets rows."""
    # Where many marks are large, all shrink, so that each island fits and the whole stays short.
    totals = [sum(member.size for member in group.members) for group in groups]
    crowding = max(max(totals) / (0.22 * width) ** 2, sum(totals) / _ROOM, _MOST_GROWTH**-2)
    caption_width = min(_CAPTION_WIDTH, width / 2 - _BOX_GAP)
    islands = [_island(group, crowding**-0.5, caption_width) for group in groups]
    halves = np.array([_half_box(island) for island in islands])
    affinity = np.zeros((len(groups), len(groups)))
    for (source, target), weight in links.items():
        affinity[[source, target], [target, source]] += weight
    middles = _settled(halves, affinity, width) if width == WIDE else _in_rows(halves, width)
    middles[:, 1] -= (middles - halves)[:, 1].min()
    placed = [
        _moved(island, x, top + _BOX_GAP / 2 + island.shore.radius)
        for island, x, top in zip(islands, middles[:, 0], (middles - halves)[:, 1], strict=True)
    ]
    shores = [island.shore for island in placed]
    lines = lines_between(shores, strongest(links, _LINES_PER_ISLAND * len(groups)))
    return Drawing(width, round((middles + halves)[:, 1].max()), lines, islands=placed)


def _island(group: Group, growth: float, caption_width: float) -> Island:
    """Return an island around the origin."""
    members = sorted(group.members, key=lambda member: -member.size)
    radii = _LEAST_RADIUS + growth * np.sqrt([member.size for member in members])
    centres = _packed(radii)
    reach = float((abs(centres) + radii).max()) + _SHORE
    dots = list(map(Dot, centres.real.tolist(), centres.imag.tolist(), radii.tolist(), members))
    texts = fitted(group.mark.label, caption_width / _BOLD), fitted(group.subtitle, caption_width)
    captions = [Label(0, reach + FONT * LINE * (at + 0.7), text) for at, text in enumerate(texts)]
    return Island(Dot(0, 0, reach, group.mark), dots, captions)


def _packed(radii: Array) -> Array:
    """Put each circle, as a complex number, as near to the origin as those before it allow."""
    bound = int(1.5 * np.sqrt(((radii + _DOT_GAP) ** 2).sum()) + radii.max()) + 2
    axis = np.arange(-bound, bound + 1)
    free = (axis[:, None] + 1j * axis).ravel()
    free = free[np.argsort(abs(free), kind="stable")]
    room, centres = np.full(len(free), np.inf), []
    for radius in radii:
        centres.append(free[np.argmax(room >= radius)])
        room = np.minimum(room, abs(free - centres[-1]) - radius - _DOT_GAP)
        free, room = free[room >= _LEAST_RADIUS], room[room >= _LEAST_RADIUS]
    found = np.array(centres)
    # Centred on what they cover, or one large circle would leave its island half empty.
    middle = [
        ((axis - radii).min() + (axis + radii).max()) / 2 for axis in (found.real, found.imag)
    ]
    centred: Array = found - complex(*middle)
    return centred


def _half_box(island: Island) -> tuple[float, float]:
    title, subtitle = (text_width(caption.text) for caption in island.captions)
    across = max(2 * island.shore.radius, title * _BOLD, subtitle)
    down = island.shore.radius + island.captions[-1].y + FONT * LINE / 2
    return (across + _BOX_GAP) / 2, (down + _BOX_GAP) / 2


def _settled(halves: Array, affinity: Array, width: int) -> Array:
    """Put each box in the free place nearest to the boxes that it is linked with."""
    reach = int(halves[:, 1].sum()) + _GRID
    xs, ys = np.arange(0, width, _GRID), np.arange(-reach, reach + 1, _GRID)
    places = np.column_stack([axis.ravel() for axis in np.meshgrid(xs, ys)]).astype(float)
    middles, done = np.zeros_like(halves), np.zeros(len(halves), bool)
    # A preference for the middle row, which fills the width before it adds height.
    pull_to_row = 3 * places[:, 1] ** 2
    while not done.all():
        pulls = affinity[:, done].sum(axis=1) if done.any() else affinity.sum(axis=1)
        at = int(np.argmax(np.where(done, -1, pulls)))
        weights = affinity[at] * done
        goal = weights @ middles / weights.sum() if weights.any() else np.array([width / 2, 0])
        cost = ((places - goal) ** 2).sum(axis=1) + pull_to_row
        cost[abs(places[:, 0] - width / 2) > max(width / 2 - halves[at, 0], _GRID)] = np.inf
        grid = cost.reshape(len(ys), len(xs))
        for middle, apart in zip(middles[done], halves[done] + halves[at], strict=True):
            grid[np.ix_(abs(ys - middle[1]) < apart[1], abs(xs - middle[0]) < apart[0])] = np.inf
        middles[at], done[at] = places[np.argmin(cost)], True
    return middles


def _in_rows(halves: Array, width: int) -> Array:
    """Put the boxes in reading order, as many to a row as fit, with their captions level."""
    rows: list[list[int]] = [[]]
    for at in range(len(halves)):
        if rows[-1] and 2 * halves[[*rows[-1], at], 0].sum() > width:
            rows.append([])
        rows[-1].append(at)
    middles, bottom = np.zeros_like(halves), 0.0
    for row in rows:
        across, down = halves[row].T
        shares = across * width / across.sum()
        bottom += 2 * down.max()
        middles[row] = np.column_stack([shares.cumsum() - shares / 2, bottom - down])
    return middles


def _moved(island: Island, x: float, y: float) -> Island:
    shore, *dots = (d._replace(x=d.x + x, y=d.y + y) for d in (island.shore, *island.dots))
    return Island(shore, dots, [c._replace(x=c.x + x, y=c.y + y) for c in island.captions])
