"""The tables that an index build replaces, apart from the arrays: its facts and its vocabulary."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from tophits.common.arrays import Array
from tophits.store.inserting import insert_rows

_TABLES = {
    "index_facts": "(name TEXT PRIMARY KEY, json TEXT NOT NULL)",
    "index_arrays": "(id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, dtype TEXT NOT NULL,"
    " rows INTEGER NOT NULL, columns INTEGER NOT NULL)",
    "index_chunks": "(id INTEGER PRIMARY KEY, data BLOB NOT NULL)",
    "index_terms": "(stem TEXT PRIMARY KEY, term INTEGER NOT NULL) WITHOUT ROWID",
    "index_words": "(word TEXT, language TEXT, written TEXT, term INTEGER NOT NULL,"
    " count INTEGER NOT NULL, PRIMARY KEY (word, language, written)) WITHOUT ROWID",
}
_WRITTEN = "iif(written = '', word, written)"


class WordRow(NamedTuple):
    """A word as it is written in one language; or, with 0 uses, a stem."""

    term: int
    language: str
    written: str
    uses: int


def clear(connection: sqlite3.Connection, *, keep_arrays: bool = False) -> None:
    """Start an empty index. Readers keep the old one until the transaction commits."""
    # Some builds of SQLite overwrite freed pages, which would write the old index once more.
    connection.execute("PRAGMA secure_delete = OFF")
    for table, columns in _TABLES.items():
        if not (keep_arrays and table in ("index_arrays", "index_chunks")):
            connection.execute(f"DROP TABLE IF EXISTS {table}")
            connection.execute(f"CREATE TABLE {table} {columns}")
    connection.execute("DELETE FROM changed_urls")


def start_private(connection: sqlite3.Connection, pages: int) -> None:
    """Start an index that only this connection sees, and hide all but the first pages from it."""
    connection.execute("PRAGMA query_only = OFF")
    sql = "SELECT coalesce(max(id), 0) FROM (SELECT id FROM pages ORDER BY id LIMIT ?)"
    (last,) = connection.execute(sql, (pages,)).fetchone()
    # SQLite looks for a name among the temporary tables first.
    connection.execute(f"CREATE TEMP VIEW pages AS SELECT * FROM main.pages WHERE id <= {last}")
    connection.execute(f"CREATE TEMP VIEW links AS SELECT * FROM main.links WHERE source <= {last}")
    for table, columns in _TABLES.items():
        connection.execute(f"CREATE TEMP TABLE {table} {columns}")


def save_facts(connection: sqlite3.Connection, facts: dict[str, Any]) -> None:
    """Store JSON values under their names."""
    rows = [(name, json.dumps(value)) for name, value in facts.items()]
    connection.executemany("REPLACE INTO index_facts VALUES (?, ?)", rows)


def fact(connection: sqlite3.Connection, name: str) -> Any:
    """Return a stored value, or None if the collection has no index."""
    try:
        rows = connection.execute("SELECT json FROM index_facts WHERE name = ?", (name,)).fetchall()
    except sqlite3.OperationalError:
        if connection.execute("PRAGMA table_info(index_facts)").fetchall():
            raise
        return None
    return json.loads(rows[0][0]) if rows else None


def save_vocabulary(
    connection: sqlite3.Connection,
    stems: Array,
    words: Array,
    terms: Array,
    counts: Array,
) -> None:
    """Store the stems, whose places are their terms, and each word with its term and count.

    A word comes as its folded form, its language and any other written form, with blanks between.
    """
    insert_rows(connection, "INSERT INTO index_terms", "?, ?", [stems, np.arange(len(stems))])
    cells = " ".join([w if w.count(" ") > 1 else f"{w} " for w in words.tolist()]).split(" ")
    columns = np.array(cells[: 3 * len(words)], object).reshape(-1, 3)
    insert_rows(connection, "INSERT INTO index_words", "?, ?, ?, ?, ?", [*columns.T, terms, counts])


def look_up(connection: sqlite3.Connection, folded: str, stems: list[str]) -> list[WordRow]:
    """Return the words with a folded form, and those of some stems that are terms."""
    rows = connection.execute(
        f"SELECT term, language, {_WRITTEN}, count FROM index_words WHERE word = ?"
        " UNION ALL SELECT term, substr(stem, instr(stem, ' ') + 1), '', 0 FROM index_terms"
        f" WHERE stem IN ({', '.join('?' * len(stems))})",
        (folded, *stems),
    )
    return list(map(WordRow._make, rows))


def word_counts(connection: sqlite3.Connection, words: Iterable[str]) -> dict[str, int]:
    """Return how often each of these folded words occurs, leaving out those that never do."""
    counts = Counter[str]()
    sql = "SELECT word, count FROM json_each(?) CROSS JOIN index_words ON word = value"
    for word, count in connection.execute(sql, (json.dumps(list(set(words))),)):
        counts[word] += count
    return dict(counts)


def words_by_language(connection: sqlite3.Connection) -> dict[str, int]:
    """Count the occurrences of each language's words."""
    return dict(connection.execute("SELECT language, sum(count) FROM index_words GROUP BY 1"))


def commonest_words(
    connection: sqlite3.Connection, wanted: list[int]
) -> dict[int, tuple[str, str]]:
    """Return the commonest word and the language of each of these terms."""
    terms, words, languages = connection.execute(
        "SELECT json_group_array(term), json_group_array(word), json_group_array(language)"
        f" FROM (SELECT term, {_WRITTEN} AS word, language, max(count) FROM index_words"
        " WHERE term IN (SELECT value FROM json_each(?)) GROUP BY term ORDER BY term)",
        (json.dumps(wanted),),
    ).fetchone()
    found = zip(json.loads(words), json.loads(languages), strict=True)
    return dict(zip(json.loads(terms), found, strict=True))


def words_starting(connection: sqlite3.Connection, start: str) -> tuple[list[str], list[int]]:
    """Return, in order, the folded words that start with some letters, and their counts."""
    # Rows leave SQLite several times faster as JSON.
    words, counts = connection.execute(
        "SELECT json_group_array(word), json_group_array(count)"
        " FROM (SELECT word, sum(count) AS count FROM index_words"
        " WHERE word >= ?1 AND word < ?1 || char(1114111) GROUP BY word ORDER BY word)",
        (start,),
    ).fetchone()
    return json.loads(words), json.loads(counts)


def named_topics(connection: sqlite3.Connection) -> dict[str, str]:
    """Return the words of each named topic. They outlive a build; their PageRank does not."""
    return dict(connection.execute("SELECT name, words FROM named_topics ORDER BY name"))


def name_topic(connection: sqlite3.Connection, name: str, words: str | None) -> None:
    """Store a named topic's words, or with None forget the topic."""
    connection.execute("DELETE FROM named_topics WHERE name = ?", (name,))
    if words is not None:
        connection.execute("INSERT INTO named_topics VALUES (?, ?)", (name, words))
