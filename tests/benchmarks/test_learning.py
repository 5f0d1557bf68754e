"""The fit sees the scores that a search gives, climbs the right slope, and can be shipped."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

import tophits.search
from benchmarks.examples import NEUTRAL, example
from benchmarks.fitting import Task, family_folds, half_folds, rewritten
from benchmarks.labelled import QuerySet
from benchmarks.learning import SHIPPED, Model, Objective, fit
from benchmarks.quality import scores
from tests.made import of_pages, page, topical_web
from tophits.index.reader import Index
from tophits.search.scoring import best_scores
from tophits.search.spelling import interpret
from tophits.store.database import reading

QUERIES = {
    "chess gambit": "https://chess-guide.example/",
    "oven flour baking": "https://baking-club.example/",
    "url_for about": "https://code.example/0",
    "红烧 comet": "https://code.example/1",
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    pages = [page(f"https://code.example/{n}", "url_for 红烧肉 " * (n + 1)) for n in range(3)]
    collection = of_pages(tmp_path_factory.mktemp("learning"), topical_web() + pages)
    with reading(collection.path) as connection:
        yield Index(connection)


@pytest.fixture(scope="module")
def examples(index):
    return [example(index, text, {url: 1}, SHIPPED.signals) for text, url in QUERIES.items()]


def test_the_fit_scores_candidates_as_a_search_does(index, examples):
    point = Model(NEUTRAL, SHIPPED.signals).point()

    for text, own in zip(QUERIES, examples, strict=True):
        matches = interpret(index, text, weights=NEUTRAL).matches
        logs, _ = Objective([own], np.ones(1), SHIPPED.signals).log_scores(point)
        assert_allclose(np.exp(logs) * matches.total_idf, best_scores(matches, None).scores, 1e-5)


def test_the_gradient_is_that_of_finite_differences(examples):
    objective, point = Objective(examples, np.arange(1, 5), SHIPPED.signals), SHIPPED.point()
    slopes = approx_fprime(point, lambda near: objective(near, 3)[0], 1e-7)

    assert np.count_nonzero(slopes) > 20
    assert_allclose(objective(point, 3)[1], slopes, atol=1e-5)


def test_a_fit_learns_the_signal_that_the_judgements_follow(index):
    signals = [signal for signal in SHIPPED.signals if signal.name in ("linking hosts", "opening")]
    grades = {f"https://chess-{name}.example/": 1 for name in ("club", "guide")}
    examples = [example(index, "fan reading chess", grades, signals)]

    assert fit(examples, np.ones(1), signals).signals[1].weight > 1
    assert fit(examples, np.ones(1), signals, without="linking hosts").signals[1].weight == 0


def test_a_fold_never_fits_on_the_queries_or_the_translations_that_it_scores():
    def task(name):
        queries = [(f"{name} {n}", {}) for n in range(5)]
        return Task(name, name.partition("-")[0], None, QuerySet(queries), [q for q, _ in queries])

    folds = family_folds([task(name) for name in ("docweb", "office-de", "office-ja")])

    assert [[task.name for task in side] for side in folds["office"]] == [
        ["docweb"],
        ["office-de", "office-ja"],
    ]
    for fitted_on, (scored,) in half_folds(*folds["docweb"]):
        seen = {text for task in fitted_on for text in task.examples}
        assert len(seen) == 15 - len(scored.judged.queries)
        assert seen.isdisjoint(text for text, _ in scored.judged.queries)


def test_a_ranking_is_scored_by_its_set_s_own_measure(index):
    judged = QuerySet([("any", {"https://code.example/1": 1, "https://code.example/2": 1})])
    ranking = [index.node(f"https://code.example/{n}") for n in (0, 1, 2)]

    assert scores(index, judged, lambda *_: ranking) == [1 / 2]
    assert scores(index, replace(judged, measure="map"), lambda *_: ranking) == [
        (1 / 2 + 2 / 3) / 2
    ]


def test_written_weights_are_the_ones_that_are_then_loaded():
    model = Model(NEUTRAL, tuple(s._replace(weight=n / 8) for n, s in enumerate(SHIPPED.signals)))
    package, loaded = Path(tophits.search.__file__).parent, {"__name__": __name__}
    for text in rewritten(model, lambda name: (package / name).read_text()).values():
        exec(text, loaded)

    assert (vars(loaded["DEFAULT_WEIGHTS"]), loaded["SIGNALS"]) == (vars(NEUTRAL), model.signals)
