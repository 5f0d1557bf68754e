"""What fitting subjects costs, and what sites, links and anchors add to the text.

    python -m benchmarks.subjects COLLECTION.db [FOLDER]

Times the fit on an indexed collection, which is not changed. With a folder, it also fits with one
kind of evidence added at a time, and writes each fit's topics and members there to be scored.
"""

import json
import sqlite3
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from unittest.mock import patch

import numpy as np

from tophits.analysis.tensors import coupled
from tophits.common.arrays import best_first
from tophits.common.partitions import LOCAL
from tophits.config.index import IndexSettings
from tophits.index.links.graph import endorsed
from tophits.index.reader import Index
from tophits.index.text.fields import TextField
from tophits.index.topics import page_terms, subjects
from tophits.index.topics.stored import stored_topics
from tophits.index.topics.tensor import link_tensor

OWN_WORDS = [TextField.TITLE, TextField.HEADINGS, TextField.BODY]
STAGES = ("text", "sites", "links", "anchors")


def fitted(index, stage):
    """Return the model with the evidence up to a stage, and the seconds that it took."""
    reached, nodes = STAGES[: STAGES.index(stage) + 1], index.nodes()
    links = endorsed(index.links_between(0, len(nodes) if "links" in reached else 0))
    facts = stored_topics(index).facts
    anchors = link_tensor(index.connection, nodes, links, IndexSettings(level=facts.level))
    with ExitStack() as changes:
        if "sites" not in reached:
            changes.enter_context(patch.object(coupled, "SITE_WEIGHT", 0))
        if "anchors" not in reached:
            changes.enter_context(patch.object(page_terms, "_FIELDS", OWN_WORDS))
            changes.enter_context(patch.object(subjects, "_ANY_ANCHOR", 1))
        started, text = time.perf_counter(), page_terms.page_terms(index)
        model = subjects.fit_subjects(index, text, anchors, LOCAL.partitioned([links]), None)
    return model, time.perf_counter() - started


def write(index, model, stem):
    level, topics = stored_topics(index).facts.level, []
    for scores in model.factors.authorities.T:
        best = best_first(scores, 10)
        pairs = zip(index.names(best, level), scores[best].tolist(), strict=True)
        topics.append({"authorities": [{"node": node, "score": score} for node, score in pairs]})
    stem.with_suffix(".json").write_text(json.dumps({"topics": topics}))
    pages = np.flatnonzero(model.members.topics[:, 0] >= 0)
    rows = zip(index.names(pages), model.members.topics[pages, 0].tolist(), strict=True)
    stem.with_suffix(".tsv").write_text("".join(f"{url}\t{topic + 1}\n" for url, topic in rows))


def main(path, folder=None):
    with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as connection:
        index = Index(connection)
        for stage in STAGES if folder else STAGES[-1:]:
            model, seconds = fitted(index, stage)
            print(f"up to {stage}: {model.factors.rank} topics in {seconds:.1f} s")
            if folder:
                Path(folder).mkdir(exist_ok=True)
                write(index, model, Path(folder, stage))


if __name__ == "__main__":
    main(*sys.argv[1:])
