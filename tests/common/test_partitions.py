from typing import NamedTuple

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tophits.common.partitions import LOCAL, Runner, concatenated, taken


class Rows(NamedTuple):
    key: np.ndarray
    place: np.ndarray
    unused: None = None


def in_partitions(runner, keys):
    rows = Rows(np.array(keys, int), np.arange(len(keys)))
    return runner.partitioned(taken(rows, some) for some in runner.slices(len(keys)))


@given(st.lists(st.integers(-3, 9), max_size=30), st.integers(1, 8))
def test_regrouping_brings_equal_keys_together_in_their_order(keys, size):
    found = in_partitions(Runner(size), keys).regroup(lambda rows: rows.key)
    pairs = [list(zip(rows.key, rows.place, strict=True)) for rows in found]

    in_order = [pair for some in pairs for pair in sorted(some, key=lambda pair: pair[0])]
    assert in_order == sorted((key, place) for place, key in enumerate(keys))
    assert sum(len(set(rows.key)) for rows in found) == len(set(keys))


def test_sums_do_not_depend_on_the_partitions():
    for runner, count in ((LOCAL, 1), (Runner(2), 3)):
        rows = in_partitions(runner, [1, 2, 3, 4, 5])
        shards = rows.hold(concatenated)

        assert len(rows) == count
        assert rows.sum(lambda some, factor: factor * some.key.sum(), 2) == 30
        assert shards.sum(lambda some, own: own * some.key.sum(), own=[3] * count) == 45
