"""The links of the pages that subjects are made of, as features and as neighbours."""

import numpy as np
from scipy.sparse import csr_array, eye_array

from tophits.analysis.vectors import reciprocal
from tophits.common.arrays import Array, offsets
from tophits.index.links.nodes import NodeState
from tophits.index.reader import Index
from tophits.index.topics.subjects.corpus import Corpus
from tophits.index.topics.subjects.features import heaviest_in_rows, tf_idf, unit_rows
from tophits.index.topics.subjects.recipe import Recipe

# A page is in its site's menu if over this share of the site's pages, and this many, link to it.
_MENU_SHARE, _MENU_PAGES = 0.5, 8
_LINKS_PER_PAGE = 50
# Each page has a neighbour of this weight that leans nowhere, so a link from an index does little.
_NO_NEIGHBOUR = 0.3


def content_graph(index: Index, whole: tuple[csr_array, Array | None] | None = None) -> csr_array:
    """Return the 0/1 graph of links between different pages, without those of menus.

    `whole` is a graph and which of its edges are in the content; by default, the stored one.
    """
    graph, in_content = whole or (index.matrix("page"), index.array("page.in_content"))
    site, is_stored = index.groups("site"), index.array("page.state") == NodeState.FETCHED
    source = np.arange(len(site), dtype=np.int32).repeat(np.diff(graph.indptr))
    inside = site.take(source) == site.take(graph.indices)
    most = np.maximum(_MENU_SHARE * np.bincount(site, is_stored), _MENU_PAGES - 1)
    in_menu = np.bincount(graph.indices, inside, len(site)) > most.take(site)
    kept = in_content & (source != graph.indices) & ~(inside & in_menu.take(graph.indices))
    columns, starts = graph.indices[kept], offsets(kept)[graph.indptr].astype(graph.indptr.dtype)
    return csr_array((np.ones(len(columns), np.float32), columns, starts), graph.shape)


def linked_pages(index: Index, graph: csr_array, pages: Array) -> csr_array:
    """Mark, for each of these pages, those that it links to or that link to it.

    A page's translations are that page.
    """
    size = index.size()
    ones = np.ones(size, np.float32)
    to_original = csr_array((ones, index.array("page.original"), np.arange(size + 1)), (size, size))
    own = csr_array(to_original[:, pages].T)
    linked = csr_array((own @ graph + (graph @ own.T).T) @ to_original)
    linked.data[:] = 1
    return linked


def link_features(linked: csr_array, corpus: Corpus, cohesion: float, recipe: Recipe) -> csr_array:
    """Return the pages that each page is linked with, and itself, weighed as words are."""
    itself = eye_array(linked.shape[1], format="csr", dtype=np.float32)[corpus.pages]
    counts = linked.maximum(itself).tocsc()
    use = corpus.domains.measure(counts)
    idf = corpus.domains.weights_of(use, cohesion, recipe) * (use.pages >= 2)
    matrix = heaviest_in_rows(tf_idf([counts], idf), len(corpus.pages), _LINKS_PER_PAGE)[0]
    return unit_rows(matrix, recipe.unseen_link)


def neighbour_means(among: csr_array, corpus: Corpus) -> csr_array:
    """Return rows that average each page's neighbours; one with many links counts for little."""
    among = csr_array(among * ((corpus.weights > 0) * reciprocal(np.sqrt(among.sum(axis=0)))))
    among.eliminate_zeros()
    return csr_array(among / (among.sum(axis=1) + _NO_NEIGHBOUR)[:, None])
