"""Search results as text."""

import re
from collections.abc import Iterator

import click

from tophits.cli.output import screen_width, styled, table, warn
from tophits.common.formatting import counted, number, shortened
from tophits.search.results import Comparison, Explanation, Facets, Result, Results

_INDENT = "     "
_MARKS = {"linked": "not fetched; known from links", "gone": "broken link"}


def print_results(results: Results) -> None:
    kind = "hub" if results.hubs else "result"
    query = results.corrected or results.query
    if not results.total:
        click.echo(styled(f"No {kind}s for “{results.query}”."))
    else:
        shown = f", from {results.offset + 1:,}" if results.offset else ""
        summary = f"{counted(results.total, kind)} for “{query}” by {results.method}{shown}"
        click.echo(styled(summary, dim=True))
    for rank, result in enumerate(results, results.offset + 1):
        _print_result(rank, result)
    _print_facets(results.facets)
    if results.suggestion and not results.corrected:
        click.echo(styled(f"Did you mean “{results.suggestion}”?", bold=True))


def print_comparison(comparison: Comparison) -> None:
    """Print each page that some method puts on top, with its place by every method."""
    places: dict[str, dict[str, int]] = {}
    for results in comparison:
        for rank, result in enumerate(results, 1):
            places.setdefault(result.url, {})[results.method] = rank
    methods = [results.method for results in comparison]
    rows = [(*(place.get(method) for method in methods), url) for url, place in places.items()]
    table([*methods, "page"], rows)
    if not rows:
        click.echo(styled(f"No results for “{comparison.query}”."))
    for note in dict.fromkeys(note for results in comparison for note in results.notes):
        warn(note)


def _print_facets(facets: Facets) -> None:
    """Print a line each for sites, topics and languages, where there is a choice."""
    sites = [f"{site.name} {site.count:,}" for site in facets.sites]
    topics = [f"{topic.name} (--within {topic.number}) {topic.count:,}" for topic in facets.topics]
    languages = [f"{one.name} ({one.filter}) {one.count:,}" for one in facets.languages]
    lines = [("Sites", sites), ("Topics", topics), ("In", languages)]
    lines = [(label, items) for label, items in lines if items[1:]]
    if lines:
        click.echo()
    for label, items in lines:
        line = " · ".join(items)
        while len(items) > 1 and len(line) > screen_width() - 9:
            items.pop()
            line = " · ".join([*items, "…"])
        click.echo(styled(f"{label:<8}", fg="cyan") + styled(line, dim=True))


def _print_result(rank: int, result: Result) -> None:
    title = styled(shortened(result.title or result.url, screen_width() - 16), bold=True)
    click.echo(f"\n{rank:>3}  {title}  {styled(number(result.score), dim=True)}")
    mark = styled(f"  ({_MARKS[result.state]})", fg="yellow") if result.state in _MARKS else ""
    link = result.section.url if result.section else result.url
    click.echo(_INDENT + styled(link, fg="green") + mark)
    if result.section:
        click.echo(_INDENT + styled(shortened(f"§ {result.section.title}", screen_width() - 6)))
    for line in _snippet_lines(result):
        click.echo(_INDENT + line)
    if result.duplicates:
        more = f" and {len(result.duplicates) - 1} more" if len(result.duplicates) > 1 else ""
        click.echo(_INDENT + styled(f"Also at {result.duplicates[0]}{more}", dim=True))
    if result.explanation:
        for label, text in _reasons(result.explanation):
            click.echo(_INDENT + styled(f"{label:<9}", fg="cyan") + styled(text))


def _snippet_lines(result: Result) -> Iterator[str]:
    """Wrap a snippet at blanks, with the query's words in bold."""
    most = screen_width() - len(_INDENT) - 1
    for line in re.finditer(rf"\S.{{0,{most - 1}}}(?=\s|$)|\S{{{most}}}", result.snippet):
        pieces, at = [], line.start()
        for start, end in result.highlights:
            start, end = max(start, at), min(end, line.end())
            if start < end:
                pieces += [styled(result.snippet[at:start])]
                pieces += [styled(result.snippet[start:end], bold=True, fg="yellow")]
                at = end
        yield "".join(pieces) + styled(result.snippet[at : line.end()])


def _reasons(why: Explanation) -> Iterator[tuple[str, str]]:
    yield "signals", ", ".join(f"{name} {value:.3g}" for name, value in why.signals.items())
    yield from why.topics.items()
    for word, fields in why.terms.items():
        yield "word", f"{word}: " + ", ".join(f"{name} {v:.2f}" for name, v in fields.items())
    for anchor in why.anchors:
        sources = f"{counted(anchor.pages, 'page')} on {counted(anchor.hosts, 'host')}"
        yield "anchor", f"“{shortened(anchor.text, 60)}” from {sources}"
    for url in why.linked_from:
        yield "from", url
    if why.in_links > len(why.linked_from):
        yield "from", f"{why.in_links - len(why.linked_from):,} more"
