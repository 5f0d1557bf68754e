"""`demo`: a crawl, and a short tour of what it found."""

import shlex

import click

from tophits.cli import options
from tophits.cli.history import print_trends
from tophits.cli.meter import meter
from tophits.cli.output import heading, show, styled, table, warn
from tophits.cli.results import print_results
from tophits.cli.topics import print_communities, print_topics
from tophits.collection import Collection
from tophits.common.formatting import counted
from tophits.crawler.report import CrawlReport

_MOST_TOPICS, _RESULTS, _SENSES = 6, 5, 3


@options.command("demo", db="demo.db")
@click.option("--seed", metavar="URL", help="Crawl from here for about a minute, into a new file.")
@click.option("--query", metavar="WORDS", help="Search for these words.")
def demo_command(collection: Collection, seed: str | None, query: str | None) -> None:
    """Crawl a small fictional web, and show what is in it.

    The web is served on this machine, so no network is needed. With --seed, the same tour is
    made of a real site.
    """
    from tophits import demo

    seed, query = (seed or "").strip(), (query or "").strip()
    if seed:
        path = collection.path if _db_was_named() else demo.file_for(seed)
        toured = demo.open_for_seed(path, collection.config)
        heading(f"Crawling from {seed}, politely, for up to a minute")
    else:
        toured = Collection(collection.path)
        heading("Crawling the Isle of Example, a fictional web served on this machine")
    with toured:
        with meter() as progress:
            if seed:
                report = demo.crawl_seed(toured, seed, on_progress=progress)
            else:
                report = demo.crawl_isle(toured, on_progress=progress)
        _print_holdings(toured, report)
        query = query or (demo.pick_query(toured) if seed else demo.AMBIGUOUS_WORD)
        _tour(toured, query)
        _print_next_steps(toured, query, more_pages=report.pages if report.queued else 0)


def _db_was_named() -> bool:
    context = click.get_current_context()
    return bool(context.params["db"] or (context.obj or {}).get("db"))


def _print_holdings(collection: Collection, report: CrawlReport) -> None:
    links = counted(collection.status().links, "link")
    held = f"{counted(report.pages, 'page')} on {counted(report.hosts, 'host')}, with {links}"
    click.echo(styled(f"{collection.path} holds {held}."))
    for note in report.notes:
        warn(note)


def _tour(collection: Collection, query: str) -> None:
    heading("Subjects: what the pages are about, who is cited on each, and who cites (hubs)")
    print_topics(collection.topics(n=_MOST_TOPICS, size=3))
    if collection.status().trend_unit == "year":
        heading("How the subjects have changed")
        print_trends(collection.topics(over="year"))
    if not query:
        return
    heading(f"A search for “{query}”")
    results = collection.search(query, n=_RESULTS)
    show(results, "table", print_results)
    senses = collection.communities(query, n=_SENSES, size=2)
    if results.total and senses:
        heading(f"The senses of “{query}”, told apart by words and links")
        show(senses, "table", print_communities)


def _print_next_steps(collection: Collection, query: str, more_pages: int) -> None:
    words = shlex.quote(query or "WORDS")
    steps = {
        "serve": "search and explore in a browser",
        f"compare {words}": "every ranking method, side by side",
        f"topics {words}": "who leads and who is cited on these words",
        f"search {words} --hubs": "the best lists of links",
        "rank": "the pages with the highest PageRank",
        "changes": "the pages and links that have changed",
        "status": "what was skipped, and broken links",
    }
    if more_pages:
        steps[f"crawl --max-pages {max(1000, 2 * more_pages)}"] = "carry the crawl on"
    db = shlex.quote(str(collection.path))
    heading("Try next")
    table(
        ("", ""), [(f"tophits {step} --db {db}", f"# {why}") for step, why in steps.items()], "  "
    )
