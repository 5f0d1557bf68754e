"""Fitted topics, by whichever preset, on their way into the file."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from tophits.analysis.tensors.factors import Factors
from tophits.analysis.tensors.hooi import Tucker
from tophits.common.arrays import Array

#: How many topics are stored for each page.
TOPICS_PER_PAGE = 3
_LEAST_SHARE = 0.01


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


@dataclass(frozen=True, eq=False)
class TopicModel:
    """`factors` are over the nodes of the tensor's level, and over the terms that `keys` name.

    `page_authorities` and `page_hubs` are page × topic; None where they are the factors' own.
    """

    solver: str
    factors: Factors
    keys: list[str]
    labels: list[str]
    names: list[str]
    members: Membership
    page_authorities: csc_array | None
    page_hubs: csc_array | None
    tucker: Tucker | None = None
