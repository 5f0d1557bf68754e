"""Subjects: planted ones are found, named and answered for, on one site and on many."""

import random
from collections import Counter

import numpy as np
import pytest
from scipy.sparse import csr_array

from tests.made import of_edges, of_pages, page, topical_web
from tophits.common.partitions import LOCAL, Runner
from tophits.config.index import IndexSettings
from tophits.index.links.graph import endorsed
from tophits.index.topics.fitting import fit_subjects
from tophits.index.topics.stored import stored_topics
from tophits.index.topics.subjects.features import heaviest_in_rows
from tophits.index.topics.subjects.folding import fold_in
from tophits.index.topics.subjects.languages import original_pages

PHRASES = {"queue": "message queue", "bread": "sourdough starter", "sky": "radio telescope"}
WORDS = {
    "queue": "broker consumer producer channel delivery worker exchange routing backlog retry",
    "bread": "flour oven crust dough yeast crumb baking loaf rye kneading",
    "sky": "comet nebula orbit galaxy planet eclipse quasar meteor lens zenith",
}
COMMON = "people often write notes about ordinary things during long quiet evenings"


def prose(draw, subject):
    words = draw.sample(WORDS[subject].split(), 5) + draw.sample(COMMON.split(), 5)
    draw.shuffle(words)
    sentences = [f"There is also the {word} to be had here." for word in words]
    return " ".join([f"This is about the {PHRASES[subject]} and so on.", *sentences])


def planted(site_of, pages=20):
    """Each subject's pages all link to its first. Every host has a word of its own."""
    draw, found = random.Random(0), []
    for subject in WORDS:
        guide = f"https://{site_of(subject, 0)}/{subject}/0"
        for n in range(pages):
            host = site_of(subject, n)
            links = [(guide, PHRASES[subject]), ("https://everywhere.example/", "share")]
            text = f"{prose(draw, subject)} Note {n} by {host.partition('.')[0] * 2}."
            found.append(page(f"https://{host}/{subject}/{n}", text, links))
    found[1]["text"] += " Zymurgy."
    return found


def five_hosts_each(subject, n):
    return f"{subject}{'abcde'[n % 5]}.example"


@pytest.fixture(scope="module")
def many_sites(tmp_path_factory):
    return of_pages(tmp_path_factory.mktemp("many"), planted(five_hosts_each))


@pytest.fixture(scope="module")
def one_site(tmp_path_factory):
    return of_pages(tmp_path_factory.mktemp("one"), planted(lambda *_: "one.example"), topics=3)


def subjects_by_topic(collection):
    return {
        topic.number: Counter(m.node.split("/")[3] for m in collection.members(topic.number, n=0))
        for topic in collection.topics()
    }


@pytest.mark.parametrize("web", ["many_sites", "one_site"])
def test_planted_subjects_come_back_whole_and_named_by_their_phrase(web, request):
    collection = request.getfixturevalue(web)
    held = subjects_by_topic(collection)

    assert sorted(map(dict, held.values()), key=str) == [{name: 20} for name in sorted(WORDS)]
    for topic in collection.topics():
        (subject,) = held[topic.number]
        assert topic.name.startswith(PHRASES[subject])
        assert (topic.pages, topic.sites) == (20, 5 if web == "many_sites" else 1)


def test_the_linked_host_is_the_authority_and_one_that_all_link_to_is_not(many_sites):
    (topic, *_) = many_sites.topics("nebula")

    assert [each.node for each in topic.authorities if each.score > 0.1] == ["skya.example"]
    assert {each.node for each in topic.hubs[:4]} == {f"sky{n}.example" for n in "bcde"}


def test_on_one_site_the_authorities_are_pages(one_site):
    assert one_site.topics().level == "page"
    assert one_site.topics("crust")[0].authorities[0].node == "https://one.example/bread/0"


def test_a_giant_site_takes_no_more_topics_than_it_has_subjects(tmp_path):
    draw = random.Random(1)
    giant = [
        page(f"https://giant.example/sky/{n}", f"{prose(draw, 'sky')} {n}") for n in range(600)
    ]
    collection = of_pages(tmp_path, planted(five_hosts_each) + giant, topics=3)

    assert sorted(topic.pages for topic in collection.topics()) == [20, 20, 620]


def test_where_sites_have_many_subjects_their_own_names_make_no_topic(tmp_path):
    draw, pages = random.Random(2), []
    for n in range(180):
        place, subject = "abcdefghijkl"[n % 12] * 3, draw.choice(list(WORDS))
        own = f"The {place}ton university in {place}ville, at the {place}by hall. " * 2
        url = f"https://{draw.choice(['www', 'lib'])}.{place}.example/p?about=/{subject}/{n}"
        pages.append(
            page(url, f"{prose(draw, subject)} {own}", [(f"https://www.{place}.example/", place)])
        )
    collection = of_pages(tmp_path, pages)
    held = [
        Counter(m.node.split("/")[4] for m in collection.members(topic.number, n=0))
        for topic in collection.topics()
    ]

    assert sum(max(subjects.values()) for subjects in held) >= 170
    assert not any("ton" in topic.name or "ville" in topic.name for topic in collection.topics())


def test_where_a_few_sites_are_subjects_their_own_words_name_them(tmp_path):
    collection = of_pages(tmp_path, planted(lambda subject, _: f"{subject}.example"), topics=3)

    assert {topic.name.partition(",")[0] for topic in collection.topics()} == set(PHRASES.values())


def test_words_with_digits_are_terms_and_names(tmp_path):
    names = {
        "H5N1": "flu birds",
        "G20": "summit leaders",
        "COP26": "climate pledge",
        "5G": "masts phones",
    }
    pages = [
        page(
            f"https://one.example/{at}{n}",
            f"News on the {name}, and more of the {name}, in 2021: {words}.",
        )
        for at, (name, words) in enumerate(names.items())
        for n in range(8)
    ]
    topics = of_pages(tmp_path, pages, topics=4).topics()

    assert {topic.terms[0].term for topic in topics} == {name.lower() for name in names}
    assert {topic.name.partition(",")[0] for topic in topics} == set(names)


def filler(kind, n, draw):
    """Return the title and the text of a page that is about nothing."""
    if kind == "moved":
        return "", f"Document moved. The document has moved to another address, number {n}."
    if kind == "licence":
        terms = "The software is provided without warranty, and the authors accept no liability"
        return (
            f"Terms of {'xyz'[n % 3]}{chr(97 + n % 26) * 4}",
            f"{terms} for the damages. Copyright {n}.",
        )
    fixes = draw.sample(["typo", "crash", "leak", "regression", "warning", "glitch"], 3)
    return f"Changelog 1.{n}", " ".join(f"This release has fixed the {fix} bug." for fix in fixes)


@pytest.mark.parametrize(
    "site_of", [five_hosts_each, lambda *_: "one.example"], ids=["many", "one"]
)
@pytest.mark.parametrize("kind", ["moved", "licence", "changelog"])
def test_notices_licences_and_changelogs_come_last_and_name_no_subject(tmp_path, kind, site_of):
    draw, pages = random.Random(3), planted(site_of)
    for n in range(60):
        title, text = filler(kind, n, draw)
        pages.append(page(f"https://{site_of(list(WORDS)[n % 3], n)}/x{n}", text, title=title))
    first = of_pages(tmp_path, pages).topics()[:3]
    own_words = set(" ".join([*WORDS.values(), *PHRASES.values()]).split())

    assert {topic.name.partition(",")[0] for topic in first} == set(PHRASES.values())
    assert all(set(topic.name.replace(",", "").split()) <= own_words for topic in first)


def test_a_site_whose_pages_all_have_one_title_keeps_its_weight(tmp_path):
    def weights(title_of):
        pages = planted(lambda subject, _: f"{subject}.example")
        for at, each in enumerate(pages):
            each["title"] = f"{title_of(at)} | The same"
        return [t.weight for t in of_pages(tmp_path / title_of(1), pages, topics=3).topics()]

    by_site = weights(lambda at: "-" * (at // 20) + "abc"[at // 20])

    assert by_site == pytest.approx(weights(lambda at: chr(0x4E00 + at)), rel=0.2)


def test_a_name_is_on_many_of_the_topics_pages(tmp_path):
    pages = planted(lambda *_: "one.example", pages=60)
    for each in pages[:6]:
        each["title"] = "The quorum"
        each["text"] += " It is all about the quorum and about the broker." * 5
    (topic, *_) = of_pages(tmp_path, pages, topics=3).topics("broker", size=0)

    assert "quorum" in [term.term for term in topic.terms]
    assert "quorum" not in topic.name


def test_links_place_a_page_whose_words_say_nothing(tmp_path):
    mute = page("https://one.example/sky/mute", "Xyzzy.", [("https://one.example/sky/0", "")])
    collection = of_pages(tmp_path, [*planted(lambda *_: "one.example"), mute], topics=3)

    assert {"sky": 21} in subjects_by_topic(collection).values()


def test_a_word_of_no_anchor_finds_its_topic_without_a_warning(many_sites):
    found, results = many_sites.topics("yeast"), many_sites.search("yeast", "tophits", n=0)

    assert found[0].name.startswith("sourdough starter")
    assert found[0].match == pytest.approx(1, abs=0.01)
    assert found.notes == results.notes == ()
    assert {r.url for r in results} == {r.url for r in many_sites.search("yeast", "text", n=0)}


def test_search_lists_only_stored_pages_and_its_signals_add_up(many_sites):
    results = many_sites.search("share radio telescope", "tophits", n=0, explain=True)

    assert results[0].url == "https://skya.example/sky/0"
    assert "https://everywhere.example/" not in [result.url for result in results]
    assert all(sum(r.explanation.signals.values()) == pytest.approx(r.score) for r in results)


def test_weak_matches_say_why(tmp_path):
    pages = planted(five_hosts_each, pages=25)
    for at, name in enumerate(["harbour", "violin", "glacier"]):
        pages += [
            page(
                f"https://{name}{n}.example/x/",
                f"{name} {name}s {'abc'[at] * 4} evenings {n}",
            )
            for n in range(10)
        ]
    collection = of_pages(tmp_path, pages)

    assert "spread over many topics" in collection.topics("evenings").notes[0]
    assert "on only 1 of the best topic's 25 pages" in collection.topics("zymurgy").notes[0]
    assert "weak match" in collection.search("zymurgy", "tophits").notes[0]
    assert "in no topic" in collection.topics("unheard").notes[0]


@pytest.mark.parametrize(
    ("texts", "name"),
    [
        (["Wir sprechen über die {0} Küche und die {1} {2}.", "Käse Brötchen Würste"], "Würste"),
        (["これは{0}と{1}の{2}についてのページです。", "望遠鏡 彗星 カメラ"], "望遠鏡"),
    ],
    ids=["german", "japanese"],
)
def test_names_keep_their_own_spelling_in_other_languages(tmp_path, texts, name):
    form, words = texts
    pages = [
        page(f"https://one.example/{at}/{n}", f"{form.format(*each.split())} {n}")
        for at, each in enumerate(
            [words, "Züge Gleise Weichen" if "ü" in form else "鉄道 線路 ホーム"]
        )
        for n in range(12)
    ]
    collection = of_pages(tmp_path, pages, topics=2)

    assert name in collection.topics(name)[0].name
    assert [topic.pages for topic in collection.topics()] == [12, 12]


def test_the_pieces_of_a_written_url_name_nothing(tmp_path):
    form = "The {0} is all that there is to see at {1}://{0}.example/ for now."
    pages = [
        page(f"https://one.example/{word}/{n}", f"{form.format(word, scheme)} {n}")
        for word, scheme in (("telescope", "https"), ("sourdough", "gopher"))
        for n in range(12)
    ]
    names = {topic.name for topic in of_pages(tmp_path, pages, topics=2).topics()}

    assert names == {"telescope", "sourdough"}


@pytest.mark.parametrize(
    "settings", [{"preset": "sites"}, {"solver": "als"}, {"start": "greedy"}, {"linked": True}]
)
def test_naming_a_setting_of_the_anchor_tensor_chooses_the_sites_preset(tmp_path, settings):
    assert of_pages(tmp_path, topical_web(), **settings).topics().preset == "sites"


def test_bare_links_get_the_sites_preset_and_still_have_members(tmp_path):
    collection = of_edges(tmp_path, "a>x b>x c>y d>y e>y")

    assert collection.topics().preset == "sites"
    assert [(topic.name, topic.pages) for topic in collection.topics()] == [("y", 4), ("x", 3)]


def test_the_factors_are_unit_vectors_over_the_tensors_nodes_and_terms(many_sites):
    found, tensor = many_sites.factors(), many_sites.tensor()

    assert (found.nodes, found.terms) == (tensor.nodes, tensor.terms)
    assert tuple(map(len, found.factors.matrices)) == tensor.tensor.shape
    for matrix in found.factors.matrices:
        np.testing.assert_allclose(np.linalg.norm(matrix, axis=0), 1, atol=1e-3)


def test_clear_subjects_are_stable_and_perfectly_so_with_nothing_dropped(many_sites):
    whole, thinned = (many_sites.stability(drop, trials=1).topics for drop in (0, 0.3))

    assert [each.survival for each in whole] == pytest.approx([1, 1, 1])
    assert all(0.6 < each.survival < 1 for each in thinned)


def test_partitions_give_the_same_subjects_and_folding_agrees_with_the_fit(many_sites):
    with many_sites._readers.index() as index:
        links, pages = endorsed(index.links_between(0, index.size())), original_pages(index)
        cut = [links.take(links.target // 10 == at) for at in range(index.size() // 10 + 1)]
        one, several = (
            fit_subjects(index, parts, IndexSettings())
            for parts in (LOCAL.partitioned([links]), Runner(partition_size=50).partitioned(cut))
        )
        folded = fold_in(index, index, pages).topics[:, 0]
        assert folded.tolist() == stored_topics(index).main_topic[pages].tolist()

    assert one.names == several.names
    for ours, theirs in zip(one.factors.matrices, several.factors.matrices, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)


def test_pruning_in_parts_keeps_each_rows_heaviest_entries():
    dense = np.random.default_rng(0).random((7, 60)).astype(np.float32)
    parts = (csr_array(dense[:, first : first + 6]).tocoo() for first in range(0, 60, 6))
    kept, columns = heaviest_in_rows(parts, rows=7, most=4)

    expected = np.where(dense >= np.sort(dense)[:, [-4]], dense, 0)
    np.testing.assert_array_equal(kept.toarray(), expected[:, columns])
    assert kept.nnz == 28
