"""`neos`: the experiment of the TOPHITS paper, as one command."""

from pathlib import Path
from typing import Any

import click

from tophits.cli import options
from tophits.cli.meter import meter, quiet_option
from tophits.cli.output import styled, warn
from tophits.collection import Collection
from tophits.common.formatting import counted


@options.command("neos", db="neos.db")
@click.option("--seed", metavar="URL", help="Start here, and not at the NEOS site.")
@click.option("--live", is_flag=True, help="Crawl today's web, and not an archive.")
@click.option("--archive", metavar="URL", help="A Wayback-style archive.  [default: archive.org]")
@click.option("--as-of", metavar="DATE", help="The date to crawl as of.  [default: 2005-06-01]")
@click.option("--max-pages", metavar="N", help="How many pages to crawl.  [default: 4700]")
@click.option("--delay", metavar="S", help="Seconds between requests to a host.  [default: 1]")
@click.option("--no-crawl", is_flag=True, help="Report on what the collection already holds.")
@click.option(
    "--output",
    "-o",
    type=Path,
    metavar="FILE",
    help="The HTML report; its JSON goes beside it.  [default: neos.html]",
)
@quiet_option
def neos_command(
    collection: Collection, no_crawl: bool, output: Path | None, quiet: bool, **request: Any
) -> None:
    """Run the NEOS experiment of the TOPHITS paper.

    Crawls from the published seed as of mid-2005, replaces the collection's topics with those of
    the paper preset, and writes an HTML report and its JSON. If it is interrupted, the same
    command carries on.
    """
    from tophits import neos

    files = neos.report_files(output or Path("neos.html"), collection.path)
    with meter(quiet=quiet) as progress:
        report = neos.run(collection, crawl=not no_crawl, on_progress=progress, **request)
    report.save(files[0])
    counts, greedy = report.counts, report.solvers[0]
    click.echo(
        f"{counted(counts.pages, 'page')} gave a tensor of {counted(counts.nodes, report.level)}"
        f" and {counted(counts.terms, 'term')}; {counted(len(report.factors), 'greedy factor')}"
        f" fit {greedy.fit:.3f}."
    )
    click.echo(
        styled(f"The topics in {collection.path} were replaced with the paper preset's;")
        + " `tophits index` brings back the usual ones."
    )
    click.echo(styled(f"Wrote {files[0]} and {files[1]}."))
    for note in report.notes:
        warn(note)
