"""Fitted topics, by whichever preset, on their way into the file."""

from collections.abc import Sequence
from dataclasses import dataclass

from scipy.sparse import csc_array

from tophits.analysis.tensors.factors import Factors
from tophits.analysis.tensors.hooi import Tucker
from tophits.common.arrays import Array
from tophits.index.topics.membership import Membership
from tophits.index.topics.tensor import LinkTensor


@dataclass(frozen=True, eq=False)
class TopicModel:
    """`factors` are over the nodes of the `anchors`' level, and over the terms that `keys` name.

    `page_authorities` and `page_hubs` are page × topic; None where they are the factors' own.
    Subjects also have `leading` nodes, which are the authorities too of those that are `uncited`.
    """

    solver: str
    anchors: LinkTensor
    factors: Factors
    keys: list[str]
    labels: list[str]
    names: list[str]
    members: Membership
    page_authorities: csc_array | None
    page_hubs: csc_array | None
    tucker: Tucker | None = None
    leading: Array | None = None
    uncited: Sequence[int] = ()

    @property
    def leading_nodes(self) -> Array:
        return self.factors.authorities if self.leading is None else self.leading
