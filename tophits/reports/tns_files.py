"""Sparse tensors of any number of ways as FROSTT's .tns files, whose indices count from 1."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from tophits.analysis.tensors.sparse_tensor import SparseTensor
from tophits.common.arrays import Array
from tophits.common.atomic_files import write_lines
from tophits.common.errors import UsageError
from tophits.common.textfiles import lines

_ENTRIES_PER_STEP = 1 << 16


def write_tns(tensor: SparseTensor, path: str | PathLike[str]) -> Path:
    """Write a line for each nonzero: its indices, then its value."""
    return write_lines(Path(path), _entry_lines(tensor))


def read_tns(path: str | PathLike[str], shape: Sequence[int] | None = None) -> SparseTensor:
    """Read a file, gzipped or not. Unless `shape` is given, each mode ends at its last index."""
    coords: list[Array] = []
    values: list[float] = []
    waiting: list[list[int]] = []
    ways = len(shape) if shape else 0
    for number, line in enumerate(lines(Path(path)), 1):
        if not (words := line.partition("#")[0].split()):
            continue
        ways = ways or max(len(words) - 1, 3)
        try:
            indices, value = list(map(int, words[:-1])), float(words[-1])
            if len(indices) != ways or not 0 < min(indices) <= max(indices) < 2**63:
                raise ValueError
        except ValueError:
            raise UsageError(
                f"{path}, line {number}: write {ways} indices, counted from 1, and then a value."
            ) from None
        waiting.append(indices)
        values.append(value)
        if len(waiting) == _ENTRIES_PER_STEP:
            coords.append(np.array(waiting))
            waiting.clear()
    if not ways:
        raise UsageError(f"{path} has no entries; give the shape to read it as an empty tensor.")
    places = np.concatenate([*coords, np.array(waiting, np.int64).reshape(-1, ways)]).T
    return SparseTensor(places - 1, values, shape or places.max(axis=1).tolist())


def _entry_lines(tensor: SparseTensor) -> Iterator[str]:
    pattern = "{} " * len(tensor.shape) + "{}\n"
    for start in range(0, tensor.nnz, _ENTRIES_PER_STEP):
        part = slice(start, start + _ENTRIES_PER_STEP)
        columns = *(tensor.coords[:, part] + 1).tolist(), tensor.values[part].tolist()
        yield "".join(map(pattern.format, *columns))
