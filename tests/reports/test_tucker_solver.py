"""`index --solver tucker`, from the fit to topics and search."""

import numpy as np
import pytest

from tests.made import TOPICS, of_edges, of_pages, topical_web
from tophits import UsageError


def random_web():
    random = np.random.default_rng(0)
    words = ["owl", "jay", "wren", "comet", "nebula", "rook", "gambit"]
    ends = (random.random((150, 2)) ** 2 * 12).astype(int)
    return [(f"h{i}.example", f"a{j}.example", random.choice(words)) for i, j in ends]


@pytest.mark.parametrize("hubs", [False, True])
@pytest.mark.parametrize("query", ["owl", "comet gambit"])
def test_search_gives_the_leading_singular_vectors_of_the_models_answer(tmp_path, query, hubs):
    web = of_edges(tmp_path, random_web(), solver="tucker", topics=4, factor_error=0)
    stored, tensor = web.factors(), web.tensor().tensor
    model = np.einsum("pqr,ip,jq,kr->ijk", stored.tucker.core, *stored.tucker.factors)
    left, _, right = np.linalg.svd(model @ np.isin(stored.terms, query.split()))
    vector = left[:, 0] if hubs else right[0]
    vector *= np.sign(vector @ abs(vector))

    results = web.search(query, "tophits", hubs=hubs, n=5, explain=True)

    best = np.argsort(-vector)[:5]
    assert [result.url for result in results] == [stored.nodes[at] for at in best]
    assert [result.score for result in results] == pytest.approx(vector[best], abs=1e-6)
    error = np.linalg.norm(tensor.to_dense() - model)
    assert web.topics().fit == pytest.approx(1 - error / tensor.norm)


def test_each_topic_is_one_subject_of_a_planted_web(tmp_path):
    web = of_pages(tmp_path, topical_web(), solver="tucker", topics=3)

    assert (web.topics().solver, web.topics().preset) == ("tucker", "sites")
    for subject in TOPICS:
        (topic,) = web.topics(subject)
        assert topic.terms[0].term == subject
        assert all(subject in node.node for node in [*topic.authorities[:2], *topic.hubs[:5]])
        assert subject in web.search(subject, "tophits")[0].url
    assert len(web.search("welcome", "tophits")) == 0


def test_one_group_of_hubs_pairs_with_several_groups_of_authorities(tmp_path):
    links = [("owls.example", "owl"), ("comets.example", "comet"), ("rooks.example", "rook")]
    edges = [(f"list{hub}.example", *link) for hub in range(4) for link in links]
    web = of_edges(tmp_path, edges, solver="tucker", topics=5)

    assert web.factors().tucker.core.shape == (1, 3, 3)
    assert web.search("comet", "tophits")[0].url == "comets.example"


def test_a_collection_without_links_has_no_topics(tmp_path):
    web = of_pages(tmp_path, [{"url": "https://a.example/", "text": "owl"}], solver="tucker")

    assert (len(web.topics()), len(web.search("owl", "tophits"))) == (0, 0)
    with pytest.raises(UsageError, match="at most 63 topics"):
        web.index(solver="tucker", topics=64)
