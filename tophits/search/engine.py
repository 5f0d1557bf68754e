"""From a typed query to a page of results, by any method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tophits.common.arrays import Array, best_first, places_of
from tophits.common.errors import UsageError
from tophits.common.escaping import valid_text
from tophits.config.search import SearchSettings
from tophits.index.reader import Index
from tophits.search import scoring
from tophits.search.blending import blended_scores
from tophits.search.explaining import explain
from tophits.search.facets import count_facets
from tophits.search.filters import chosen_pages
from tophits.search.folding import hidden_duplicates, varied_order
from tophits.search.listing import bare_results, full_results
from tophits.search.matching import Matches
from tophits.search.named import topic_rank
from tophits.search.results import Results
from tophits.search.scores import Scored
from tophits.search.signals import SIGNALS, Signal
from tophits.search.spelling import interpret

_NO_LINKS = "No links join these pages, so they are in text order."


@dataclass(frozen=True)
class SearchRequest:
    """What to show of a ranking. `count` None means all; `topic` names a stored topic."""

    settings: SearchSettings
    hubs: bool = False
    topic: str | None = None
    count: int | None = 10
    offset: int = 0
    explain: bool = False
    snippets: bool = True
    exact: bool = False
    within: int | str | None = None
    tags: Sequence[str] = ()
    partial: bool = False
    signals: Sequence[Signal] = SIGNALS


def search(index: Index, typed: str, request: SearchRequest) -> Results:
    """Answer a query."""
    among = chosen_pages(index, request.within, request.tags)
    meant = interpret(index, typed, exact=request.exact, partial=request.partial, among=among)
    matches = meant.matches
    scored, places, hidden = rank(matches, request)
    shown, folded = places_of(~hidden), scored.nodes.compress(hidden)
    counted = scored.nodes.take(shown)
    nodes, scores = scored.nodes[places], scored.scores[places]
    if request.snippets:
        results = full_results(matches, nodes, scores, folded)
    else:
        results = bare_results(index, nodes, scores)
    if request.explain:
        results = [
            replace(r, explanation=explain(matches, scored, at))
            for r, at in zip(results, places, strict=True)
        ]
    return Results(
        query=valid_text(typed),
        method=request.settings.method,
        results=results,
        total=len(counted),
        offset=request.offset,
        hubs=request.hubs,
        suggestion=meant.suggestion,
        notes=(*index.notes, *meant.notes, *scored.notes),
        corrected=meant.corrected,
        facets=count_facets(index, counted, scored.scores.take(shown), folded),
    )


def rank(matches: Matches, request: SearchRequest) -> tuple[Scored, Array, Array]:
    """Return every result, the places of those on the page asked for, and which are folded away."""
    scored, method = score(matches, request), request.settings.method
    hidden = np.zeros(len(scored.nodes), bool)
    if request.settings.collapse and method in ("best", "text"):
        hidden = hidden_duplicates(matches, scored)
    shown = places_of(~hidden)
    end = None if request.count is None else request.offset + request.count
    if method == "best" and not request.hubs:
        return scored, varied_order(matches, scored, shown, end)[request.offset :], hidden
    return scored, shown[best_first(scored.scores[shown], end)[request.offset :]], hidden


def score(matches: Matches, request: SearchRequest) -> Scored:
    """Return every result with its score."""
    index, method = matches.index, request.settings.method
    if request.topic is not None and (request.hubs or method not in ("best", "pagerank")):
        raise UsageError("A named topic steers only the authorities of best and pagerank.")
    if method == "tophits":
        return blended_scores(matches, hubs=request.hubs, itemised=request.explain)
    if not len(matches.nodes) or (method == "text" and not request.hubs):
        return scoring.text_scores(matches, itemised=request.explain, signals=request.signals)
    if not has_links(index):
        return _in_text_order(matches, request)
    if method not in ("best", "text", "pagerank"):
        return _by_neighbourhood(matches, request)
    steering = None if request.topic is None else topic_rank(index, request.topic)
    if method == "pagerank":
        usual = index.array("page.hub_rank" if request.hubs else "page.pagerank")
        return scoring.pagerank_scores(matches, usual if steering is None else steering)
    if method == "text":
        return scoring.hub_scores(matches, scoring.text_scores(matches))
    scored = scoring.best_scores(
        matches, steering, itemised=request.explain, signals=request.signals
    )
    return scoring.hub_scores(matches, scored) if request.hubs else scored


def _in_text_order(matches: Matches, request: SearchRequest) -> Scored:
    scored = scoring.text_scores(matches, itemised=request.explain, signals=request.signals)
    scored.notes.append(_NO_LINKS)
    return scored


def _by_neighbourhood(matches: Matches, request: SearchRequest) -> Scored:
    # These two import SciPy, which the other methods are spared.
    from tophits.search.baseset import base_set
    from tophits.search.neighbourhood import rank_base_set

    base = base_set(matches, scoring.text_scores(matches), request.settings)
    if base.authority_links.nnz == np.count_nonzero(base.authority_links.diagonal()):
        return _in_text_order(matches, request)
    scored = rank_base_set(base, request.settings.method, hubs=request.hubs)
    return scored.only(matches.allowed(scored.nodes))


def has_links(index: Index) -> bool:
    """Say whether any page links to another, and not just to itself."""
    return index.cached("has links", lambda: _has_links(index))


def _has_links(index: Index) -> bool:
    if index.stored("page.target").rows > index.size():
        return True
    sources = np.arange(index.size()).repeat(np.diff(index.array("page.first")))
    return bool((sources != index.array("page.target")).any())
