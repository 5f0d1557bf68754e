"""`topics` and `communities`."""

from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import click

from tophits.cli import options
from tophits.cli.history import print_trends
from tophits.cli.meter import meter
from tophits.cli.output import heading, show, styled, table
from tophits.collection import Collection
from tophits.common.errors import UsageError
from tophits.common.formatting import counted, number
from tophits.config.search import SearchSettings
from tophits.reports.scores import NodeScore, TermScore
from tophits.reports.topics import Topics

if TYPE_CHECKING:
    from tophits.reports.communities import Communities
    from tophits.reports.stability import Stability

_TABLE_SIZE, _DATA_SIZE = 5, 10
_size_option = click.option(
    "--size",
    type=int,
    metavar="N",
    help="Terms, authorities and hubs in each; 0 for all.  [default: 10; tables: 5]",
)


@options.command("topics", takes_query=True)
@options.query_argument
@click.option("--host", metavar="HOST", help="List the topics that a host or page takes part in.")
@click.option(
    "--over", type=click.Choice(["year", "month"]), help="Show each topic's strength over time."
)
@options.count_option(0, "topics; 0 for all")
@_size_option
@click.option(
    "--stability",
    type=float,
    is_flag=False,
    flag_value=0.2,
    metavar="[SHARE]",
    help="Refit without this share of the links (0.2), and report what survives.",
)
@click.option("--trials", default=5, show_default=True, help="How often --stability refits.")
@options.format_option()
def topics_command(
    collection: Collection,
    stability: float | None,
    trials: int,
    size: int | None,
    output: str,
    **request: Any,
) -> None:
    """List the topics, or the best ones for a query."""
    if stability is None:
        as_text = print_trends if request["over"] else print_topics
        show(collection.topics(size=_size(size, output), **request), output, as_text)
        return
    if request["over"]:
        raise UsageError("Ask for --stability or for --over, not for both.")
    if request["query"] is not None or request["host"] is not None:
        raise UsageError("Stability is measured for all topics; leave out the query and host.")
    with meter() as report:
        found = collection.stability(stability, trials=trials, on_progress=report)
    show(found, output, _print_stability)


@options.command("communities", takes_query=True)
@options.query_argument
@click.option(
    "--method",
    type=click.Choice(["senses", "svd", "removal"]),
    help="A query's senses (its default), singular vectors, or removing each core in turn.",
)
@options.level_option(None, "What the nodes are; hosts, if several were crawled.")
@options.count_option(5, "communities")
@_size_option
@options.format_option()
@options.setting_options(SearchSettings, without=("method", "collapse"))
def communities_command(
    collection: Collection, size: int | None, output: str, **request: Any
) -> None:
    """Find communities, or the senses of a query."""
    show(collection.communities(size=_size(size, output), **request), output, print_communities)


def print_topics(topics: Topics) -> None:
    model = f"{topics.solver}, fit {topics.fit:.3f}, {counted(sum(topics.steps), 'step')}"
    summary = f"{len(topics)} of {counted(topics.total, 'topic')} among {topics.level}s ({model})"
    click.echo(styled(summary, dim=True))
    for topic in topics:
        match = "" if topic.match is None else f", match {topic.match:.3f}"
        sites = f" on {counted(topic.sites, 'site')}" if topic.sites > 1 else ""
        figures = f"{counted(topic.pages, 'page')}{sites}, weight {number(topic.weight)}{match}"
        _print_heading(topic.number, topic.name, figures)
        if topic.terms and not _words(topic.terms).startswith(topic.name):
            click.echo(f"     {styled(_words(topic.terms), dim=True)}")
        _print_nodes(topic.authorities, topic.hubs)


def print_communities(found: "Communities") -> None:
    summary = f"{counted(len(found), 'community')} of {found.level}s, by {found.method}"
    click.echo(styled(summary, dim=True))
    for each in found:
        _print_heading(each.number, _words(each.terms), f"strength {number(each.strength)}")
        _print_nodes(each.authorities, each.hubs)


def _size(given: int | None, output: str) -> int:
    return given if given is not None else _TABLE_SIZE if output == "table" else _DATA_SIZE


def _words(terms: list[TermScore]) -> str:
    return ", ".join(term.term for term in terms)


def _print_heading(place: int, name: str, figures: str) -> None:
    name = styled(name or "(no terms)", bold=True)
    click.echo(f"\n{place:>3}  {name}  {styled(figures, dim=True)}")


def _print_nodes(authorities: list[NodeScore], hubs: list[NodeScore]) -> None:
    left, right = ([(f"{n.score:.2f}", n.node) for n in nodes] for nodes in (authorities, hubs))
    if any(len(name) > 40 for _, name in left + right):  # URLs do not fit side by side
        table(("", "authorities"), left, indent=" " * 5)
        table(("", "hubs"), right, indent=" " * 5)
    else:
        pairs = zip_longest(left, right, fillvalue=("", ""))
        rows = [(score, name.ljust(40), *hub) for (score, name), hub in pairs]
        table(("", "authorities", "", "hubs"), rows, indent=" " * 5)


def _print_stability(found: "Stability") -> None:
    trials = counted(found.trials, "trial")
    click.echo(styled(f"{found.drop:.0%} of the links dropped, in {trials}", dim=True))
    for title, measure, rows in (
        ("Topics", "similarity", found.topics),
        ("PageRank", "stays in top 10", found.pagerank),
        ("HITS authorities", "stays in top 10", found.hits),
    ):
        heading(title)
        table(("", measure, ""), [(row.rank, f"{row.survival:.0%}", row.name) for row in rows])
