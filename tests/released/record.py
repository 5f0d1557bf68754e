"""What a release promises. After a change of format, run `python -m tests.released.record`."""

import gzip
import inspect
import json
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import click

import tophits
from tophits import analysis, neos
from tophits.cli import COMMANDS, main
from tophits.cli import tophits as group
from tophits.config.file import Config
from tophits.store.version import FORMAT_VERSION
from tophits.web import api, pages

HERE = Path(__file__).parent
PAGE = "http://pantheon.example/mercury"


def answers(collection):
    return {
        "status": collection.status(),
        "search": collection.search("mercury", explain=True),
        "compare": collection.compare("mercury"),
        "rank": collection.rank(),
        "topics": collection.topics(),
        "stability": collection.stability(trials=1),
        "communities": collection.communities("mercury"),
        "related": collection.related(PAGE),
        "profile": collection.profile(PAGE),
        "sites": collection.sites(),
        "suggest_sites": collection.suggest_sites(),
        "changes": collection.changes(),
        "audit": collection.audit(),
        "members": collection.members(1),
        "topic_map": collection.topic_map(),
    }


def surface(collection):
    """Return a line for each flag, setting, argument, route and JSON key."""
    lines = {f"route {route.path}" for route in (*api.ROUTES, *pages.ROUTES)}
    for name in COMMANDS:
        flags = group.get_command(click.Context(group), name).params
        forms = (form for flag in flags for form in flag.opts + flag.secondary_opts)
        lines |= {f"command {name} {form}" for form in forms if form.startswith("-")}
    for name, command in group.get_command(click.Context(group), "sites").commands.items():
        forms = (form for flag in command.params for form in flag.opts + flag.secondary_opts)
        lines |= {f"command sites {name} {form}" for form in forms if form.startswith("-")}
    lines |= {f"setting {s}.{key}" for s, keys in vars(Config()).items() for key in vars(keys)}
    calls = {"open": tophits.open, "neos.run": neos.run}
    calls |= {f"analysis.{name}": getattr(analysis, name) for name in analysis.__all__}
    calls |= {name: verb for name, verb in vars(tophits.Collection).items() if name[0] != "_"}
    for name, call in calls.items():
        for place, argument in enumerate(inspect.signature(call).parameters.values()):
            by_place = argument.kind == argument.POSITIONAL_OR_KEYWORD
            lines.add(f"call {name} {argument.name}" + f" at {place}" * by_place)
    for name, answer in answers(collection).items():
        lines |= set(_keys(f"json {name}", answer.to_dict()))
    return lines


def contents(collection):
    """Return what must still be in a collection after any upgrade."""
    status, graph = collection.status(), collection.graph()
    return {
        "counts": [status.pages, status.links, status.hosts, status.skipped],
        "graph": [graph.labels, graph.matrix.indices.tolist(), graph.matrix.data.tolist()],
        "matches": sorted(found.url for found in collection.search('"liquid metal"', n=0)),
        "named": collection.named_topics(),
    }


def _keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(path, item)
    elif isinstance(value, dict) and not path.endswith(
        (".skipped", ".signals", "explanation.terms")
    ):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", item)


def record():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "demo.db")
        with suppress(SystemExit):
            main(["demo", "--db", str(path)])
        with tophits.open(path) as collection:
            collection.name_topic("sky", "telescope")
            lines, held = surface(collection), contents(collection)
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("VACUUM")
        stem = HERE / f"format-{FORMAT_VERSION}"
        with stem.with_suffix(".db.gz").open("xb") as file:  # a released file is never replaced
            file.write(gzip.compress(path.read_bytes(), mtime=0))
    stem.with_suffix(".json").write_text(json.dumps(held) + "\n")
    stem.with_suffix(".txt").write_text("".join(f"{line}\n" for line in sorted(lines)))


if __name__ == "__main__":
    record()
