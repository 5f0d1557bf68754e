"""Topic-specific PageRank, and the named topics whose vectors the index keeps."""

from dataclasses import asdict

import numpy as np

from tophits.common.arrays import Array
from tophits.common.errors import NotFoundError
from tophits.config.fields import suggestion
from tophits.config.rank import RankSettings
from tophits.index.reader import Index
from tophits.search.matching import Matches
from tophits.search.query import parse
from tophits.store import index_tables
from tophits.store.chunked_arrays import drop_array, save_arrays


def topic_pages(index: Index, words: str) -> Array:
    """Return the pages that match a topic's words; a topic with none is an error."""
    pages = Matches(index, parse(words, index.analyser)).nodes
    if not len(pages):
        raise NotFoundError(f"No page matches {words!r}; describe the topic in other words.")
    return pages


def store_topic(index: Index, name: str, words: str, settings: RankSettings) -> None:
    """Store a topic's words and its PageRank, inside the caller's transaction."""
    from tophits.analysis.graphs.pagerank import pagerank

    teleport = np.bincount(topic_pages(index, words), minlength=index.size())
    links = index.matrix("page", weighted=settings.weighted)
    scores = pagerank(links, teleport=teleport, **asdict(settings)).scores
    forget_topic(index, name)
    save_arrays(index.connection, {array_name(name): scores})
    index_tables.name_topic(index.connection, name, words)


def forget_topic(index: Index, name: str) -> None:
    drop_array(index.connection, array_name(name))
    index_tables.name_topic(index.connection, name, None)


def topic_words(index: Index, name: str) -> str:
    """Return the words of a named topic."""
    known = index_tables.named_topics(index.connection)
    if name not in known:
        advice = suggestion(name, known) if known else "store one with `tophits named NAME WORDS`."
        raise NotFoundError(f"There is no topic named {name!r}; {advice}")
    return known[name]


def topic_rank(index: Index, name: str) -> Array:
    """Return a named topic's PageRank."""
    topic_pages(index, topic_words(index, name))  # a build keeps no vector if nothing matches
    return index.array(array_name(name))


def array_name(name: str) -> str:
    return f"named.{name}"
