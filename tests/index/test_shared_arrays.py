"""Arrays whose cache several processes map."""

import numpy as np
import pytest

from tophits.index.shared_arrays import share_through, shared
from tophits.store import index_tables
from tophits.store.chunked_arrays import StoredArray, drop_array, save_arrays
from tophits.store.database import writing

VALUES = np.arange(600_000, dtype=np.int32).reshape(-1, 3)


@pytest.fixture
def connection(tmp_path):
    with writing(tmp_path / "web.db", create=True) as connection:
        index_tables.clear(connection)
        yield connection
    share_through(None)


def opened(connection, folder):
    share_through(folder)
    return shared(StoredArray(connection, "values"), "values", connection)


def build(connection, name, values):
    drop_array(connection, "values")
    save_arrays(connection, {"values": values})
    index_tables.save_facts(connection, {"build": name})


def test_what_one_reader_has_fetched_another_need_not(connection, tmp_path_factory):
    build(connection, "first", VALUES)
    folder = tmp_path_factory.mktemp("shared")
    one, other = (opened(connection, folder) for _ in range(2))
    one.part(connection, 50_000, 90_000)

    assert np.array_equal(other.part(None, 50_000, 90_000), VALUES[50_000:90_000])
    assert np.array_equal(other.whole(connection), VALUES)


def test_builds_do_not_mix_and_old_ones_leave_the_disk(connection, tmp_path_factory):
    folder, read = tmp_path_factory.mktemp("shared"), []
    for number in range(4):
        build(connection, f"build{number}", VALUES + number)
        read.append(opened(connection, folder).whole(connection))

    assert all(np.array_equal(values, VALUES + number) for number, values in enumerate(read))
    assert len(list(folder.iterdir())) == 2


def test_without_its_folder_a_reader_keeps_its_own_copy(connection, tmp_path):
    build(connection, "first", VALUES)

    assert np.array_equal(opened(connection, tmp_path / "gone").whole(connection), VALUES)
