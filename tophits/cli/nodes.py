"""`related` and `profile`: the commands about one page or host."""

from typing import TYPE_CHECKING, Any

import click

from tophits.cli import options
from tophits.cli.history import print_rank_history
from tophits.cli.output import heading, show, styled, table
from tophits.collection import Collection
from tophits.common.formatting import counted, number, shortened

if TYPE_CHECKING:
    from tophits.reports.profiles import Neighbour, Profile
    from tophits.reports.related import Related

_level_option = options.level_option(None, "What URL names; a bare host name is a host.")


@options.command("related")
@click.argument("url")
@click.option(
    "--method",
    type=click.Choice(["similar", "role"]),
    default="similar",
    help="By words and links, or by the part played in the graph.  [default: similar]",
)
@_level_option
@options.count_option(10, "by each measure; 0 for all")
@options.format_option()
def related_command(collection: Collection, output: str, **request: Any) -> None:
    """Find the pages or hosts most like one."""
    show(collection.related(**request), output, _print_related)


@options.command("profile")
@click.argument("url")
@_level_option
@options.count_option(10, "neighbours each way; 0 for all")
@options.format_option()
def profile_command(collection: Collection, output: str, **request: Any) -> None:
    """Show who links to a page or host, and in what words."""
    show(collection.profile(**request), output, _print_profile)


def _print_related(found: "Related") -> None:
    click.echo(styled(f"Related to {found.node}", dim=True))
    for title, nodes in (
        ("Most alike, by words and links", found.similar),
        ("Linked from the same places (co-citation)", found.cocitation),
        ("Linking to the same places (co-reference)", found.coreference),
        ("Playing the same part in the graph", found.role),
    ):
        if nodes:
            heading(title)
            rows = [(f"{near.score:.3f}", near.node, shortened(near.title, 50)) for near in nodes]
            table(("score", found.level, "title"), rows)


def _print_profile(found: "Profile") -> None:
    click.echo(styled(found.title or found.node, bold=True))
    if found.title:
        click.echo(styled(found.node, fg="green"))
    place = f"{found.position:,} of {counted(found.total, found.level)}"
    click.echo(f"PageRank {number(found.pagerank)}, {place}; {found.state}")
    print_rank_history(found.history)
    if found.anchors:
        heading("Called")
        rows = [(said.hosts, said.pages, shortened(said.text, 80)) for said in found.anchors]
        table(("hosts", "pages", "anchor"), rows)
    _print_neighbours(f"Linked from {counted(found.in_links, found.level)}", found.linked_from)
    _print_neighbours(f"Links to {counted(found.out_links, found.level)}", found.links_to)
    if found.pages:
        heading(f"Best pages ({found.stored_pages:,} stored)")
        table(("pagerank", "page"), [(page.score, page.node) for page in found.pages])


def _print_neighbours(title: str, neighbours: "list[Neighbour]") -> None:
    heading(title)
    rows = [
        (n.links, n.node, "nofollow" * n.nofollow, shortened(" | ".join(n.anchors), 50))
        for n in neighbours
    ]
    table(("links", "", "", "anchors"), rows)
