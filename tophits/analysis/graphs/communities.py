"""Communities: groups of hubs and authorities beyond the one that HITS finds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis import validation
from tophits.analysis.graphs.components import authority_components, hub_components
from tophits.analysis.graphs.hits import hits
from tophits.analysis.graphs.labelled import accepts_networkx
from tophits.analysis.threads import serial_blas
from tophits.analysis.vectors import Floats, dot, length, main_sign, shares, unit
from tophits.common.arrays import best_first

# Overlaps are cosines between authority vectors.
REPEAT_OVERLAP = 0.6
PART_OVERLAP = 0.2
# Two ends are separate when the links across weigh less than this share of those within.
SEPARATE = 0.25
# A shorter end of a unit vector only keeps that vector orthogonal to earlier ones.
FAINT_END = 0.1
# A core is the nodes with at least this share of the top score.
CORE = 0.1


@dataclass(frozen=True, eq=False)
class Community:
    """Scores that are never negative and sum to 1.

    `strength` is hᵀ·A·a for those scores at unit length: the singular value, if the community
    stands alone.
    """

    strength: float
    authorities: Floats
    hubs: Floats


@accepts_networkx
def singular_pairs(
    links: validation.Matrix, count: int, *, weighted: bool = False
) -> tuple[Floats, Floats, Floats]:
    """Return `(values, hubs, authorities)`: the largest singular values, with a column for each.

    Columns have unit length and authorities are mainly positive. Zero values are left out, so
    fewer than `count` pairs may come back.
    """
    validation.check_count(count, "count")
    links, scale = validation.as_scaled_links(links, weighted)
    if not links.nnz:
        return np.zeros(0), np.zeros((links.shape[0], 0)), np.zeros((links.shape[0], 0))
    squares, vectors = _cocitation_pairs(links, count)
    order = np.argsort(-squares, kind="stable")[:count]
    order = order[squares[order] > 1e-12 * squares.max()]
    values = np.sqrt(squares[order])
    authorities = vectors[:, order] * [main_sign(vectors[:, pair]) for pair in order]
    return values * scale, links @ authorities / values, authorities


def _cocitation_pairs(links: csr_array, count: int) -> tuple[Floats, Floats]:
    """Return at least the `count` leading eigenpairs of AᵀA, or all that are not zero."""
    from scipy.sparse.linalg import svds

    targets = np.flatnonzero(np.bincount(links.indices))
    cited = links[:, targets]
    with serial_blas():
        if len(targets) <= max(400, 2 * count + 1):
            squares, columns = np.linalg.eigh((cited.T @ cited).toarray())
        else:
            start = np.random.default_rng(0).random(len(targets))
            _, values, rows = svds(cited, count, v0=start, random_state=0)
            squares, columns = values**2, rows.T
    vectors = np.zeros((links.shape[0], len(squares)))
    vectors[targets] = columns
    return squares, vectors


@accepts_networkx
def communities(
    links: validation.Matrix, count: int, *, method: str = "svd", weighted: bool = False
) -> list[Community]:
    """Return up to `count` different communities, strongest first.

    "svd" takes both ends of each singular pair; where two ends pull an earlier community apart
    into barely linked halves, they replace it. "removal" runs HITS, removes the links of the
    leading core, and runs it again.
    """
    validation.check_count(count, "count")
    validation.check_choice(method, "method", "svd", "removal")
    links, scale = validation.as_scaled_links(links, weighted)
    if not links.nnz:
        return []
    found = _by_singular_pairs(links, count) if method == "svd" else _by_removal(links, count)
    found.sort(key=lambda community: int(best_first(community.authorities, 1)[0]))
    best = best_first(np.array([community.strength for community in found]), count)
    return [replace(found[place], strength=found[place].strength * scale) for place in best]


def _by_singular_pairs(links: csr_array, count: int) -> list[Community]:
    _, hubs, authorities = singular_pairs(links, 2 * count + 2, weighted=True)
    found: list[Community] = []
    for hub, authority in _untied(links, hubs.T, authorities.T):
        ends = _ends(links, hub, authority)
        blends = [earlier for earlier in found if _pulled_apart(earlier, ends, links)]
        found = [earlier for earlier in found if earlier not in blends[:1]]
        found += [end for end in ends if not _repeats(end, found)]
        if len(found) >= count:
            break
    return found


def _untied(
    links: csr_array, hubs: Iterable[Floats], authorities: Iterable[Floats]
) -> Iterator[tuple[Floats, Floats]]:
    """Yield each singular pair; one that mixes tied, unconnected groups is cut into their own."""
    of_authority = authority_components(links)
    of_hub = hub_components(links, of_authority)
    for hub, authority in zip(hubs, authorities, strict=True):
        squares = np.bincount(of_authority, authority**2)
        for component in np.flatnonzero(squares >= FAINT_END**2 * squares.max()):
            yield unit(hub * (of_hub == component)), unit(authority * (of_authority == component))


def _ends(links: csr_array, hubs: Floats, authorities: Floats) -> list[Community]:
    """Return the positive and the negative end of a singular pair, if they amount to anything."""
    ends = []
    for sign in (1, -1):
        hub_end, authority_end = (np.where(sign * v > 1e-9, abs(v), 0) for v in (hubs, authorities))
        if min(length(hub_end), length(authority_end)) >= FAINT_END:
            ends.append(_community(links, hub_end, authority_end))
    return ends


def _pulled_apart(whole: Community, ends: list[Community], links: csr_array) -> bool:
    """Say whether a community is only a blend of two ends that have few links between them."""
    if len(ends) < 2:
        return False
    one, other = ends
    overlaps = _overlap(whole, one), _overlap(whole, other)
    if min(overlaps) < PART_OVERLAP or np.hypot(*overlaps) < 0.8:
        return False
    across = _strength(links, one.hubs, other.authorities)
    across += _strength(links, other.hubs, one.authorities)
    return across < SEPARATE * (one.strength + other.strength)


def _by_removal(links: csr_array, count: int) -> list[Community]:
    found: list[Community] = []
    for _ in range(4 * count):
        if not links.nnz or len(found) == count:
            break
        scores = hits(links, weighted=True, compiled=False)
        hubs, authorities = next(_untied(links, [scores.hubs], [scores.authorities]))
        community = _community(links, hubs, authorities)
        if not _repeats(community, found):
            found.append(community)
        links = _without_core(links, community)
    return found


def _without_core(links: csr_array, community: Community) -> csr_array:
    hubs = community.hubs >= CORE * community.hubs.max()
    authorities = community.authorities >= CORE * community.authorities.max()
    in_core = hubs.repeat(np.diff(links.indptr)) & authorities[links.indices]
    return validation.as_links(validation.with_weights(links, links.data * ~in_core), weighted=True)


def _community(links: csr_array, hubs: Floats, authorities: Floats) -> Community:
    return Community(_strength(links, hubs, authorities), shares(authorities), shares(hubs))


def _strength(links: csr_array, hubs: Floats, authorities: Floats) -> float:
    return dot(unit(hubs), links @ unit(authorities))


def _overlap(one: Community, other: Community) -> float:
    return dot(unit(one.authorities), unit(other.authorities))


def _repeats(community: Community, found: list[Community]) -> bool:
    return any(_overlap(community, earlier) > REPEAT_OVERLAP for earlier in found)
