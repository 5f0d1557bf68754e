"""Changing a collection's index: a whole build, or one named topic."""

from contextlib import suppress
from pathlib import Path

from tophits.common.errors import NotFoundError, TophitsError, UsageError
from tophits.common.escaping import valid_text
from tophits.common.progress import OnProgress, Progress
from tophits.config.file import Config
from tophits.config.rank import RankSettings
from tophits.index.build import build_index, mark_changed
from tophits.index.reader import Index
from tophits.index.report import IndexReport
from tophits.search import named
from tophits.store import index_tables
from tophits.store.database import transaction, writing


def rebuild(path: Path, config: Config, on_progress: OnProgress) -> IndexReport:
    """Replace the index; readers see the old one until the new one is whole."""
    with writing(path) as connection, transaction(connection):
        index_tables.clear(connection)
        report = build_index(connection, config, path.absolute().parent, on_progress)
        rank_named_topics(Index(connection), config.rank)
        on_progress(Progress("Saving"))
    return report


def rank_named_topics(index: Index, settings: RankSettings) -> None:
    """Give a new build the PageRank of each named topic that still matches a page."""
    for name, words in index_tables.named_topics(index.connection).items():
        with suppress(NotFoundError):
            named.store_topic(index, name, words, settings)


def name_topic(path: Path, name: str, words: str | None, settings: RankSettings) -> None:
    """Store a named topic, or with no words forget it."""
    if not name.strip() or not name.isprintable():
        raise UsageError("Give the topic a name of plain text, such as sports.")
    with writing(path) as connection, transaction(connection):
        if index_tables.fact(connection, "build") is None:
            raise TophitsError(f"{path} has no index yet; run `tophits index`.")
        index = Index(connection)
        if words is None:
            named.topic_words(index, name)
            named.forget_topic(index, name)
        else:
            named.store_topic(index, name, valid_text(words), settings)
        mark_changed(connection)
