"""Placing a small graph's nodes so that linked ones are near and all have room."""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from tophits.common.arrays import Array

_STRESS_STEPS = 80
_SPREADING_STEPS = 6
_PARTING_STEPS = 60
_SAMPLE_PIXELS = 14
_GAP = 5.0
_LEAST_CLOSENESS = 0.02
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def positions(linked: Array, radii: Array, frame: Array) -> Array:
    """Return a centre for each circle within a frame (width, height); `linked` is a 0/1 matrix."""
    if len(radii) == 1:
        return frame[None] / 2
    return _parted(_framed(_distances(linked), frame), radii, frame)


def weighted_positions(closeness: Array, frame: Array) -> Array:
    """Return points spread over a frame, the nearer as their symmetric `closeness` is higher."""
    if len(closeness) == 1:
        return frame[None] / 2
    # Even unlinked points are only so far apart, so that none is flung to the edge.
    lengths = 1 / np.sqrt(closeness / (closeness.max() or 1) + _LEAST_CLOSENESS)
    return _framed(shortest_path(lengths, directed=False), frame)


def _framed(distances: Array, frame: Array) -> Array:
    points = _least_stress(distances)
    points -= points.mean(axis=0)
    # The long axis of the graph goes along the long side of the frame.
    points = points @ np.linalg.eigh(points.T @ points)[1][:, np.argsort(np.argsort(frame))]
    return _spread((0.06 + 0.88 * _stretched(points)) * frame, frame)


def _distances(linked: Array) -> Array:
    """Return path lengths in which a link is long if its ends have few neighbours in common.

    Plain hop counts would crush the neighbours of a busy node together.
    """
    near = (linked | linked.T).astype(float)
    degree = near.sum(axis=1)
    unshared = degree[:, None] + degree - 2 * near @ near
    lengths = near * unshared**0.35
    distances: Array = shortest_path(lengths, directed=False)
    reached = np.isfinite(distances)
    distances[~reached] = max(0.9 * distances[reached].max(), 2 * lengths.max(), 1.0)
    return distances


def _least_stress(distances: Array) -> Array:
    """Fit points to distances by stress majorisation, starting from a sunflower pattern."""
    turns = np.arange(len(distances))
    points = np.sqrt(turns + 0.5) * np.exp(1j * _GOLDEN_ANGLE * turns)
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_STRESS_STEPS):
        apart = points[:, None] - points
        points = solver @ (weights * distances / abs(apart).clip(min=1e-9) * apart).sum(axis=1)
    return np.column_stack([points.real, points.imag])


def _stretched(points: Array) -> Array:
    """Map each axis to 0..1, half by value and half by order, so that outliers waste no room."""
    order = np.argsort(np.argsort(points.round(9), axis=0, kind="stable"), axis=0)
    scaled = (points - points.min(axis=0)) / np.ptp(points, axis=0).clip(min=1e-9)
    stretched: Array = (scaled + order / (len(points) - 1)) / 2
    return stretched


def _spread(points: Array, frame: Array) -> Array:
    """Move each point towards the middle of the space nearest to it (Lloyd's relaxation)."""
    xs, ys = (np.arange(_SAMPLE_PIXELS / 2, side, _SAMPLE_PIXELS) for side in frame)
    samples = np.column_stack([axis.ravel() for axis in np.meshgrid(xs, ys)])
    # An oval with full corners: a rectangle would line the outer points up along its sides.
    samples = samples[(abs(2 * samples / frame - 1) ** 3).sum(axis=1) <= 1]
    for _ in range(_SPREADING_STEPS):
        owner = ((points**2).sum(axis=1) - 2 * samples @ points.T).argmin(axis=1)
        sums = points.copy()
        np.add.at(sums, owner, samples)
        points = sums / (1 + np.bincount(owner, minlength=len(points)))[:, None]
    return points


def _parted(points: Array, radii: Array, frame: Array) -> Array:
    """Push overlapping circles apart, and keep them in the frame."""
    least = radii[:, None] + radii + _GAP
    np.fill_diagonal(least, 0)
    edge = radii[:, None] + _GAP
    for _ in range(_PARTING_STEPS):
        points = points.clip(edge, frame - edge)
        apart = points[:, None] - points
        distance = np.linalg.norm(apart, axis=2).clip(min=1e-6)
        overlap = (least - distance).clip(min=0)
        if overlap.max() < 0.5:
            break
        points = points + 0.5 * (apart * (overlap / distance)[:, :, None]).sum(axis=1)
    return points
