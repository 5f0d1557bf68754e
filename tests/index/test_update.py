"""An index that was updated step by step against one that was built afresh."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tophits
from tests.archives import http, record
from tophits.index.reader import Index
from tophits.index.reuse.inflections import inflections_of
from tophits.index.text import build as text_build

SITES = ["a.example", "b.example", "c.example"]
URLS = [f"http://{site}/{path}" for site in SITES for path in ("", "p", "d/", "d/index.html")]
WORDS = [
    "owl",
    "owls",
    "nest",
    "nested",
    "nesting",
    "run",
    "running",
    "readCsv",
    "url_for",
    "the",
    "Étoile",
    "鳥類",
]
QUERIES = [
    "owl",
    "nesting run",
    '"owls nest"',
    "read csv",
    "url_for",
    "etoile",
    "runing",
    "example",
]

texts = st.lists(st.sampled_from(WORDS), max_size=4).map(" ".join)
links = st.builds(
    '<a href="{}" rel="{}">{}</a>'.format,
    st.sampled_from([*URLS, "http://www.a.example/p", "http://far.example/"]),
    st.sampled_from(["", "", "", "nofollow"]),
    texts,
)
pages = st.builds(
    "<title>{}</title>{}<p>{}</p>{}".format,
    texts,
    st.sampled_from(["", "", "", "", "<meta name=robots content=noindex>"]),
    texts,
    st.lists(links, max_size=4).map(" ".join),
).map(http)
redirects = st.sampled_from(URLS).map(lambda to: http("", f"Location: {to}", status="301 Moved"))
replies = st.one_of(pages, pages, pages, redirects, st.just(http("", status="404 Not Found")))
imports = st.dictionaries(st.sampled_from(URLS), replies, min_size=1, max_size=6)
decisions = st.tuples(st.sampled_from(["drop", "keep"]), st.sampled_from(SITES))


def import_replies(collection, dated_replies, **options):
    path = collection.path.with_suffix(".warc")
    records = (
        record(url, reply, date=f"{year}-06-01T00:00:00Z") for url, year, reply in dated_replies
    )
    path.write_bytes(b"".join(records))
    collection.import_files(path, **options)


def answers(collection):
    found = {}
    for query in QUERIES:
        for method in ("best", "hits"):
            results = collection.search(query, method, n=0)
            found[query, method] = results.corrected, [(r.url, round(r.score, 9)) for r in results]
    for level in ("page", "site"):
        found[level] = [(r.node, round(r.score, 9)) for r in collection.rank(level=level, n=0)]
    return found


def stored_index(path):
    """Return the arrays and the vocabulary, with the inflections in a standard order."""
    with closing(sqlite3.connect(path)) as connection:
        index = Index(connection)
        sql = "SELECT name FROM index_arrays WHERE name NOT LIKE 'inflections.%'"
        found = {name: index.array(name).tolist() for (name,) in connection.execute(sql).fetchall()}
        found["inflections"] = sorted(
            zip(*inflections_of(index, np.arange(index.size())), strict=True)
        )
        for table in ("index_terms", "index_words"):
            found[table] = connection.execute(f"SELECT * FROM {table}").fetchall()
        return found


def assert_as_if_rebuilt(collection):
    collection.close()
    with tophits.open(shutil.copy(collection.path, collection.path.with_name("full.db"))) as full:
        full.index()
    assert stored_index(collection.path) == stored_index(full.path)


def fresh_answers(path, captures, dropped):
    """Answer from a collection that never held anything but each URL's last capture."""
    last = {url: (url, year, reply) for url, year, reply in sorted(captures, key=lambda c: c[1])}
    with tophits.open(path) as fresh:
        import_replies(fresh, last.values(), index=False)
        if dropped:
            fresh.drop_sites(sorted(dropped))
        fresh.index()
        return answers(fresh)


@settings(max_examples=12)
@given(imports, st.lists(imports | decisions, min_size=2, max_size=5), st.permutations(range(5)))
def test_any_sequence_of_changes_answers_as_a_fresh_build_of_that_state(first, steps, years):
    with tempfile.TemporaryDirectory() as folder, tophits.open(Path(folder, "a.db")) as collection:
        homes = {f"http://{site}/home": http("<p>welcome</p>") for site in SITES}
        captures = [(url, 2000, reply) for url, reply in (homes | first).items()]
        dropped = set()
        import_replies(collection, captures)
        for step, year in zip(steps, years, strict=False):
            if isinstance(step, dict):
                captures += (new := [(url, 2001 + year, reply) for url, reply in step.items()])
                import_replies(collection, new)
            elif step[0] == "drop":
                dropped.add(step[1])
                collection.drop_sites(step[1])
            else:
                dropped.discard(step[1])
                collection.keep_sites(step[1])

        assert answers(collection) == fresh_answers(Path(folder, "b.db"), captures, dropped)
        assert_as_if_rebuilt(collection)


@pytest.fixture
def tokenised(monkeypatch):
    """The titles of the pages that have been tokenised."""
    titles, invert = [], text_build.invert

    def watched(fields, *rest):
        titles.extend(title.decode() for title in fields[:: text_build.FIELDS] if title)
        return invert(fields, *rest)

    monkeypatch.setattr(text_build, "invert", watched)
    return titles


def linking(number, year=2000, anchor="home", target=0):
    html = f'<title>t{number}</title><p>page {number}</p><a href="/{target}">{anchor}</a>'
    return f"http://a.example/{number}", year, http(html)


@pytest.fixture
def collection(tmp_path):
    with tophits.open(tmp_path / "a.db") as opened:
        import_replies(opened, map(linking, range(20)))
        yield opened


def test_only_new_pages_and_those_with_new_anchors_are_tokenised(collection, tokenised):
    import_replies(collection, [linking(20), linking(21, anchor="kestrel", target=5)])

    assert sorted(tokenised) == ["t20", "t21", "t5"]
    assert "http://a.example/5" in [result.url for result in collection.search("kestrel")]


def test_capturing_the_same_pages_again_tokenises_nothing(collection, tokenised):
    import_replies(collection, [linking(number, 2001) for number in range(20)])

    assert tokenised == []
    assert_as_if_rebuilt(collection)


def test_a_line_that_becomes_boilerplate_leaves_the_unchanged_pages_too(tmp_path):
    def bannered(number):
        html = f"<title>{'t' * number}</title><div>We use cookies</div><p>page {number}</p>"
        return f"http://a.example/{number}", 2000, http(html)

    with tophits.open(tmp_path / "a.db") as collection:
        import_replies(collection, map(bannered, range(4)))
        assert collection.search("cookies").results
        import_replies(collection, map(bannered, range(4, 8)))

        assert not collection.search("cookies").results
        assert_as_if_rebuilt(collection)


def test_an_update_keeps_the_last_settings_unless_the_config_has_others(collection, tokenised):
    collection.index(language="none", damping=0.5)
    import_replies(collection, [linking(20)])

    assert not collection.search("pages", exact=True).results
    with tophits.open(collection.path, {"index": {"language": "porter"}}) as configured:
        import_replies(configured, [linking(21)])
        assert configured.search("pages", exact=True).total == 22
    with closing(sqlite3.connect(collection.path)) as connection:
        assert Index(connection).fact("pagerank")["settings"]["damping"] == 0.5
