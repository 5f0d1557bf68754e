"""Finding the pages that a list of results should show only one of: copies and versions."""

import re
from hashlib import blake2b

import numpy as np

from tophits.common.arrays import Array, run_starts
from tophits.index.text.fields import TextField

_SKETCH_BYTES = 32
#: How many 64-bit numbers `fingerprints` returns.
FINGERPRINTS = 3 + _SKETCH_BYTES // 8

# Pages can share a few words without being copies.
_LEAST_BYTES = 20
# Two versions of a page share at least about this much of their text (Jaccard's measure).
_LEAST_LIKENESS = 0.55
_SKETCHED_BYTES = 1 << 15
_VERSION = re.compile(
    rb"\b(?:v\d+(?:\.\w+)*|\d+(?:\.\w+)+|version \d+|latest|stable|current|dev|main|master)\b", re.I
)
_MOST_ROUNDS = 20
_SAMPLE_STARTS = np.arange(_SKETCH_BYTES, dtype=np.uint64) * np.uint64(2**64 // _SKETCH_BYTES)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def fingerprints(document: list[bytes]) -> tuple[int, ...]:
    """Return hashes of a node's text, its URL and what its versions share; then its text's sketch.

    All but the URL's are 0 if it has next to no text.
    """
    title, body, url = (document[f] for f in (TextField.TITLE, TextField.BODY, TextField.URL))
    if len(body) < _LEAST_BYTES:
        return (0, _hash(url), *[0] * (FINGERPRINTS - 2))
    host, _, path = url.partition(b"\n")
    name = path.rstrip(b"/").rpartition(b"/")[2]
    name = b"" if _VERSION.fullmatch(name) else name
    shared = b"\n".join([host, name, _VERSION.sub(b"", title)])
    return _hash(title + b"\n" + body), _hash(url), _hash(shared), *_sketch(body).tolist()


def duplicate_groups(prints: Array) -> Array:
    """Number each group of copies and versions; a page that is one of a kind gets 0.

    Copies read the same. Versions have one host, one last part of the URL and one title, apart
    from version numbers, and mostly the same text. A node without text goes with those whose URLs
    differ only as http://www.x/ and https://x/ do.
    """
    text, url = _with_versions_joined(prints), prints[:, 1]
    urls, address = np.unique(url, return_inverse=True)
    urls[address[text != 0]] = text[text != 0]
    keys = np.where(text != 0, text, urls[address])
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    return np.where(sizes[group] > 1, group + 1, 0).astype(np.int32)


def _with_versions_joined(prints: Array) -> Array:
    """Return the hashes of the texts, with each version taking that of the first one like it."""
    texts, label = np.unique(prints[:, 0], return_inverse=True)
    sketches = np.ascontiguousarray(prints[:, 3:]).view(np.uint8)
    left = np.flatnonzero(prints[:, 0])
    left = left[np.argsort(prints[left, 2], kind="stable")]
    # Each round settles the first page left of each name, and those like it.
    for _ in range(_MOST_ROUNDS):
        starts = run_starts(prints[left, 2])
        first = left[starts].repeat(np.diff(starts, append=len(left)))
        alike = (sketches[left] == sketches[first]).mean(axis=1) >= _LEAST_LIKENESS
        moved = alike & (label[left] != label[first])
        texts[label[left[moved]]] = texts[label[first[moved]]]
        left = left[~alike]
    joined: Array = texts[label]
    return joined


def _sketch(text: bytes) -> Array:
    """Return a MinHash, one byte to a sample, of the eight bytes that follow each blank."""
    data = b" " + text[:_SKETCHED_BYTES] + bytes(8)
    shingles = np.ndarray(len(data) - 8, "<u8", data, 1, (1,))
    hashes = shingles[np.flatnonzero(np.frombuffer(data, np.uint8)[:-8] <= 32)] * _MIXER
    hashes ^= hashes >> np.uint64(32)
    hashes *= _MIXER
    hashes.sort()
    # A sample is the first hash in or after its share of the range.
    samples = hashes.take(hashes.searchsorted(_SAMPLE_STARTS), mode="wrap")
    sketch: Array = (samples >> np.uint64(32)).astype(np.uint8).view(np.uint64)
    return sketch


def _hash(data: bytes) -> int:
    return int.from_bytes(blake2b(data, digest_size=8).digest())
