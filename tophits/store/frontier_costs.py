"""The order of a focused crawl: each URL's cost, and the hosts' turns that follow from them."""

import json
import sqlite3
from collections.abc import Mapping

from tophits.store.frontier import FrontierHost, FrontierState

# Turns are counted from here, so a host that has just been met is behind the clock.
_FIRST_TURN = 1 << 40
# Seeds keep the cost 0, which otherwise means that none has been set.
_LOWER = f"""
UPDATE frontier SET cost = value FROM json_each(?)
WHERE frontier.id = CAST(key AS INTEGER) AND +state != {FrontierState.DONE:d} AND distance > 0
    AND (cost = 0 OR cost > value)
RETURNING host, cost, state
"""


class FrontierCosts:
    """A host's turn comes when the clock has run for the cost of its best URL."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._execute = connection.execute
        sql = "SELECT min(turn) FROM frontier_hosts WHERE queued > 0 AND turn >= ?"
        self._clock: int = self._execute(sql, (_FIRST_TURN,)).fetchone()[0] or _FIRST_TURN

    def of(self, node: int) -> int:
        return int(self._execute("SELECT cost FROM frontier WHERE id = ?", (node,)).fetchone()[0])

    def lower(self, costs: Mapping[int, int]) -> None:
        """Give URLs these costs, where they have no lower one, and bring their hosts forward."""
        best: dict[int, int] = {}
        for host, cost, state in self._execute(_LOWER, (json.dumps(costs),)).fetchall():
            if state == FrontierState.WAITING:
                best[host] = min(cost, best.get(host, cost))
        for host, cost in best.items():
            self._execute(
                "UPDATE frontier_hosts SET turn = ?1 + ?2"
                " WHERE id = ?3 AND turn NOT BETWEEN ?1 AND ?1 + ?2",
                (self._clock, cost, host),
            )

    def charge(self, host: FrontierHost, taken: int, *, is_ahead: bool) -> None:
        """Put a host back by the cost of its best URL after the `taken` ones that are in flight.

        A host that ran ahead of another does not move the clock.
        """
        if not is_ahead:
            self._clock = max(self._clock, host.turn)
        following = self._execute(
            "SELECT cost FROM frontier WHERE state = ? AND host = ? ORDER BY cost LIMIT 1 OFFSET ?",
            (FrontierState.WAITING, host.id, taken),
        ).fetchone()
        turn = max(self._clock, host.turn) + following[0] if following else host.turn
        self._execute("UPDATE frontier_hosts SET turn = ? WHERE id = ?", (turn, host.id))

    def reset(self) -> None:
        """Forget all costs, and give every host the same turn."""
        self._execute("UPDATE frontier SET cost = 0 WHERE cost > 0")
        self._execute("UPDATE frontier_hosts SET turn = 0")
        self._clock = _FIRST_TURN
