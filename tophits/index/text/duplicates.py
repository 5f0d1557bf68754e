"""Finding the pages that a list of results should show only one of."""

from hashlib import blake2b

import numpy as np

from tophits.common.arrays import Array
from tophits.index.text.fields import TextField

# Pages can share a few words without being copies.
_LEAST_BYTES = 20


def fingerprints(document: list[bytes]) -> tuple[int, int]:
    """Return hashes of a node's words, or 0 if it has next to none, and of its URL's."""
    own = document[TextField.TITLE] + b"\n" + document[TextField.BODY]
    text, url = (blake2b(data, digest_size=8).digest() for data in (own, document[TextField.URL]))
    return int.from_bytes(text) * (len(document[TextField.BODY]) >= _LEAST_BYTES), int.from_bytes(
        url
    )


def duplicate_groups(prints: Array) -> Array:
    """Number each group of pages that read the same; a page that is one of a kind gets 0.

    A node without text goes with those whose URLs differ only as http://www.x/ and https://x/ do.
    """
    text, url = prints.T
    urls, address = np.unique(url, return_inverse=True)
    urls[address[text != 0]] = text[text != 0]
    keys = np.where(text != 0, text, urls[address])
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    return np.where(sizes[group] > 1, group + 1, 0).astype(np.int32)
