"""The demo of the fictional web, run as a user runs it."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from typing import NamedTuple

import pytest

import tophits
from tophits import demo
from tophits.demo.web import read_web

PLANTED = {
    "planet": ({"observatory", "planets"}, {"skylinks", "nightowls"}),
    "metal": ({"elements", "labsafety"}, {"labindex", "testtube"}),
    "god": ({"pantheon", "legends"}, {"mythmap", "togaclub"}),
    "bread": ({"bakehouse", "windmill"}, {"crumbs", "provingdrawer"}),
    "bird": ({"seabirds", "fieldguide"}, {"twitchers", "damphide"}),
}
SENSES = {
    "planet": {"http://observatory.example/mercury", "http://planets.example/mercury"},
    "metal": {"http://elements.example/mercury", "http://labsafety.example/mercury"},
    "god": {"http://pantheon.example/mercury", "http://legends.example/cattle"},
}


class Ran(NamedTuple):
    folder: object
    stdout: str
    stderr: str


def run_in(folder, *arguments, **environment):
    command = [sys.executable, "-m", "tophits", *arguments]
    return subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, encoding="utf-8"
    )


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """Run the demo once, with settings and proxy variables that would ruin another crawl."""
    folder = tmp_path_factory.mktemp("demo")
    (folder / "config.yaml").write_text("crawl: {max_pages: 2, scope: seeds}\nindex: {topics: 1}")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        done = run_in(folder, "demo", http_proxy=proxy, all_proxy=proxy, no_proxy="*")
    assert done.returncode == 0, done.stderr
    return Ran(folder, done.stdout, done.stderr)


@pytest.fixture
def isle(ran, tmp_path):
    with tophits.open(shutil.copy(ran.folder / "demo.db", tmp_path)) as collection:
        yield collection


def names(scored):
    return {each.node.removesuffix(".example") for each in scored}


def test_the_demo_prints_its_tour_and_leaves_one_file(ran):
    for part in (
        "fictional",
        "bakehouse.example",
        "Mercury, the liquid metal",
        "The senses of",
        "▁",
    ):
        assert part in ran.stdout
    assert not re.search(r"\.$", ran.stderr, re.MULTILINE), "stderr has progress, and no warning"
    assert {path.name for path in ran.folder.iterdir()} == {"config.yaml", "demo.db"}


def test_the_spider_stores_every_page_that_it_may_and_skips_the_rest(isle):
    pages = [url for url, answer in read_web().items() if answer.body.startswith("<!doctype")]
    status = isle.status()

    assert status.pages == len(pages) - 1  # the engine room
    assert status.skipped == {"http-404": 1, "nofollow": 1, "robots-disallowed": 1}
    assert [link.url for link in status.broken_links] == ["http://togaclub.example/programme"]


def test_a_link_to_the_redirect_counts_for_the_page_that_it_leads_to(isle):
    graph = isle.graph()
    source = graph.labels.index("http://nightowls.example/march")

    assert graph.matrix[source, graph.labels.index("http://observatory.example/mercury")]


def test_the_topics_are_the_planted_ones(isle):
    topics = isle.topics(size=5)

    assert len(topics) == len(PLANTED) + 1  # and the ferry
    for word, (authorities, hubs) in PLANTED.items():
        (topic,) = (t for t in topics if any(term.term.startswith(word) for term in t.terms))
        assert (names(topic.authorities[:2]), names(topic.hubs[:2])) == (authorities, hubs)


def test_bread_rises_as_radio_fades_and_the_other_subjects_stay(isle):
    courses = {
        topic.terms[0].term: [period.strength for period in topic.periods]
        for topic in isle.topics(over="year")
    }
    bread, radio = courses.pop("bread"), courses.pop("radio")

    assert (bread, radio) == (sorted(bread), sorted(radio, reverse=True))
    assert bread[0] < 0.01 > radio[-1]
    assert min(bread[-1], radio[0]) > 0.1
    assert all(max(course) - min(course) < 0.02 for course in courses.values())


@pytest.mark.parametrize("method", ["svd", "removal"])
def test_communities_separate_the_senses_of_the_ambiguous_word(isle, method):
    found = isle.communities(demo.AMBIGUOUS_WORD, method, size=4)[:3]

    for word, pages in SENSES.items():
        (sense,) = (c for c in found if word in [term.term for term in c.terms])
        assert {each.node for each in sense.authorities[:2]} == pages


def test_a_second_run_takes_a_query_and_changes_no_count(isle):
    before = isle.status()
    done = run_in(isle.path.parent, "demo", "--query", "thrown sandwich")
    after = isle.status()

    assert done.returncode == 0, done.stderr
    assert "http://seabirds.example/puffins" in done.stdout
    assert (after.pages, after.links, after.skipped) == (before.pages, before.links, before.skipped)


def test_the_suggested_commands_are_valid(ran):
    from tophits.cli import tophits as commands

    lines = ran.stdout.partition("Try next")[2].strip().splitlines()

    assert lines
    for line in lines:
        _, name, *arguments = shlex.split(line, comments=True)
        context = commands.get_command(None, name).make_context(name, arguments)
        assert context.params["db"] == "demo.db"


def add_page(collection):
    file = collection.path.with_suffix(".jsonl")
    file.write_text('{"url": "http://mine.example/", "title": "Mine", "text": "my own work"}')
    collection.import_files(file, index=False)


def test_a_demo_collection_that_was_added_to_is_left_alone(isle):
    add_page(isle)
    before = isle.path.read_bytes()

    with pytest.raises(tophits.TophitsError, match="has been changed since"):
        demo.crawl_isle(isle)
    assert isle.path.read_bytes() == before


def test_a_collection_of_the_users_is_left_alone(tmp_path):
    mine = tophits.open(tmp_path / "demo.db")
    add_page(mine)
    before = mine.path.read_bytes()

    with pytest.raises(tophits.TophitsError, match="did not make; name a new file with --db"):
        demo.crawl_isle(mine)
    assert mine.path.read_bytes() == before


def test_a_file_that_is_no_collection_is_left_alone(tmp_path):
    (tmp_path / "demo.db").write_text("my notes, in a badly named file")

    with pytest.raises(tophits.TophitsError, match="not a tophits collection"):
        demo.crawl_isle(tophits.open(tmp_path / "demo.db"))
    assert (tmp_path / "demo.db").read_text() == "my notes, in a badly named file"
