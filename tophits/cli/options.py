"""What commands share: --db and --config, --format, and flags made from settings."""

import dataclasses
import functools
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeAlias

import click

from tophits.cli.query_words import QueryCommand
from tophits.collection import Collection
from tophits.config.cluster import ClusterSettings
from tophits.config.index import LEVELS

Handler: TypeAlias = Callable[..., Any]
Decorator: TypeAlias = Callable[[Handler], Handler]

_DEFAULT_CONFIG = "config.yaml"
_FLAGS = {"address": "cluster"}
_METAVARS = {int: "N", float: "X", str: "TEXT"}


def command(
    name: str, *, takes_query: bool = False, cluster: bool = False, db: str = "tophits.db"
) -> Callable[[Handler], click.Command]:
    """Make a command with --db and --config, whose function gets the `Collection` first."""

    def decorate(handler: Handler) -> click.Command:
        if cluster:
            handler = setting_options(ClusterSettings)(handler)

        @functools.wraps(handler)
        def run(**options: Any) -> Any:
            earlier = click.get_current_context().obj or {}
            path, config = (options.pop(key) or earlier.get(key) for key in ("db", "config"))
            if config is None and Path(_DEFAULT_CONFIG).is_file():
                config = _DEFAULT_CONFIG
            dask = {key: options.pop(key) for key in vars(ClusterSettings()) if cluster}
            with Collection(path or db, config, cluster=dask) as collection:
                return handler(collection, **options)

        made = click.command(name, cls=QueryCommand if takes_query else click.Command)(run)
        made.params += [
            click.Option(["--db"], metavar="FILE", help=f"The collection.  [default: {db}]"),
            click.Option(["--config"], metavar="FILE", help="Settings.  [default: config.yaml]"),
        ]
        return made

    return decorate


def query_argument(handler: Handler) -> Handler:
    """Take the words of a query, quoted or not; with none, `query` is None."""

    def joined(context: click.Context, _: click.Parameter, words: tuple[str, ...]) -> str | None:
        return " ".join(word.lstrip() for word in words) if words else None

    return click.argument("query", nargs=-1, callback=joined)(handler)


def format_option(*extra: str) -> Decorator:
    """Take --format, as the argument `output`."""
    formats = click.Choice(["table", "json", "csv", *extra], case_sensitive=False)
    return click.option("--format", "output", type=formats, default="table", show_default=True)


def count_option(default: int, what: str) -> Decorator:
    """Take -n."""
    return click.option(
        "-n", type=int, default=default, metavar="N", show_default=True, help=f"How many {what}."
    )


def level_option(default: str | None, explanation: str) -> Decorator:
    """Take --level."""
    levels = click.Choice(LEVELS)
    return click.option("--level", type=levels, default=default, help=explanation)


def setting_options(section: type, *, without: tuple[str, ...] = ()) -> Decorator:
    """Take a flag for each setting of a section; one that is not given arrives as None."""

    def decorate(handler: Handler) -> Handler:
        kinds = typing.get_type_hints(section)
        for field in reversed(dataclasses.fields(section)):
            if field.name not in without:
                handler = _setting_option(field, kinds[field.name])(handler)
        return handler

    return decorate


def _setting_option(field: "dataclasses.Field[Any]", kind: Any) -> Decorator:
    flag, doc = _FLAGS.get(field.name, field.name.replace("_", "-")), field.metadata["doc"]
    if field.default not in (None, ()):
        doc += f"  [default: {str(field.default).lower()}]"
    if type(None) in typing.get_args(kind):
        kind = typing.get_args(kind)[0]
    if kind is bool:
        return click.option(f"--{flag}/--no-{flag}", default=None, help=doc)
    if typing.get_origin(kind) in (tuple, dict):
        return click.option(f"--{flag}", multiple=True, callback=_none_if_empty, help=doc)
    # Values stay text, so that flags and config.yaml are checked by the same code.
    choices = typing.get_args(kind) if typing.get_origin(kind) is Literal else ()
    metavar = f"[{'|'.join(choices)}]" if choices else _METAVARS[kind]
    return click.option(f"--{flag}", field.name, metavar=metavar, help=doc)


def _none_if_empty(context: click.Context, _: click.Parameter, values: tuple[str, ...]) -> Any:
    return values or None
