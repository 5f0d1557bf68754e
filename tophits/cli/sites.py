"""`sites`, and its commands for curating a collection."""

import re
from typing import TYPE_CHECKING, Any

import click

from tophits.cli import options
from tophits.cli.meter import meter, quiet_option
from tophits.cli.output import show, styled, table
from tophits.collection import Collection
from tophits.common.errors import UsageError
from tophits.common.formatting import counted, shortened
from tophits.reports.sites import ORDERS, Sites

if TYPE_CHECKING:
    from tophits.reports.tag_prediction import TagPredictions

_TAG = re.compile(r"[^/=]*=")


class _SitesGroup(click.Group):
    """Takes flags before the command's name too, and lists the sites if no command is named."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        flags = (flag for command in self.commands.values() for flag in command.params)
        switches = (f for f in flags if isinstance(f, click.Option) and f.is_flag)
        valueless = {form for flag in switches for form in flag.opts + flag.secondary_opts}
        for at, (before, word) in enumerate(zip(["", *args], args, strict=False)):
            is_value = re.fullmatch(r"-\w|--[\w-]+", before) and before not in valueless
            if not is_value and not word.startswith("-"):
                return super().parse_args(ctx, [word, *args[:at], *args[at + 1 :]])
        wants_help = set(args) & set(ctx.help_option_names)
        return super().parse_args(ctx, args if wants_help else ["list", *args])

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group("sites", cls=_SitesGroup)
def sites_command() -> None:
    """List, drop, merge and tag sites.

    A site is a host without its www., an account on a shared host, or the URL prefixes that you
    define. With no command, this lists them.

    Each command takes --db FILE and --config FILE.
    """


@options.command("list")
@click.argument("text", default="")
@click.option("--tag", multiple=True, metavar="KEY=VALUE", help="Only the sites with this tag.")
@click.option("--sort", type=click.Choice(ORDERS), default="pages", show_default=True)
@options.count_option(0, "sites; 0 for all")
@options.format_option()
def _list(collection: Collection, output: str, **request: Any) -> None:
    """List the sites, or those whose name, status or tags hold TEXT."""
    show(collection.sites(**request), output, _print_sites)


@options.command("drop", cluster=True)
@click.argument("sites", nargs=-1, required=True)
@quiet_option
@options.format_option()
def _drop(collection: Collection, sites: tuple[str, ...], quiet: bool, output: str) -> None:
    """Take sites out of the crawl, search, ranks and topics."""
    with meter(quiet=quiet) as progress:
        changed = collection.drop_sites(sites, on_progress=progress)
    show(changed, output, _print_sites)


@options.command("keep", cluster=True)
@click.argument("sites", nargs=-1, required=True)
@quiet_option
@options.format_option()
def _keep(collection: Collection, sites: tuple[str, ...], quiet: bool, output: str) -> None:
    """Bring dropped sites back."""
    with meter(quiet=quiet) as progress:
        changed = collection.keep_sites(sites, on_progress=progress)
    show(changed, output, _print_sites)


@options.command("define", cluster=True)
@click.argument("name")
@click.argument("prefixes", nargs=-1)
@click.option("--forget", is_flag=True, help="Return the site's URLs to their default sites.")
@quiet_option
@options.format_option()
def _define(
    collection: Collection,
    name: str,
    prefixes: tuple[str, ...],
    forget: bool,
    quiet: bool,
    output: str,
) -> None:
    """Name, merge or split sites.

    Each of PREFIXES is the start of some URLs, *.domain, or another site. With none, NAME is the
    prefix.
    """
    if forget and prefixes:
        raise UsageError("Give only the site's name with --forget.")
    with meter(quiet=quiet) as progress:
        changed = collection.define_site(name, None if forget else prefixes, on_progress=progress)
    show(changed, output, _print_sites)


@options.command("tag")
@click.argument("words", nargs=-1, required=True, metavar="SITE... KEY=VALUE...")
@options.format_option()
def _tag(collection: Collection, words: tuple[str, ...], output: str) -> None:
    """Tag sites; KEY= removes a tag."""
    tags = [word for word in words if _TAG.match(word)]
    sites = [word for word in words if word not in tags]
    if not (sites and tags):
        raise UsageError("Give sites and tags, as in `tophits sites tag example.org kind=blog`.")
    show(collection.tag_sites(sites, tags), output, _print_sites)


@options.command("import", cluster=True)
@click.argument("file")
@options.format_option()
def _import(collection: Collection, file: str, output: str) -> None:
    """Take tags from a spreadsheet: a row for each site, a column for each key."""
    show(collection.import_tags(file), output, _print_sites)


@options.command("suggest")
@options.count_option(20, "sites; 0 for all")
@options.format_option()
def _suggest(collection: Collection, n: int, output: str) -> None:
    """List uncrawled sites by how many kept sites cite them."""
    show(collection.suggest_sites(n=n), output, _print_suggestions)


@options.command("predict")
@click.argument("key")
@options.count_option(0, "sites; 0 for all")
@options.format_option()
def _predict(collection: Collection, key: str, n: int, output: str) -> None:
    """Suggest a tag for the sites that lack it; nothing is stored."""
    show(collection.predict_tag(key, n=n), output, _print_predictions)


for _command in (_list, _drop, _keep, _define, _tag, _import, _suggest, _predict):
    sites_command.add_command(_command)


def _print_sites(found: Sites) -> None:
    rows = [
        (
            site.site,
            site.pages,
            site.cited_by if site.status == "kept" else None,
            site.status,
            shortened(" ".join(f"{key}={value}" for key, value in site.tags.items()), 70),
            shortened(" ".join(site.prefixes), 70),
        )
        for site in found
    ]
    table(("site", "pages", "cited by", "status", "tags", "prefixes"), rows)
    if len(found) < found.total:
        click.echo(styled(f"{len(found):,} of {counted(found.total, 'site')}", dim=True))


def _print_suggestions(found: Sites) -> None:
    rows = [(site.cited_by, site.site, site.url) for site in found]
    table(("cited by", "site", "start at"), rows)


def _print_predictions(found: "TagPredictions") -> None:
    rows = [(each.site, each.value, f"{each.confidence:.2f}") for each in found]
    table(("site", styled(found.key), "confidence"), rows)
    click.echo(
        f"Cross-validated on {counted(found.tagged, 'tagged site')}: {found.accuracy:.0%} right,"
        f" against {found.baseline:.0%} for the commonest value."
    )
