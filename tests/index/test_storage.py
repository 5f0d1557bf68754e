"""The one file: its arrays, its format, and readers beside a writer."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

import tophits
from tests.made import of_pages, page, topical_web, urls
from tophits.store import index_tables
from tophits.store.chunked_arrays import ArrayWriter, StoredArray
from tophits.store.database import writing
from tophits.store.version import FORMAT_VERSION


def test_any_slice_of_a_stored_array_reads_back(tmp_path):
    random = np.random.default_rng(0)
    values = random.integers(0, 255, (70_001, 6), dtype=np.uint8)  # rows straddle the chunks
    with writing(tmp_path / "a.db", create=True) as connection:
        index_tables.clear(connection)
        writer = ArrayWriter(connection, "a", np.uint8, 6)
        for part in np.split(values, [1, 1, 10_922, 50_000]):
            writer.append(part)
        writer.close()

        for start, stop in [
            (0, 0),
            (10_922, 10_923),
            *np.sort(random.integers(0, 70_002, (20, 2))),
        ]:
            bounds = np.array([start]), np.array([stop])
            for read in (
                StoredArray(connection, "a").read(connection, start, stop),
                StoredArray(connection, "a").part(connection, start, stop),
                StoredArray(connection, "a").covering(connection, *bounds)[start:stop],
            ):
                assert np.array_equal(read, values[start:stop])


def test_a_newer_format_is_refused_and_left_alone(topical, tmp_path):
    path = tmp_path / "newer.db"
    topical.close()
    shutil.copy(topical.path, path)
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    before = path.read_bytes()

    for verb in ("status", "index", "rank"):
        with pytest.raises(tophits.TophitsError, match="upgrade tophits"):
            getattr(tophits.open(path), verb)()
    assert path.read_bytes() == before


def test_a_build_that_fails_leaves_the_old_index(tmp_path):
    collection = of_pages(tmp_path, topical_web(), topics=3)

    def fail(progress):
        if progress.stage == "Merging":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        collection.index(topics=1, on_progress=fail)

    assert len(collection.topics()) == 3
    assert collection.search("gambit").total


def test_readers_see_the_old_index_during_a_build_and_the_new_one_after(tmp_path):
    collection = of_pages(tmp_path, topical_web(), topics=3)
    reader, during = tophits.open(collection.path), []

    collection.index(topics=2, on_progress=lambda _: during.append(len(reader.topics())))

    assert set(during) == {3}
    assert len(reader.topics()) == 2


def test_threads_share_a_collection_through_rebuilds(tmp_path):
    collection = of_pages(tmp_path, topical_web())
    expected = urls(collection.search("chess rook"))

    with ThreadPoolExecutor(6) as pool:
        answers = [pool.submit(collection.search, "chess rook") for _ in range(150)]
        collection.index()
        assert all(urls(answer.result()) == expected for answer in answers)


def test_a_file_moved_into_place_is_noticed(tmp_path):
    first = of_pages(tmp_path / "1", [page("https://a.example/", "otter")])
    second = of_pages(tmp_path / "2", [page("https://b.example/", "otter")])
    reader = tophits.open(tmp_path / "live.db")

    for source, url in ((first, "https://a.example/"), (second, "https://b.example/")):
        source.close()
        source.path.replace(reader.path)
        assert urls(reader.search("otter")) == [url]


def test_search_works_while_the_first_crawl_is_writing(tmp_path):
    (tmp_path / "p.jsonl").write_text('{"url": "https://a.example/", "text": "an otter"}\n')
    collection = tophits.open(tmp_path / "web.db")
    collection.import_files(tmp_path / "p.jsonl", index=False)
    with pytest.raises(tophits.TophitsError, match="run `tophits index`"):
        collection.search("otter")

    with writing(collection.path):
        results = collection.search("otter")

    assert urls(results) == ["https://a.example/"]
    assert "still being built" in results.notes[0]
    assert collection.status().index is None


def test_an_index_older_than_its_pages_says_so(tmp_path):
    collection = of_pages(tmp_path, [page("https://a.example/", "otter")])
    (tmp_path / "more.jsonl").write_text('{"url": "https://b.example/", "text": "otter"}\n')
    collection.import_files(tmp_path / "more.jsonl", index=False)

    assert "`tophits index`" in collection.search("otter", "text").notes[0]
    assert "`tophits index`" in collection.status().notes[0]
