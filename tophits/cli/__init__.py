"""The `tophits` command: a thin layer over `Collection`. Each command loads only when it is run."""

import io
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from tophits.common.errors import TophitsError, UsageError
from tophits.common.escaping import printable
from tophits.version import __version__

#: Each command's module, in the order in which --help lists them.
COMMANDS = {
    "demo": "demo",
    "crawl": "building",
    "import": "building",
    "index": "building",
    "status": "status",
    "search": "searching",
    "compare": "searching",
    "topics": "topics",
    "rank": "ranking",
    "audit": "audit",
    "communities": "topics",
    "related": "nodes",
    "profile": "nodes",
    "sites": "sites",
    "changes": "history",
    "named": "ranking",
    "serve": "serve",
    "export": "files",
    "eval": "searching",
    "prune": "history",
    "erase": "history",
    "neos": "neos",
    "config": "files",
}
_INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        from tophits.config.fields import choice

        module = import_module(f"{__name__}.{COMMANDS[choice('command', cmd_name, COMMANDS)]}")
        command: click.Command = getattr(module, f"{cmd_name}_command")
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # which click itself would turn into exit code 1
            _stop_quietly()


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="tophits")
@click.option("--db", hidden=True)
@click.option("--config", hidden=True)
@click.pass_context
def tophits(context: click.Context, /, **shared: str | None) -> None:
    """Crawl part of the web, then find its topics and authorities.

    Try `tophits demo`; or `tophits crawl URL`, and then `tophits search WORDS`.
    """
    context.obj = shared  # the two flags that every command takes may also come before it
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command, and exit with 0, with 2 for bad usage, or with 1 for a failure."""
    if not sys.warnoptions:
        warnings.simplefilter("ignore")  # those of libraries are nothing that a user can act on
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        code = tophits.main(arguments, prog_name="tophits", standalone_mode=False)
        sys.stdout.flush()
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "tophits"
        cause = error.format_message().replace("\n", " ").rstrip(".")
        _fail(cause if cause.endswith(("?", "?)")) else f"{cause}; see `{path} --help`.", 2)
    except TophitsError as error:
        _fail(str(error), 2 if isinstance(error, UsageError) else 1)
    except (click.Abort, KeyboardInterrupt):
        _fail("Interrupted; run the same command to carry on.", _INTERRUPTED)
    except BrokenPipeError:
        _stop_quietly()
    except OSError as error:
        place = f" ({error.filename})" if error.filename else ""
        _fail(f"{error.strerror or error}{place}; mend that and run this again.", 1)
    except MemoryError:
        _fail("There is not enough memory for this; see docs/scaling.md for ways to use less.", 1)
    sys.exit(code or 0)


def _stop_quietly() -> NoReturn:
    """End with success when the reader of the output has seen enough, as `head` does."""
    from tophits.cli.output import discard_output

    discard_output()
    sys.exit(0)


def _fail(message: str, code: int) -> NoReturn:
    click.echo(printable(message), err=True)
    sys.exit(code)
