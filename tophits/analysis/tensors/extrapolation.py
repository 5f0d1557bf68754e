"""Skipping ahead in an iteration whose steps keep one direction, by Aitken's method."""

import math

from tophits.analysis.vectors import Floats

# Two steps keep one direction when their cosine is above this.
ALIGNED = 0.95
# A longer jump between unit vectors could leave the path for another optimum.
LONGEST_JUMP = 0.2


class AitkenAccelerator:
    """The last two steps of an iteration whose state is a few unit vectors."""

    def __init__(self) -> None:
        self._state: list[Floats] = []
        self._step: list[Floats] = []

    def ahead(self, state: list[Floats]) -> list[Floats] | None:
        """Record the latest state; if the steps are aligned, return where they lead and forget."""
        earlier = self._step
        step = [new - old for new, old in zip(state, self._state, strict=False)]
        self._state, self._step = state, step
        before, now = math.sqrt(_inner(earlier, earlier)), math.sqrt(_inner(step, step))
        if not before * now or _inner(earlier, step) <= ALIGNED * before * now:
            return None
        # Steps that shrink by a constant ratio add up to this many times the last.
        remaining = now / (before - now) if now < before else math.inf
        jump = min(remaining, LONGEST_JUMP / now)
        self._state, self._step = [], []
        return [vector + jump * change for vector, change in zip(state, step, strict=True)]


def _inner(left: list[Floats], right: list[Floats]) -> float:
    return sum(float(one @ other) for one, other in zip(left, right, strict=True))
