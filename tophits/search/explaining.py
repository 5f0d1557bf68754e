"""The evidence behind a result: its words, field by field, and the links to it."""

import numpy as np

from tophits.common.arrays import best_first, distinct, paired
from tophits.common.link_flags import UNENDORSED
from tophits.index.reader import Index
from tophits.index.text.fields import TextField
from tophits.languages.words import PART_MARK
from tophits.search.bm25f import field_scales
from tophits.search.matching import Matches
from tophits.search.query import WordPair
from tophits.search.results import Anchor, Explanation
from tophits.search.scores import Scored
from tophits.store import crawled
from tophits.store.crawled import LinkRows

_SHOWN = 5
_FIELD_NAMES = [field.name.lower().replace("_", " ") for field in TextField]


def explain(matches: Matches, scored: Scored, place: int) -> Explanation:
    """Return the evidence, with the anchors and linking pages that hold the query's words first."""
    index, node = matches.index, int(scored.nodes[place])
    if scored.votes:
        links, weights = scored.votes(node)
    else:
        links = index.links_to(np.array([node]))
        weights = index.array("page.pagerank")[links.source]
    counts = (weights > 0) & (links.flags & UNENDORSED == 0) & (links.source != node)
    links, weights = links.take(counts), weights[counts]
    telling = np.zeros(len(links.anchor))
    for word in {word for clause in matches.idf for word in clause}:
        telling += np.isin(links.anchor, matches.term(word).anchors())
    order = best_first(telling + weights / (1 + weights))
    sources = list(dict.fromkeys(links.source[order].tolist()))
    relevant = anchors_of(index, links.take(telling > 0), _SHOWN)
    signals = {name: float(row[place]) for name, row in scored.signals.items() if row[place]}
    return Explanation(
        signals=signals,
        terms=_terms(matches, node),
        anchors=relevant + anchors_of(index, links.take(telling == 0), _SHOWN - len(relevant)),
        linked_from=index.names(np.array(sources[:_SHOWN], int)),
        in_links=len(sources),
        topics={signal: name for signal, name in scored.topics.items() if signal in signals},
    )


def anchors_of(index: Index, links: LinkRows, count: int) -> list[Anchor]:
    """Return the wordings that the most hosts, and then pages, give to these links."""
    ids, wording = np.unique(links.anchor, return_inverse=True)
    pages, hosts = (
        np.bincount(distinct(paired(wording, speakers)) >> 32)
        for speakers in (links.source, index.array("page.host")[links.source])
    )
    # A few more than wanted, so that ties break by text and a blank can be left out.
    best = np.lexsort((-pages, -hosts))[: count + 20]
    texts = crawled.anchors(index.connection, ids[best].tolist())
    found = [
        Anchor(*row) for row in zip(texts, pages[best].tolist(), hosts[best].tolist(), strict=True)
    ]
    found.sort(key=lambda anchor: (-anchor.hosts, -anchor.pages, anchor.text))
    return [anchor for anchor in found if anchor.text][:count]


def _terms(matches: Matches, node: int) -> dict[str, dict[str, float]]:
    """Divide each term's BM25F score among the fields, by their weighted frequencies."""
    terms: dict[str, dict[str, float]] = {}
    nodes = np.array([node], np.int32)
    for key, (term, worth) in matches.weighted_terms.items():
        label = " ".join(key[:2]) if isinstance(key, WordPair) else "".join(key)
        parts = term.counts_in(nodes)[0] * field_scales(matches.index, matches.weights)[node]
        if parts.any():
            parts *= worth * term.share_in(nodes)[0] / parts.sum()
            fields = terms.setdefault(label.removeprefix(PART_MARK), {})
            for name, part in zip(_FIELD_NAMES, parts.tolist(), strict=True):
                if part:
                    fields[name] = fields.get(name, 0) + part
    return terms
