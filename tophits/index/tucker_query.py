"""Answering a query from a stored Tucker model."""

import numpy as np

from tophits.analysis.vectors import main_sign
from tophits.common.arrays import Array
from tophits.index.reader import Index
from tophits.index.topics.stored import SparseFactors, stored_topics


def tucker_parts(index: Index, matches: Array, *, hubs: bool) -> dict[int, Array]:
    """Return what each matching topic adds to the nodes' scores, given `matches` = qᵀW.

    With m and n the leading singular vectors of `M = G ×₃ (qᵀW)`, the parts sum to the
    authorities V·n or the hubs U·m. As n = Mᵀ·m / σ, each slice of the core has its own share.
    """
    if not matches.any():
        return {}
    size, name = index.size(stored_topics(index).facts.level), "hub" if hubs else "authority"
    basis = index.cached(("topics", f"{name}_basis"), lambda: SparseFactors(index, f"{name}_basis"))
    core = stored_core(index) if hubs else stored_core(index).transpose(1, 0, 2)
    own, values, partner = np.linalg.svd(core @ matches)
    if not values[0]:
        return {}
    sign = main_sign(basis.blended(own[:, 0], size))
    return {
        topic: basis.blended(core[:, :, topic] @ partner[0], size) * (sign * match / values[0])
        for topic, match in sorted(enumerate(matches.tolist()), key=lambda pair: -abs(pair[1]))
        if match
    }


def stored_core(index: Index) -> Array:
    """Return the core G, whose third mode is the topics."""
    sizes = (
        len(index.array(f"topics.{m}.first")) - 1 for m in ("hub_basis", "authority_basis", "terms")
    )
    return index.array("topics.core").reshape(*sizes)
