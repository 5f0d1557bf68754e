"""The topics that each page has shares in."""

from dataclasses import dataclass

import numpy as np

from tophits.common.arrays import Array

#: How many topics are stored for each page.
TOPICS_PER_PAGE = 3
_LEAST_SHARE = 0.01


def main_topics(shares: Array) -> Array:
    """Return the column of each row's largest share, or -1 if it has none."""
    return np.where(shares.any(axis=1), shares.argmax(axis=1), -1)


@dataclass(frozen=True, eq=False)
class Membership:
    """Each page's best topics, from the best, or -1; and its share in each."""

    topics: Array
    shares: Array

    @classmethod
    def of(cls, shares: Array, rows: Array) -> "Membership":
        """Keep the largest of some shares; `rows` gives each page's row of them, or -1."""
        padded = np.pad(shares, ((0, 1), (0, TOPICS_PER_PAGE)))
        best = np.argsort(-padded, axis=1, kind="stable")[:, :TOPICS_PER_PAGE]
        kept = np.take_along_axis(padded, best, axis=1).astype(np.float32)
        kept[:, 1:][kept[:, 1:] < _LEAST_SHARE] = 0
        return cls(np.where(kept > 0, best, -1).astype(np.int16)[rows], kept[rows])

    def share_in(self, topic: int) -> Array:
        """Return each page's share in one topic."""
        shares: Array = (self.shares * (self.topics == topic)).sum(axis=1)
        return shares

    def dense(self, count: int) -> Array:
        """Return a row for each page, with its shares in `count` topics."""
        rows = np.zeros((len(self.topics), count + 1))  # -1 falls in the spare column
        np.put_along_axis(rows, self.topics, self.shares, axis=1)
        return rows[:, :-1]
