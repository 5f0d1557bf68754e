"""Communities of a collection or of a query's base set, named by their anchors."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.graphs.communities import communities
from tophits.common.answers import Listing
from tophits.common.arrays import Array, paired
from tophits.common.escaping import valid_text
from tophits.config.index import Level
from tophits.config.search import SearchSettings
from tophits.index.links.graph import endorsed, folded
from tophits.index.links.nodes import NodeState
from tophits.index.links.ranks import unweighted
from tophits.index.reader import Index
from tophits.index.topics.counts import wordings
from tophits.reports.scores import NodeScore, TermScore, leading, leading_nodes
from tophits.reports.topics import members
from tophits.search.baseset import base_set_of
from tophits.search.neighbourhood import with_relevance
from tophits.search.query import parse

_DESCRIBED_AUTHORITIES = 30
_SEVERAL_HOSTS = 3
# A community, or a member of one, with less than this share of the best is not listed.
_FAINT = 0.01


@dataclass(frozen=True)
class Community:
    """Hubs and authorities that belong together, and the terms of the links between them."""

    number: int
    strength: float
    terms: list[TermScore]
    authorities: list[NodeScore]
    hubs: list[NodeScore]


@dataclass(frozen=True)
class Communities(Listing[Community]):
    """Communities, strongest first."""

    query: str | None
    method: str
    level: str
    communities: list[Community]
    notes: tuple[str, ...] = ()

    columns = ("community", "strength", "role", "name", "score")

    def _items(self) -> list[Community]:
        return self.communities

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for found in self.communities:
            for row in members(found.terms, found.authorities, found.hubs):
                yield found.number, found.strength, *row


@dataclass(frozen=True)
class Scope:
    """The graph to look in: its links, and the ascending nodes that its rows stand for."""

    query: str | None
    level: Level
    nodes: Array
    links: csr_array
    notes: list[str]


def whole_graph(index: Index, level: Level | None) -> Scope:
    """Return a level's graph without menus and footers; by default hosts, if several were read."""
    if level is None:
        read = index.array("page.host")[index.array("page.state") == NodeState.FETCHED]
        several = np.count_nonzero(np.bincount(read)) >= _SEVERAL_HOSTS
        level = "host" if several and index.stored("host.target").rows else "page"
    links = index.matrix("page")
    links.data *= index.array("page.in_content")
    links.eliminate_zeros()
    if level != "page":
        links = unweighted(folded(links, index.nodes(), level))
    links = links if links.nnz else index.matrix(level)
    return Scope(None, level, np.arange(index.size(level)), links, [])


def query_graph(index: Index, query: str, settings: SearchSettings) -> Scope:
    """Return a query's base set, with its links weighed as for searching."""
    base = base_set_of(index, query, settings)
    notes = base.notes if len(base.nodes) else ["No page matches the query."]
    links = with_relevance(base, base.authority_links)
    return Scope(valid_text(query), "page", base.nodes, links, notes)


def find_communities(
    index: Index, scope: Scope, method: str, count: int, size: int | None
) -> Communities:
    """Return up to `count` communities, each with its `size` leading members."""
    found = communities(scope.links, count, method=method, weighted=True)
    found = [each for each in found if each.strength >= _FAINT * found[0].strength]
    said = [_anchor_terms(index, scope, each.hubs, each.authorities) for each in found]
    everywhere = sum(said, Counter[str]())
    asked = {index.analyser.stem(word) for word in parse(scope.query or "", index.analyser).words}
    listed = []
    for number, (each, terms) in enumerate(zip(found, said, strict=True), 1):
        # Characteristic terms are common here and rare in the others.
        words = sorted(word for word in terms if index.analyser.stem(word) not in asked)
        scores = np.array([terms[word] ** 1.5 / everywhere[word] ** 0.5 for word in words])
        best = [TermScore(words[at], float(scores[at])) for at in leading(scores, size)]
        authorities, hubs = (
            leading_nodes(
                index, scope.level, scope.nodes, role * (role >= _FAINT * role.max()), size
            )
            for role in (each.authorities, each.hubs)
        )
        listed.append(Community(number, each.strength, best, authorities, hubs))
    notes = [*index.notes, *scope.notes]
    if len(scope.nodes) and not found:
        notes.append("There are no links here to make communities of.")
    return Communities(scope.query, method, scope.level, listed, tuple(notes))


def _anchor_terms(index: Index, scope: Scope, hubs: Array, authorities: Array) -> Counter[str]:
    """Return each word's share of what the hubs say of the leading authorities."""
    hub, authority = np.zeros((2, index.size(scope.level)))
    best = leading(authorities, _DESCRIBED_AUTHORITIES)
    hub[scope.nodes], authority[scope.nodes[best]] = hubs, authorities[best]
    group = index.groups(scope.level)
    links = endorsed(index.links_to(np.flatnonzero(authority[group])))
    links = links.take(
        (hub[group[links.source]] > 0) & (group[links.source] != group[links.target])
    )
    wording, terms = wordings(index.connection, links, index.array("page.url"), index.analyser)
    source, target = group[links.source], group[links.target]
    _, pair, repeats = np.unique(paired(source, target), return_inverse=True, return_counts=True)
    weights = hub[source] * authority[target] / repeats[pair]
    totals = np.bincount(wording, weights, terms.matrix.shape[0]) @ terms.matrix
    shares = zip(terms.labels, totals / (totals.sum() or 1), strict=True)
    return Counter({label: share for label, share in shares if share > 0})
