import math
import random
from itertools import combinations, permutations

import pytest

from tophits.web.drawing.bubbles import DETAIL_FONT, Subject, draw_bubbles
from tophits.web.drawing.network import draw_network
from tophits.web.drawing.shapes import NARROW, WIDE, Mark, fitted, text_width

SHAPES = {
    "one node": (1, []),
    "one link": (2, [(0, 1)]),
    "no links": (24, []),
    "star": (24, [(n, 0) for n in range(1, 24)]),
    "chain": (24, [(n, n + 1) for n in range(23)]),
    "clique": (24, list(combinations(range(24), 2))),
}


def marks(sizes):
    return [Mark(f"host{n}.example", "", "", size, "") for n, size in enumerate(sizes)]


def assert_apart_and_inside(dots, drawing):
    for dot in dots:
        assert dot.radius <= dot.x <= drawing.width - dot.radius
        assert dot.radius <= dot.y <= drawing.height - dot.radius
    for one, other in combinations(dots, 2):
        assert math.dist(one[:2], other[:2]) >= one.radius + other.radius


@pytest.mark.parametrize("width", [WIDE, NARROW])
@pytest.mark.parametrize("shape", SHAPES)
def test_circles_never_overlap_and_the_same_graph_is_drawn_the_same(shape, width):
    count, pairs = SHAPES[shape]
    graph = marks([1.0] * count), dict.fromkeys(pairs, 1.0), width
    drawing = draw_network(*graph)

    assert_apart_and_inside(drawing.dots, drawing)
    assert drawing == draw_network(*graph)
    assert {end for line in drawing.lines for end in line[:2]} == {e for p in pairs for e in p}


def test_linked_nodes_are_drawn_near_each_other():
    pairs = [(a, b) for a, b in combinations(range(30), 2) if a % 3 == b % 3]
    dots = draw_network(marks([0.5] * 30), dict.fromkeys(pairs, 1.0), WIDE).dots

    def mean_length(pairs):
        return sum(math.dist(dots[a][:2], dots[b][:2]) for a, b in pairs) / len(pairs)

    assert mean_length(pairs) < 0.7 * mean_length(list(combinations(range(30), 2)))


def subjects(sizes, name="a name of many words, and another"):
    return [Subject(Mark(name, "", "", size, ""), ["W" * 40] * 5, "9 pages", {}) for size in sizes]


@pytest.mark.parametrize("width", [WIDE, NARROW])
@pytest.mark.parametrize(("count", "skew"), [(1, 0), (2, 0), (20, 8), (60, 2)])
def test_no_bubble_or_caption_touches_another(count, skew, width):
    chance = random.Random(0)
    sizes = [round(5000 * chance.random() ** skew) for _ in range(count)]
    links = {(n, chance.randrange(n)): chance.random() for n in range(1, count)}
    drawing = draw_bubbles(subjects(sizes), links, width)

    assert_apart_and_inside([bubble.circle for bubble in drawing.bubbles], drawing)
    for one, other in permutations(drawing.bubbles, 2):
        for row in one.caption:
            half = text_width(row.text, DETAIL_FONT) / 2
            assert half <= row.x <= width - half
            nearest = min(max(other.circle.x, row.x - half), row.x + half), row.y
            assert math.dist(nearest, other.circle[:2]) > other.circle.radius
            for rival in other.caption:
                across = abs(row.x - rival.x) - text_width(rival.text, DETAIL_FONT) / 2
                assert across > half or abs(row.y - rival.y) > 15


def test_bubbles_grow_with_their_size_and_lie_near_those_that_they_link_with():
    pairs = [(a, b) for a, b in combinations(range(18), 2) if a % 3 == b % 3]
    drawing = draw_bubbles(subjects([400] + [100] * 17), dict.fromkeys(pairs, 1.0), WIDE)
    circles = [bubble.circle for bubble in drawing.bubbles]

    def mean_length(pairs):
        return sum(math.dist(circles[a][:2], circles[b][:2]) for a, b in pairs) / len(pairs)

    assert circles[0].radius > 1.2 * circles[1].radius
    assert mean_length(pairs) < 0.75 * mean_length(list(combinations(range(18), 2)))
    assert {line[:2] for line in drawing.lines} <= set(pairs)


def test_only_text_that_is_too_wide_is_cut():
    assert fitted("heron", 100) == "heron"
    for text in ("W" * 50, "鷺" * 50):
        assert fitted(text, 100).endswith("…")
        assert 80 < text_width(fitted(text, 100)) <= 100
