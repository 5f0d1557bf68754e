"""Communities of a collection or of a query's base set."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.graphs.communities import communities
from tophits.analysis.vectors import shares
from tophits.common.answers import Listing
from tophits.common.arrays import Array, best_first, paired
from tophits.common.errors import UsageError
from tophits.common.escaping import valid_text
from tophits.config.fields import choice
from tophits.config.index import Level
from tophits.config.search import SearchSettings
from tophits.index.links.graph import endorsed, folded
from tophits.index.links.nodes import NodeState
from tophits.index.links.ranks import unweighted
from tophits.index.reader import Index
from tophits.index.topics.counts import wordings
from tophits.index.topics.subjects.splitting import senses
from tophits.languages.words import whole_words
from tophits.reports.scores import NodeScore, TermScore, leading, leading_nodes
from tophits.reports.topics import members
from tophits.search.baseset import base_set_of
from tophits.search.neighbourhood import with_relevance
from tophits.search.query import parse
from tophits.search.scoring import text_scores
from tophits.search.spelling import interpret, read_query

COMMUNITY_METHODS = ("senses", "svd", "removal")
_DESCRIBED_AUTHORITIES = 30
_SEVERAL_HOSTS, _PAGES_OF_A_SENSE = 3, 3
# A community, or a member of one, with less than this share of the best is not listed.
_FAINT = 0.01
_NO_MATCH = "No page matches the query."
_NO_SENSES = "The pages that match are too few to tell senses apart."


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
class CommunityGraph:
    """The graph to look in: its links, and the ascending nodes that its rows stand for."""

    query: str | None
    level: Level
    nodes: Array
    links: csr_array
    notes: list[str]


def find_communities(
    index: Index,
    query: str | None,
    method: str | None,
    level: Level | None,
    settings: SearchSettings,
    *,
    count: int,
    size: int | None,
) -> Communities:
    """Return up to `count` communities, each with its `size` leading members."""
    by_text = query is not None and not settings.plain
    method = choice("method", method or ("senses" if by_text else "svd"), COMMUNITY_METHODS)
    if query is None:
        if method == "senses":
            raise UsageError("Give a query to find its senses, or use the method svd or removal.")
        return _by_links(index, _whole_graph(index, level), method, count, size)
    if level not in (None, "page"):
        raise UsageError("A query's communities are made of pages; leave out the level.")
    meant = interpret(index, query).corrected
    if method == "senses":
        found = _by_senses(index, meant or query, settings, count, size)
    else:
        found = _by_links(index, _query_graph(index, meant or query, settings), method, count, size)
    notes = (f"Showing the communities of “{meant}”.",) if meant else ()
    return replace(found, query=valid_text(query), notes=(*notes, *found.notes))


def _by_senses(
    index: Index, query: str, settings: SearchSettings, count: int, size: int | None
) -> Communities:
    matched = text_scores(read_query(index, query))
    best = best_first(matched.scores, settings.root_size)
    model, listed = senses(index, matched.nodes[best]), list[Community]()
    if model:
        main_topic = model.members.topics[matched.nodes[best], 0] + 1
        parts = np.bincount(main_topic, shares(matched.scores[best]), model.factors.rank + 1)[1:]
        is_sense = np.bincount(main_topic, minlength=len(parts) + 1)[1:] >= _PAGES_OF_A_SENSE
        asked = _stems(index, query)
        for at in leading(parts * is_sense, count).tolist():
            weights = zip(
                model.keys, model.labels, model.factors.terms[:, at].tolist(), strict=True
            )
            terms = {label: weight for key, label, weight in weights if weight and key not in asked}
            authorities, hubs = (
                _members(index, "page", np.arange(index.size()), role[:, at], size)
                for role in (model.factors.authorities, model.factors.hubs)
            )
            words = _leading_terms(terms, size)
            listed.append(Community(len(listed) + 1, float(parts[at]), words, authorities, hubs))
    notes = [] if listed else [_NO_SENSES if len(best) else _NO_MATCH]
    return Communities(valid_text(query), "senses", "page", listed, (*index.notes, *notes))


def _whole_graph(index: Index, level: Level | None) -> CommunityGraph:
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
    return CommunityGraph(None, level, np.arange(index.size(level)), links, [])


def _query_graph(index: Index, query: str, settings: SearchSettings) -> CommunityGraph:
    """Return a query's base set, with its links weighed as for searching."""
    base = base_set_of(index, query, settings)
    notes = base.notes if len(base.nodes) else [_NO_MATCH]
    links = with_relevance(base, base.authority_links)
    return CommunityGraph(valid_text(query), "page", base.nodes, links, notes)


def _by_links(
    index: Index, graph: CommunityGraph, method: str, count: int, size: int | None
) -> Communities:
    found = communities(graph.links, count, method=method, weighted=True)
    found = [each for each in found if each.strength >= _FAINT * found[0].strength]
    if graph.query is not None:  # one page and its links are no community, unless that is all
        found = [
            each for each in found if _several(each.hubs) and _several(each.authorities)
        ] or found[:1]
    said = [_anchor_terms(index, graph, each.hubs, each.authorities) for each in found]
    everywhere, asked = sum(said, Counter[str]()), _stems(index, graph.query or "")
    listed = []
    for number, (each, terms) in enumerate(zip(found, said, strict=True), 1):
        # Characteristic terms are common here and rare in the others.
        words = [word for word in terms if index.analyser.stem(word) not in asked]
        best = _leading_terms({w: terms[w] ** 1.5 / everywhere[w] ** 0.5 for w in words}, size)
        authorities, hubs = (
            _members(index, graph.level, graph.nodes, role, size)
            for role in (each.authorities, each.hubs)
        )
        listed.append(Community(number, each.strength, best, authorities, hubs))
    notes = [*index.notes, *graph.notes]
    if len(graph.nodes) and not found:
        notes.append("There are no links here to make communities of.")
    return Communities(graph.query, method, graph.level, listed, tuple(notes))


def _stems(index: Index, query: str) -> set[str]:
    return {index.analyser.stem(word) for word in whole_words(parse(query, index).text)}


def _several(scores: Array) -> bool:
    return bool(np.count_nonzero(scores >= _FAINT * scores.max()) > 1)


def _members(
    index: Index, level: Level, nodes: Array, scores: Array, size: int | None
) -> list[NodeScore]:
    least = min(_FAINT * scores.max(), np.sort(scores)[-2:][0] or np.inf)
    return leading_nodes(index, level, nodes, scores * (scores >= least), size)


def _leading_terms(weights: dict[str, float], size: int | None) -> list[TermScore]:
    words = sorted(weights)
    best = leading(np.array([weights[word] for word in words]), size)
    return [TermScore(words[at], float(weights[words[at]])) for at in best]


def _anchor_terms(
    index: Index, graph: CommunityGraph, hubs: Array, authorities: Array
) -> Counter[str]:
    """Return each word's share of what the hubs say of the leading authorities."""
    hub, authority = np.zeros((2, index.size(graph.level)))
    best = leading(authorities, _DESCRIBED_AUTHORITIES)
    hub[graph.nodes], authority[graph.nodes[best]] = hubs, authorities[best]
    group = index.groups(graph.level)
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
