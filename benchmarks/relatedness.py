"""How often the pages that `related` lists share a category with the page asked about.

    python -m benchmarks.relatedness DB CATEGORIES [SAMPLE]

CATEGORIES has lines of `URL<TAB>category`. The result is a Markdown table of the share of each
top ten that has a category in common with the page, over a seeded sample of 1,000 pages.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.sparse import diags_array

import tophits
from tophits.common.arrays import best_first
from tophits.index.reader import Index
from tophits.reports.node_terms import node_text, term_matrix
from tophits.store.database import reading

TOP = 10
LISTS = ("similar", "cocitation", "coreference")
# A page's terms are 1 + ln(count), times idf to a power; some are in too few pages to count.
PEERS = {"TF-IDF cosine": (1, 1), "TF-IDF cosine, tuned": (0.5, 20)}


def text_neighbours(index, sample):
    """Yield each text-only peer's name, and its top ten for each of some nodes."""
    texts = (node_text(index, node, 1 << 20) for node in range(index.size()))
    counts = term_matrix(index, texts).matrix
    holders = counts.astype(bool).sum(axis=0)
    for name, (power, least) in PEERS.items():
        vectors = counts @ diags_array(np.log(index.size() / holders) ** power * (holders >= least))
        vectors = diags_array((vectors * vectors).sum(axis=1).clip(1e-12) ** -0.5) @ vectors
        cosines = (vectors.tocsr()[sample] @ vectors.T).toarray()
        cosines[np.arange(len(sample)), sample] = -1
        yield name, [best_first(row, TOP).tolist() for row in cosines]


def measure(db, categories_file, size=1000):
    """Return each list's share for each page of the sample."""
    with tophits.open(db) as collection, reading(Path(db)) as connection:
        index, categories = Index(connection), defaultdict(set)
        for line in Path(categories_file).read_text(encoding="utf-8").splitlines():
            url, category = line.split("\t")
            if (node := index.find(url)) is not None:
                categories[node].add(category)
        sample = np.random.default_rng(1).permutation(sorted(categories))[:size]
        answers = [collection.related(url, n=TOP) for url in index.names(sample)]
        lists = {
            f"`{by}`": [[index.find(near.node) for near in getattr(each, by)] for each in answers]
            for by in LISTS
        }
        lists |= text_neighbours(index, sample)
    return {
        name: [
            sum(bool(categories[node] & categories[near]) for near in top) / TOP
            for node, top in zip(sample.tolist(), tops, strict=True)
        ]
        for name, tops in lists.items()
    }


def main(arguments):
    if len(arguments) not in (2, 3):
        sys.exit(__doc__)
    shares = measure(*arguments[:2], *map(int, arguments[2:]))
    print("| List | Share | Behind `similar`, ± its standard error |\n|---|--:|--:|")
    for name, each in shares.items():
        gap = np.subtract(shares["`similar`"], each)
        error = gap.std() / len(gap) ** 0.5
        print(f"| {name} | {np.mean(each):.3f} | {gap.mean():.3f} ± {error:.3f} |")


if __name__ == "__main__":
    main(sys.argv[1:])
