"""`tophits serve`."""

import secrets

import click

from tophits.cli import options
from tophits.cli.output import warn
from tophits.collection import Collection
from tophits.common.errors import UsageError
from tophits.web.options import ServerOptions
from tophits.web.origins import allowed_origins


@options.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    default=8000,
    show_default=True,
    help="The port to listen on; 0 takes a free one.",
)
@click.option(
    "--allow-host",
    "names",
    multiple=True,
    metavar="NAME",
    help="Also answer to this host name, as behind a proxy; may be repeated.",
)
@click.option(
    "--allow-origin",
    "origins",
    multiple=True,
    metavar="URL",
    help="Let this site's pages use the search box and the API; may be repeated.",
)
@click.option("--search-only", is_flag=True, help="Serve search, and nothing else.")
@click.option(
    "--edit", is_flag=True, help="Allow dropping and tagging sites on /sites; loopback only."
)
@click.option(
    "--workers",
    type=click.IntRange(0, 64),
    metavar="N",
    help="Processes that search; 0 serves all from one.  [default: one a core, up to 4]",
)
def serve_command(
    collection: Collection,
    *,
    host: str,
    port: int,
    names: tuple[str, ...],
    origins: tuple[str, ...],
    search_only: bool,
    edit: bool,
    workers: int | None,
) -> None:
    """Search and explore the collection in a browser."""
    from tophits.web.server import serve

    def announce(url: str, private: bool) -> None:
        click.echo(f"Serving at {url}")
        if origins:
            tag = f'<script src="{url}static/box.js" defer></script>'
            click.echo(f"For a search box, add to a page: {tag}", err=True)
        click.echo("Press Ctrl+C to stop.", err=True)
        if not private:
            can = "search" if search_only else "read"
            warn(f"There is no login: anyone who can reach this machine can {can} the collection.")

    if edit and search_only:
        raise UsageError("--search-only has no page of sites to edit; leave out one of the two.")
    token = secrets.token_urlsafe() if edit else None
    chosen = ServerOptions(names, allowed_origins(origins), search_only, token)
    serve(collection, host, port, chosen, announce, workers)
