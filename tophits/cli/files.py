"""`export` and `config`: the commands that make files."""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import click

from tophits.cli import options
from tophits.cli.output import styled
from tophits.collection import Collection
from tophits.common.errors import UsageError
from tophits.config.file import config_text
from tophits.config.search import SearchSettings

_NOT_FOR_PIPES = ("mtx", "tns", "npz")


@options.command("export")
@click.argument("what", type=click.Choice(["graph", "scores", "members", "tensor", "factors"]))
@click.argument("file", type=Path, required=False)
@click.option("--output", "-o", type=Path, metavar="FILE", help="Another way to name FILE.")
@click.option("--format", metavar="FORMAT", help="The format, if FILE's name does not tell.")
@options.level_option("page", "What the nodes of the graph or the scores are.  [default: page]")
@click.option("--query", metavar="QUERY", help="Export this query's base set as the graph.")
@click.option("--stored", is_flag=True, help="Only the stored pages, and the links among them.")
@options.setting_options(SearchSettings, without=("method", "collapse"))
def export_command(
    collection: Collection, what: str, file: Path | None, output: Path | None, **request: Any
) -> None:
    """Write files for Gephi, NetworkX, NumPy and others.

    \b
    graph    .csv, .graphml, .gexf, or .mtx with a file of labels
    scores   .csv, .tsv or .json, with every method's score for each node
    members  .csv, .tsv or .json, with each page's main topic and its share
    tensor   .tns (FROSTT), with files of labels
    factors  .npz

    Without FILE, a format that is one file of text goes to stdout.
    """
    path = file or output
    if path is not None and str(path) != "-":
        for written in collection.export(what, path, **request):
            click.echo(styled(f"Wrote {written}"))
        return
    if what in ("tensor", "factors") or request["format"] in _NOT_FOR_PIPES:
        raise UsageError(f"Name the file to write, as in `tophits export {what} FILE`.")
    with tempfile.TemporaryDirectory() as folder:
        (written,) = collection.export(what, Path(folder, "export"), **request)
        with written.open("rb") as stream:
            shutil.copyfileobj(stream, sys.stdout.buffer)


@options.command("config")
def config_command(collection: Collection) -> None:
    """Print every setting, as a config.yaml to edit."""
    click.echo(config_text(collection.config), nl=False)
