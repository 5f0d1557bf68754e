"""A build does not depend on how the links are cut up."""

import shutil

import pytest

import tophits
from tests.cluster.webs import assert_same_index, write_archives
from tophits.common.partitions import Runner
from tophits.common.progress import silent
from tophits.config.file import Config, for_indexing
from tophits.index.build import rebuild
from tophits.search.named import rank_named_topics


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("imported")
    with tophits.open(folder / "web.db") as collection:
        collection.import_files(write_archives(folder))
        collection.drop_sites("h2.stars.example")
        collection.name_topic("sky", "telescope")
    return collection.path


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"level": "page", "weighted": True},
        {"preset": "sites", "level": "site", "dead_ends": "prune"},
        {"preset": "paper", "level": "domain"},
    ],
    ids=str,
)
def test_many_partitions_give_the_index_of_one(imported, tmp_path, settings):
    config = for_indexing(Config(), {"topics": 3, **settings})
    paths = tmp_path / "many.db", tmp_path / "one.db"
    for path, size in zip(paths, (70, 10**6), strict=True):
        shutil.copy(imported, path)
        rebuild(path, config, silent, Runner(size), rank_named_topics)

    assert_same_index(*paths)
