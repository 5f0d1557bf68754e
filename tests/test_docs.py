"""The manual's examples run, its links lead somewhere, and it names all that is public.

`console` blocks run against the demo collection, and must print their lines in order; `...` stands
for anything. Commands in other blocks need a network or a user's files, and are only parsed.
"""

import doctest
import inspect
import re
import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import click
import numpy as np
import pytest
import yaml

import tophits
from tophits.cli import COMMANDS, main
from tophits.cli import tophits as group
from tophits.config.file import Config, config_from

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def command_named(name):
    return group.get_command(click.Context(group), name)


@pytest.fixture(scope="module")
def demo_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("docs") / "demo.db"
    with pytest.raises(SystemExit, match="0"):
        main(["demo", "--db", str(path)])
    return path


@pytest.fixture
def run(demo_file, command_line, tmp_path):
    for name in ("demo.db", "tophits.db"):
        shutil.copy(demo_file, tmp_path / name)
    return command_line


@each_page
def test_examples_give_what_they_show(page, run):
    for block in blocks(page, "console"):
        for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            typed, *shown = example.splitlines()
            ran = run(*shlex.split(typed)[1:])
            pieces = [piece for line in shown for piece in line.split("...") if piece.strip()]
            assert ran.code == 0, ran.err
            assert re.search(".*".join(map(re.escape, pieces)), ran.out, re.DOTALL), ran.out

    examples = doctest.DocTestParser().get_doctest(text_of(page), {"np": np}, page.name, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0
    for block in blocks(page, "yaml"):
        assert config_from(yaml.safe_load(block)) != Config()
    for block in blocks(page, "sql"):
        with closing(sqlite3.connect("tophits.db")) as connection:
            assert connection.execute(block).fetchall()


@each_page
def test_other_commands_parse(page):
    for line in re.findall(r"^(?:    )?tophits ([a-z]+ .*|[a-z]+)$", text_of(page), re.MULTILINE):
        name, *arguments = shlex.split(line.split(" > ")[0], comments=True)
        if name != "is":  # prose
            command = command_named(name)
            if isinstance(command, click.Group):
                named = arguments[:1] and arguments[0] in command.commands
                command = command.commands[arguments.pop(0) if named else "list"]
            assert command.make_context(name, arguments).args == []


@each_page
def test_links_lead_to_files_and_headings(page):
    for target, fragment in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if fragment:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert fragment in slugs, (target, fragment)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_in_the_reference_or_is_a_setting(name):
    reference = text_of(ROOT / "docs" / "cli.md")
    row = re.search(rf"^\| \[?`{name}\b.*", reference, re.MULTILINE)[0]
    documented = row + reference[reference.index("| Common flag") :]
    settings = {key for section in vars(Config()).values() for key in vars(section)}

    for flag in command_named(name).params:
        if isinstance(flag, click.Option) and flag.name not in settings:
            assert any(f"`{form}" in documented for form in flag.opts + flag.secondary_opts), flag


def test_the_files_that_the_architecture_page_names_exist():
    named = re.findall(r"`([\w/]+\.py)`", text_of(ROOT / "docs" / "architecture.md"))

    assert named
    assert [n for n in named if not ((ROOT / "tophits" / n).exists() or (ROOT / n).exists())] == []


def test_every_verb_and_argument_is_in_the_api_reference():
    reference = text_of(ROOT / "docs" / "api.md")

    for name, verb in inspect.getmembers(tophits.Collection, inspect.isfunction):
        if not name.startswith("_"):
            written = set(re.findall(r"\w+", re.search(rf"`{name}\((.*?)\)`", reference)[1]))
            assert set(inspect.signature(verb).parameters) - {"self", "on_progress"} <= written


def test_every_table_and_array_is_in_the_schema_reference(demo_file):
    reference = text_of(ROOT / "docs" / "schema.md")
    with closing(sqlite3.connect(demo_file)) as connection:
        sql = "SELECT name FROM sqlite_master WHERE type = 'table'"
        sql += " UNION SELECT name FROM index_arrays"
        names = [name for (name,) in connection.execute(sql)]

    for name in names:
        start, _, end = name.rpartition(".")
        assert f"`{name}`" in reference or (f"`{start}.`" in reference and f"`{end}`" in reference)
