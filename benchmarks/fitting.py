"""Fit the weights of `text` and `best`, and score each collection by weights fitted without it.

Each set of queries counts equally, and its translations count as one. The exit status is 1 if the
fitted weights are not the shipped ones.
"""

import argparse
import math
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tophits.search
from benchmarks.examples import Example, example
from benchmarks.labelled import COLLECTIONS, FAMILIES, QuerySet, Shelf
from benchmarks.learning import SHIPPED, Model, fit
from benchmarks.quality import print_table, ranked, scores
from tophits.index.reader import Index
from tophits.store.database import reading

# A set is thinned evenly to at most this many queries for fitting. All of them are scored.
_MOST_QUERIES = 300
# No other collection has many sites, so the doc web is also scored half by half.
_HALVED = "docweb"
_HALVES = slice(0, None, 2), slice(1, None, 2)


class Task(NamedTuple):
    """A set of queries, with an example for each that is fitted on and can be learnt from."""

    name: str
    family: str
    index: Index
    judged: QuerySet
    examples: list[Example | None]

    def part(self, some: slice) -> "Task":
        judged = replace(self.judged, queries=self.judged.queries[some])
        return self._replace(judged=judged, examples=self.examples[some])

    def scores(self, model: Model, method: str = "best") -> list[float]:
        ranker = partial(ranked, self.index, method=method, model=model)
        return scores(self.index, self.judged, ranker)


#: Tasks to fit on, and those that they leave out.
Fold = tuple[list[Task], list[Task]]


def load_tasks(shelf: Shelf, collections: Sequence[str], stack: ExitStack) -> Iterator[Task]:
    for collection in collections:
        if query_sets := shelf.labelled(collection).query_sets:
            index = Index(stack.enter_context(reading(shelf.db(collection))))
        for name, judged in query_sets.items():
            examples = [
                example(index, *query, SHIPPED.signals) for query in _thinned(judged).queries
            ]
            yield Task(name, collection.partition("-")[0], index, judged, examples)


def fit_tasks(tasks: Sequence[Task], start: Model | None = None, without: str = "") -> Model:
    examples, importance = [], []
    for task in tasks:
        usable = [one for one in task.examples if one]
        translations = len(FAMILIES[task.family][1]) or 1
        examples += usable
        importance += [1 / (len(task.examples) * translations)] * len(usable)
    return fit(examples, np.array(importance), SHIPPED.signals, start, without)


def family_folds(tasks: Sequence[Task]) -> dict[str, Fold]:
    return {
        family: (
            [task for task in tasks if task.family != family],
            [task for task in tasks if task.family == family],
        )
        for family in dict.fromkeys(task.family for task in tasks)
    }


def half_folds(others: list[Task], halved: list[Task]) -> list[Fold]:
    one, other = ([task.part(half) for task in halved] for half in _HALVES)
    return [(others + one, other), (others + other, one)]


def held_out(
    folds: Sequence[Fold], models: Sequence[Model], method: str = "best"
) -> dict[str, float]:
    """Return each set's figure, by the models of the folds that left its queries out."""
    found: dict[str, list[float]] = {}
    for (_, left_out), model in zip(folds, models, strict=True):
        for task in left_out:
            found.setdefault(task.name, []).extend(task.scores(model, method))
    return {name: float(np.mean(own)) for name, own in found.items()}


def print_quality(tasks: Sequence[Task], model: Model) -> None:
    by_family = family_folds(tasks)
    folds, halves = list(by_family.values()), half_folds(*by_family[_HALVED])
    models = [fit_tasks(fitted_on) for fitted_on, _ in folds]
    columns = {
        "`best`, held out": held_out(folds, models),
        "`text`, held out": held_out(folds, models, "text"),
        "`best`, half held out": held_out(halves, [fit_tasks(half) for half, _ in halves]),
        "`best`, fitted on all": held_out([([], list(tasks))], [model]),
    }
    print_table(
        {t.name: {n: own[t.name] for n, own in columns.items() if t.name in own} for t in tasks}
    )


def print_ablation(tasks: Sequence[Task]) -> None:
    """Print what each signal gains on one half of every set, with weights fitted on the other."""
    folds = half_folds([], [task._replace(judged=_thinned(task.judged)) for task in tasks])
    models = [fit_tasks(fitted_on) for fitted_on, _ in folds]
    whole, rows = held_out(folds, models), {}
    columns = {t.name: t.name if t.family == _HALVED else t.family for t in tasks}
    for name in (signal.name for signal in SHIPPED.signals):
        refitted = [
            fit_tasks(on, model, name) for (on, _), model in zip(folds, models, strict=True)
        ]
        gains: dict[str, list[float]] = {}
        for task, figure in held_out(folds, refitted).items():
            gains.setdefault(columns[task], []).append(whole[task] - figure)
        means = {column: float(np.mean(own)) for column, own in gains.items()}
        rows[name] = {"mean": float(np.mean([*means.values()])), **means}
    print_table(rows, "+.3f")


def rewritten(model: Model, read: Callable[[str], str]) -> dict[str, str]:
    """Return the text of the two files that hold the weights, with those of a model."""
    signals, weights = read("signals.py"), read("weights.py")
    for signal in model.signals:
        signals = re.sub(rf'("{signal.name}", [\w.]+, )[\d.]+', rf"\g<1>{signal.weight}", signals)
    for name, value in asdict(model.weights).items():
        weights = re.sub(rf"(?m)^    {name}=.*$", f"    {name}={value},", weights)
    return {"signals.py": signals, "weights.py": weights}


def _thinned(judged: QuerySet) -> QuerySet:
    return replace(
        judged, queries=judged.queries[:: math.ceil(len(judged.queries) / _MOST_QUERIES)]
    )


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fitting", description=__doc__)
    parser.add_argument("--write", action="store_true", help="ship the fitted weights")
    parser.add_argument("--report", choices=("quality", "signals", "none"), default="quality")
    Shelf.add_flags(parser)
    given, package = parser.parse_args(arguments), Path(tophits.search.__file__).parent
    with ExitStack() as stack:
        tasks = list(load_tasks(Shelf(given.cache, given.data), COLLECTIONS, stack))
        model = fit_tasks(tasks)
        print(model.weights, *(f"{one.name}: {one.weight}" for one in model.signals), sep="\n")
        files = rewritten(model, lambda name: (package / name).read_text())
        changed = [name for name, text in files.items() if text != (package / name).read_text()]
        for name in changed if given.write else ():
            (package / name).write_text(files[name])
        if given.report == "quality":
            print_quality(tasks, model)
        elif given.report == "signals":
            print_ablation(tasks)
    if changed and not given.write:
        print("These are not the shipped weights; --write ships them.", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
