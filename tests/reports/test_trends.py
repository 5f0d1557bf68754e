"""Topics over time, on a web whose subjects were planted."""

import json
import random
import re

import numpy as np
import pytest

import tophits
from tests.store.dated import THEN, capture, imported
from tests.web.webs import served

WORDS = {
    "rising": "drone rotor gimbal quadcopter propeller hover battery pilot",
    "fading": "pager beeper modem dialup fax floppy baud bulletin",
    "steady": "garden compost tulip spade seedling hedge mulch orchard",
    "vanished": "zeppelin airship gondola hydrogen mooring ballast hangar blimp",
}
#: Each subject's share of the pages in six years, and how many pages were crawled in each.
PLANTED = {
    "rising": [0.05, 0.15, 0.25, 0.40, 0.50, 0.60],
    "fading": [0.45, 0.40, 0.35, 0.30, 0.20, 0.10],
    "steady": [0.30] * 6,
    "vanished": [0.20, 0.15, 0.10, 0.0, 0.0, 0.0],
}
CRAWLS = dict(zip(range(2015, 2021), [20, 200, 40, 100, 20, 300], strict=True))
COMMON = ["people", "world", "today", "story", "little", "group", "money", "house"]


def planted_web():
    """Twenty sites change subject from year to year, and later pages replace earlier ones."""
    draw = random.Random(0)
    for at, (year, size) in enumerate(CRAWLS.items()):
        subjects = [name for name, shares in PLANTED.items() for _ in range(round(shares[at] * 20))]
        draw.shuffle(subjects)
        for number in range(size):
            subject = subjects[number % 20]
            words = WORDS[subject].split()
            stray = draw.choice(" ".join(WORDS.values()).split())
            text = " ".join([*draw.choices(words, k=6), *draw.choices(COMMON, k=6), stray])
            cited = [
                f"{subject}-{'old' if year < 2018 else 'new'}",
                f"{subject}-{draw.randrange(4)}",
            ]
            links = [(site, draw.choice(words)) for site in cited] + [("portal", "search engine")]
            yield capture(f"site{number % 20}/{number}", year, text, links)


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    with imported(tmp_path_factory.mktemp("trends"), planted_web()) as collection:
        yield collection


def subject_of(topic):
    return next(name for name, words in WORDS.items() if topic.terms[0].term in words.split())


def by_subject(topics):
    return {subject_of(topic): topic for topic in topics}


def test_each_course_has_the_planted_shape_whatever_the_size_of_the_crawls(web):
    totals = {name: np.zeros(len(CRAWLS)) for name in PLANTED}
    for topic in web.topics(over="year"):  # the index may split a subject among several
        assert [period.period for period in topic.periods] == list(map(str, CRAWLS))
        strengths = np.array([period.strength for period in topic.periods])
        planted = np.array(PLANTED[subject_of(topic)])
        np.testing.assert_allclose(strengths / strengths.sum(), planted / planted.sum(), atol=0.05)
        totals[subject_of(topic)] += strengths

    np.testing.assert_allclose(list(totals.values()), list(PLANTED.values()), atol=0.05)


def test_the_leading_authority_is_that_of_the_period(web):
    found = by_subject(web.topics(over="year", size=1))
    leaders = [[node.node for node in period.authorities] for period in found["steady"].periods]

    assert leaders == [["steady-old.example"]] * 3 + [["steady-new.example"]] * 3
    assert found["vanished"].periods[-1].authorities == []


def test_a_query_finds_a_subject_that_only_the_past_holds(web):
    topic = web.topics("airships", over="year")[0]

    assert (subject_of(topic), topic.number) == ("vanished", web.topics().total + 1)


def test_an_index_of_the_past_knows_no_later_period(tmp_path):
    web = imported(tmp_path, planted_web(), index=False)
    web.index(as_of=2016, topics=4)
    found = by_subject(web.topics(over="month"))

    assert [period.period for period in found["fading"].periods] == ["2015-06", "2016-06"]
    assert found["vanished"].periods[1].strength == pytest.approx(0.15, abs=0.02)


def test_one_period_or_none_gives_a_note(tmp_path):
    (tmp_path / "links.csv").write_text("source,target,anchor\na,b,pagers\n")
    edges = tophits.open(tmp_path / "edges.db")
    edges.import_files(tmp_path / "links.csv")

    for web in (edges, imported(tmp_path, THEN)):
        assert "at most one year" in web.topics(over="year").notes[-1]
    with pytest.raises(tophits.UsageError, match="year"):
        edges.topics(over="week")


def test_the_terminal_and_the_pages_draw_the_courses(web, command_line):
    printed = command_line("topics", "--over", "year", "--db", web.path).out
    as_json = command_line("topics", "--over", "year", "--format", "json", "--db", web.path).out
    with served(web) as client:
        assert client.get("/api/topics?over=year").json() == json.loads(as_json)
        assert client.get("/topics?over=year").text.count('class="timeline"') > 3
        assert "2020, " in client.get("/topics/1").text

    assert re.search("[▁▂][▂▃][▃▄][▅▆]▇█", printed)
