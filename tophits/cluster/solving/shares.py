"""Data that stays on the workers while a solver iterates: one share for each."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from tophits.analysis.vectors import Floats
from tophits.cluster.tasks import Future, TaskRunner
from tophits.common.arrays import Array

T = TypeVar("T")

_SUMMED_AT_ONCE = 4


class Shares:
    """`load(parts, *rest)` for consecutive parts. A task loads each, so a lost one loads again."""

    def __init__(
        self, tasks: TaskRunner, load: Callable[..., object], parts: Sequence[T], *rest: object
    ) -> None:
        self._tasks = tasks
        workers = list(tasks.workers())[: max(len(parts), 1)]
        cuts = np.linspace(0, len(parts), len(workers) + 1).round().astype(int).tolist()
        #: Which of the parts each share has.
        self.slices = list(map(slice, cuts, cuts[1:]))
        self._futures = [
            tasks.submit(load, parts[own], *rest, workers=[worker], allow_other_workers=True)
            for own, worker in zip(self.slices, workers, strict=True)
        ]

    def alone(self, solver: Callable[..., T], *arguments: object) -> T:
        """Run `solver(share, *arguments)` on the worker that has the only share."""
        (share,) = self._futures
        found: T = self._tasks.result(self._tasks.submit(solver, share, *arguments))
        return found

    def joined(self, method: Callable[..., Floats], *arguments: object) -> Floats:
        """Return `method(share, *arguments)` of all the shares, end to end."""
        calls = [self._tasks.submit(method, share, *arguments) for share in self._futures]
        return np.concatenate([self._tasks.result(call) for call in calls])

    def summed(self, method: Callable[..., Any], arguments: Sequence[Sequence[object]]) -> Floats:
        """Return the sum of `method(share, *own)`, added up on the workers in a fixed order."""
        submit = self._tasks.submit
        calls: list[Future] = [
            submit(method, share, *own) for share, own in zip(self._futures, arguments, strict=True)
        ]
        while len(calls) > 1:
            starts = range(0, len(calls), _SUMMED_AT_ONCE)
            calls = [submit(_total, *calls[at : at + _SUMMED_AT_ONCE]) for at in starts]
        # Arrays come off the wire read-only, and solvers work in place.
        total: Array = np.require(self._tasks.result(calls[0]), requirements="W")
        return total

    def __len__(self) -> int:
        return len(self._futures)


def _total(first: Floats, *others: Floats) -> Floats:
    return sum(others, first)
