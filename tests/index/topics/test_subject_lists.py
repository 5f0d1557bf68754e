"""The three lists of a topic and of a query, their evidence, and subtopics."""

import random

import numpy as np
import pytest
from scipy.sparse import csr_array

import tophits
from tests.index.topics.test_subjects import PHRASES, WORDS, five_hosts_each, prose
from tests.made import of_pages, page
from tophits.index.topics.subjects.authorities import reinforced_authorities

ALMANAC, BANK, PORTAL = (f"https://{name}.example/" for name in ("almanac", "bank", "portal"))


def citing_web():
    """Sky pages cite the almanac in their own words, and the bank as often in others."""
    draw, found = random.Random(0), []
    for subject in WORDS:
        for n in range(20):
            host = five_hosts_each(subject, n)
            links = [(f"https://{host}/{subject}/0", PHRASES[subject])]
            if n < 5 and subject != "bread":
                links.append((PORTAL, "portal"))
            if n < 3 and subject == "sky":
                links += [(ALMANAC, "radio telescope tables"), (BANK, "sponsor")]
            if n == 3 and subject == "sky":
                links.append((f"https://{five_hosts_each('queue', 0)}/queue/0", "my brother"))
            kind = ["xenon argon neon", "oak elm ash"][n % 2] * (subject == "bread")
            found.append(
                page(f"https://{host}/{subject}/{n}", f"{prose(draw, subject)} {kind}", links)
            )
    return found


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    return of_pages(tmp_path_factory.mktemp("citing"), citing_web(), topics=3)


def nodes(scores):
    return [each.node for each in scores]


def test_authorities_are_cited_in_the_topics_words_and_leading_sites_need_not_be(web):
    topic = web.topics("nebula")[0]
    almanac = topic.authorities[0]

    assert set(nodes(topic.leading)) == {five_hosts_each("sky", n) for n in range(5)}
    assert (almanac.node, almanac.citers) == ("almanac.example", 3)
    assert sorted(almanac.cited_by) == ["skya.example", "skyb.example", "skyc.example"]
    assert [vars(each) for each in almanac.anchors] == [
        {"text": "radio telescope tables", "pages": 3, "hosts": 3}
    ]
    assert {each.node: each.score for each in topic.authorities}["bank.example"] < almanac.score / 3
    assert set(nodes(topic.hubs[:3])) == set(almanac.cited_by)
    assert not set(nodes(topic.authorities)) & set(
        nodes(topic.leading)
    )  # their links are their own


def test_the_words_decide_among_pages_too(tmp_path):
    pages = citing_web()
    for each in pages:
        each["url"] = "https://one.example/" + each["url"].split("/", 3)[3]
    topic = of_pages(tmp_path, pages, topics=3).topics("nebula")[0]
    cited = nodes(topic.authorities)

    assert cited.index(ALMANAC) < cited.index(BANK)
    assert all(url.startswith("https://one.example/sky/") for url in nodes(topic.leading))


def test_a_topic_that_cites_nothing_has_its_leading_nodes_and_says_so(web):
    found = web.topics("yeast")
    topic, answer = found[0], found.answer

    for lists in (topic, answer):
        assert nodes(lists.authorities) == nodes(lists.leading) != []
        assert not any(each.citers or each.cited_by for each in lists.authorities)
        assert not lists.hubs
    assert [note.endswith("they are not cited.") for note in found.notes] == [True, True]
    assert web.topics("nebula").notes == ()


def test_a_query_is_answered_for_its_own_pages_and_not_for_its_topic(web):
    answer = web.topics("sponsor OR brother").answer
    gases = web.topics("xenon").answer

    assert web.topics().answer is None
    assert nodes(web.topics("telescope").answer.authorities)[0] == "almanac.example"
    assert nodes(answer.leading) == ["queuea.example"]  # the one stored page that is called so
    assert len(gases.leading) == 5
    assert web.topics("unheard").to_dict()["answer"] == {
        "leading": [],
        "authorities": [],
        "hubs": [],
    }


def test_a_topic_is_split_into_subtopics_by_its_number_or_its_name(web):
    bread = web.topics("yeast")[0]
    found = web.topics(within=bread.number)
    kinds = [{term.term for term in each.terms} & {"xenon", "oak"} for each in found]

    assert sorted(set(map(tuple, kinds))) == [("oak",), ("xenon",)]
    assert sum(each.pages for each, kind in zip(found, kinds, strict=True) if "oak" in kind) in (
        10,
        11,
    )
    assert [each.number for each in found] == list(range(1, found.total + 1))
    assert (found.within, sum(each.pages for each in found)) == (bread.number, 20)
    assert web.topics(within="sourdough") == found
    assert len(web.topics(within=bread.number, n=1)) == 1


def test_subtopics_that_cannot_be_given_are_refused_or_explained(web, tmp_path):
    with pytest.raises(tophits.NotFoundError, match="no one topic '9'"):
        web.topics(within=9)
    with pytest.raises(tophits.UsageError, match="leave out the query"):
        web.topics("yeast", within=1)
    pairs = [page(f"https://{w}{n}.example/", f"{w} {w}s") for w in ("oak", "cod") for n in (1, 2)]
    found = of_pages(tmp_path, pairs).topics(within=1)

    assert not found
    assert "too few" in found.notes[0]


def test_explanations_list_only_the_links_that_count_and_name_their_topics(web):
    def why(query, method, url):
        return {r.url: r for r in web.search(query, method, n=0, explain=True)}[url].explanation

    guide, brother = "https://queuea.example/queue/0", "https://skyd.example/sky/3"
    by_topics = why("message queue", "tophits", guide)

    assert len(why("message queue", "best", guide).linked_from) == 4  # three are its own site's
    assert why("message queue brother", "indegree", guide).linked_from == [brother]
    assert why("message queue brother", "hits", guide).in_links == 1
    assert by_topics.linked_from == []  # the brother writes on another topic
    assert by_topics.topics.keys() == by_topics.signals.keys()
    assert by_topics.topics[max(by_topics.signals, key=by_topics.signals.get)].startswith(
        "message queue"
    )


def test_reinforcement_is_hits_at_full_power_and_solves_its_equations_below_that():
    draw = np.random.default_rng(0)
    links, priors = draw.random((8, 8)) * (draw.random((8, 8)) < 0.6), draw.random(8)
    plain = reinforced_authorities(csr_array(links), np.ones(8), 1)
    found = reinforced_authorities(csr_array(links), priors, 0.25)
    again = priors * (links.T @ (links @ found) ** 0.25)

    np.testing.assert_allclose(plain, abs(np.linalg.svd(links)[2][0]), atol=1e-5)
    np.testing.assert_allclose(found, again / np.linalg.norm(again), atol=1e-5)
