"""Placing pages in topics that were fitted without them."""

from collections import Counter

import numpy as np
from scipy.sparse import csr_array

from tophits.analysis.kmeans import soft_assignments
from tophits.common.arrays import Array
from tophits.index.reader import Index
from tophits.index.topics.membership import Membership
from tophits.index.topics.stored import stored_topics
from tophits.index.topics.subjects.recipe import RECIPE
from tophits.languages.words import whole_words
from tophits.store import crawled

_BYTES_PER_PAGE = 3_000


def fold_in(previous: Index, index: Index, pages: Array) -> Membership:
    """Share some page nodes of `index` out among the topics of `previous`, by their words alone."""
    topics, connection = stored_topics(previous), index.connection
    known: dict[str, tuple[int, str]] = previous.fact("topic_terms")
    size = max((term for term, _ in known.values()), default=0) + 1
    uses: Counter[tuple[int, int]] = Counter()
    texts = crawled.page_texts(connection, index.array("page.url")[pages].tolist())
    for row, page in enumerate(texts):
        opening = f"{page.title}\n{page.text[:_BYTES_PER_PAGE].decode(errors='ignore')}"
        counts = Counter(whole_words(opening))
        for key, count in zip(index.analyser.stems(list(counts)), counts.values(), strict=True):
            if key in known:
                uses[row, known[key][0]] += count
    places = np.array(list(uses), np.int64).reshape(-1, 2).T
    matrix = csr_array((1 + np.log(list(uses.values())), places), (len(pages), size))
    terms = topics.terms.dense(size)
    # A term that many topics have says little about which of them a page belongs to.
    spread = terms.clip(min=0).sum(axis=1, keepdims=True).clip(min=1e-12)
    affinities = matrix @ (terms * terms.max(axis=1, initial=0, keepdims=True) / spread)
    return Membership.of(soft_assignments(affinities, RECIPE), np.arange(len(pages)))
