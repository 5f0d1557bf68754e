"""`topics` and `communities`."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import click

from tophits.cli import options
from tophits.cli.history import print_trends
from tophits.cli.meter import meter
from tophits.cli.output import heading, screen_width, show, styled, table
from tophits.collection import Collection
from tophits.common.errors import UsageError
from tophits.common.formatting import counted, number, shortened
from tophits.config.search import SearchSettings
from tophits.index.topics.stored import SUBJECTS
from tophits.reports.scores import NodeScore, TermScore
from tophits.reports.topic_lists import Answer, Authority
from tophits.reports.topics import Topic, Topics

if TYPE_CHECKING:
    from tophits.reports.communities import Communities
    from tophits.reports.stability import Stability

_TABLE_SIZE, _DATA_SIZE = 5, 10
_INDENT, _COLUMN = " " * 5, 40
_size_option = click.option(
    "--size",
    type=int,
    metavar="N",
    help="Terms and nodes in each list; 0 for all.  [default: 10; tables: 5]",
)


@options.command("topics", takes_query=True)
@options.query_argument
@click.option("--host", metavar="HOST", help="List the topics that a host or page takes part in.")
@click.option(
    "--over", type=click.Choice(["year", "month"]), help="Show each topic's strength over time."
)
@click.option("--within", metavar="TOPIC", help="Split the topic with this number or name.")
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
    """List the topics, or answer a query: who leads on it, who is cited, and its topics."""
    if stability is None:
        as_text = print_trends if request["over"] else print_topics
        show(collection.topics(size=_size(size, output), **request), output, as_text)
        return
    if request["over"]:
        raise UsageError("Ask for --stability or for --over, not for both.")
    if request["query"] is not None or request["host"] is not None or request["within"]:
        raise UsageError(
            "Stability is measured for all topics; leave out the query, host and topic."
        )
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
    if topics.answer and topics.answer.leading:
        click.echo(styled(f"The {topics.level}s on “{topics.query}”", bold=True))
        _print_lists(topics.answer)
        click.echo()
    model = f"{topics.model}, fit {topics.fit:.3f}, {counted(sum(topics.steps), 'step')}"
    within = f" within topic {topics.within}," if topics.within else ""
    total = counted(topics.total, "topic")
    summary = f"{len(topics)} of {total}{within} among {topics.level}s ({model})"
    click.echo(styled(summary, dim=True))
    for topic in topics:
        match = "" if topic.match is None else f", match {topic.match:.3f}"
        sites = f" on {counted(topic.sites, 'site')}" if topic.sites > 1 else ""
        figures = f"{counted(topic.pages, 'page')}{sites}, weight {number(topic.weight)}{match}"
        _print_heading(topic.number, topic.name, figures)
        if topic.terms and not _words(topic.terms).startswith(topic.name):
            click.echo(f"     {styled(_words(topic.terms), dim=True)}")
        _print_lists(topic, with_leading=topics.solver == SUBJECTS)


def print_communities(found: "Communities") -> None:
    summary = f"{counted(len(found), 'community')} of {found.level}s, by {found.method}"
    click.echo(styled(summary, dim=True))
    for each in found:
        _print_heading(each.number, _words(each.terms), f"strength {number(each.strength)}")
        _print_side_by_side(authorities=each.authorities, hubs=each.hubs)


def _size(given: int | None, output: str) -> int:
    return given if given is not None else _TABLE_SIZE if output == "table" else _DATA_SIZE


def _words(terms: list[TermScore]) -> str:
    return ", ".join(term.term for term in terms)


def _print_heading(place: int, name: str, figures: str) -> None:
    name = styled(name or "(no terms)", bold=True)
    click.echo(f"\n{place:>3}  {name}  {styled(figures, dim=True)}")


def _print_lists(lists: Topic | Answer, *, with_leading: bool = True) -> None:
    if not with_leading:
        _print_side_by_side(authorities=lists.authorities, hubs=lists.hubs)
    elif not any(each.citers for each in lists.authorities):
        table(("", "leading (not cited)"), _scored(lists.leading), indent=_INDENT)
    else:
        _print_side_by_side(leading=lists.leading, hubs=lists.hubs)
        _print_authorities(lists.authorities)


def _print_authorities(authorities: list[Authority]) -> None:
    """Print each one with who cites it and in what words: beside it, or under a long URL."""
    click.echo(_INDENT + styled("      authorities", dim=True))
    width = max(len(each.node) for each in authorities)
    for each in authorities:
        start = f"{_INDENT}{each.score:.2f}  {each.node:{width}}  "
        if width > _COLUMN:
            click.echo(styled(start.rstrip()))
            start = _INDENT + " " * 8
        room = max(screen_width() - len(start) - 1, _COLUMN)
        click.echo(styled(start) + styled(_evidence(each, room), dim=True))


def _evidence(authority: Authority, room: int) -> str:
    more = f" and {authority.citers - 1:,} more" if authority.citers > 1 else ""
    who = "".join(f"from {name}{more}" for name in authority.cited_by[:1])
    room = max(room - len(who) - 4, _COLUMN // 2)
    return who + "".join(f": “{shortened(each.text, room)}”" for each in authority.anchors[:1])


def _scored(nodes: Sequence[NodeScore]) -> list[tuple[str, str]]:
    return [(f"{each.score:.2f}", each.node) for each in nodes]


def _print_side_by_side(**lists: Sequence[NodeScore]) -> None:
    (first, second), (left, right) = lists, map(_scored, lists.values())
    if any(len(name) > _COLUMN for _, name in left + right):  # URLs do not fit side by side
        table(("", first), left, indent=_INDENT)
        table(("", second), right, indent=_INDENT)
    else:
        pairs = zip_longest(left, right, fillvalue=("", ""))
        rows = [(score, name.ljust(_COLUMN), *hub) for (score, name), hub in pairs]
        table(("", first, "", second), rows, indent=_INDENT)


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
