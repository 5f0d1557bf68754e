"""Score the default topics on the labelled collections, with the shipped recipe and with others.

    python -m benchmarks.subjects
    python -m benchmarks.subjects --only docweb --cited site_pull=0 links=0,link_pull=0

Each change is some fields of `Recipe` and their values. No collection is changed.
"""

import argparse
import time
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks import citations, topic_measures
from benchmarks.labelled import Shelf, site_subjects
from tophits.common.arrays import best_first
from tophits.common.partitions import LOCAL
from tophits.common.urls import host_of
from tophits.config.index import IndexSettings
from tophits.index.links.graph import endorsed
from tophits.index.reader import Index
from tophits.index.topics.fitting import fit_subjects
from tophits.index.topics.subjects.recipe import RECIPE
from tophits.reports.topics import list_topics
from tophits.store import crawled
from tophits.store.database import reading

WEBS = ["docweb", "wikispeedia", "campuses", "handbook", "news", "recipes"]
WEBS += ["office-de", "office-ja", "office-tr"]


class Fit:
    """A collection's subjects by a recipe: each page's main topic by URL, and their lists."""

    def __init__(self, path, recipe):
        with reading(path) as connection:
            index = Index(connection)
            links = LOCAL.partitioned([endorsed(index.links_between(0, index.size()))])
            started = time.perf_counter()
            model = fit_subjects(index, links, IndexSettings(), recipe)
            self.seconds, self.names = time.perf_counter() - started, model.names
            pages = np.flatnonzero(model.members.topics[:, 0] >= 0)
            topics = model.members.topics[pages, 0].tolist()
            self.main_topic = dict(zip(index.names(pages), topics, strict=True))
            texts = crawled.page_texts(connection, index.array("page.url")[pages].tolist())
            self.strays = topic_measures.strays(model.names, topics, texts)
            nodes = index.names(np.arange(index.size(model.anchors.level)), model.anchors.level)
        self.leading = _best(model.leading, nodes, 10)
        self.authorities = _best(model.factors.authorities, nodes, 50)
        self.terms = _best(model.factors.terms, model.labels, 10)


def _best(columns, names, count):
    return [
        {names[at]: scores[at] for at in best_first(scores, count) if scores[at] > 0}
        for scores in columns.T
    ]


def scores(fit, labels, unit):
    """`labels` has the subjects of each unit, which is a page or a host."""
    pages = Counter(map(unit, fit.main_topic))
    votes = [
        (topic, subject, 1 / pages[unit(url)] / len(labels[unit(url)]))
        for url, topic in fit.main_topic.items()
        for subject in labels.get(unit(url), ())
    ]
    return {
        "topics": len(fit.names),
        "nmi": round(topic_measures.nmi(votes), 3),
        "subjects": topic_measures.subjects_found(fit.leading, labels),
        "twins": topic_measures.twins(fit.terms),
        "strays": fit.strays,
        "seconds": round(fit.seconds, 1),
    }


def answer_ndcg(path, queries):
    """Return the mean nDCG@5 of the queries' leading hosts, each graded by its best judged page."""
    found = []
    with reading(path) as connection:
        for text, grades in queries:
            by_host = {
                host_of(url): grade for url, grade in sorted(grades.items(), key=lambda x: x[1])
            }
            leading = list_topics(Index(connection), text, None, 1, 5).answer.leading
            found.append(topic_measures.ndcg([each.node for each in leading], by_host, 5))
    return round(float(np.mean(found)), 3)


def changed_recipe(change):
    pairs = (each.split("=") for each in change.split(",") if each)
    return replace(RECIPE, **{name: int(v) if v.isdigit() else float(v) for name, v in pairs})


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("changes", nargs="*", type=str, help="such as links=0,link_pull=0")
    parser.add_argument("--only", action="append", help="a collection, or office-fi and so on")
    parser.add_argument("--cited", action="store_true", help="score the doc web's authorities")
    parser.add_argument("--names", action="store_true", help="print the topics' names")
    Shelf.add_flags(parser)
    asked = parser.parse_args(arguments)
    shelf = Shelf(asked.cache, asked.data)
    labelled = cache(shelf.labelled)
    for change in ["", *asked.changes]:
        recipe = changed_recipe(change)
        for name in asked.only or WEBS:
            fit = Fit(shelf.db(name), recipe)
            if name == "docweb":
                found = scores(fit, site_subjects(), host_of)
                if asked.cited:
                    found |= citations.scores(
                        shelf.db(name), fit, lambda path, r=recipe: Fit(path, r)
                    )
                if not change:
                    broad = labelled(name).query_sets["broad"].queries
                    found["answer"] = answer_ndcg(shelf.db(name), broad)
            else:
                found = scores(fit, {url: [own] for url, own in labelled(name).labels.items()}, str)
            print(change or "shipped", name, *(f"{k}={v}" for k, v in found.items()), flush=True)
            if asked.names:
                print("   ", " | ".join(fit.names))


if __name__ == "__main__":
    main()
