"""The report on collections that were imported, so that nothing is crawled."""

import json
import re
from itertools import pairwise

import numpy as np
import pytest
from bs4 import BeautifulSoup
from numpy.testing import assert_allclose

import tophits
from tests.shared_data import shared
from tophits import neos
from tophits.cli import main
from tophits.neos.plot import steps_plot
from tophits.neos.published import read_published

# Made up for these tests. A few names are those of the published tables, to be matched with them.
LINKS = {
    "http://hub.example/": [
        ("http://java.sun.com/", "Java platform"),
        ("http://docs.sun.com/", "Java manuals"),
        ("http://never-fetched.example/", "Java"),
        ("http://hub.example/more", "more"),
    ],
    "http://hub.example/more": [("http://java.sun.com/", "Java"), ("http://leaf.example/", "leaf")],
    "http://list.example/": [("http://java.sun.com/", "Java"), ("http://docs.sun.com/", "the")],
    "http://java.sun.com/": [("http://java.sun.com/a", "a")],
    "http://docs.sun.com/": [("http://docs.sun.com/a", "a")],
    "http://leaf.example/": [],
    "http://maths.example/": [("http://www.mosek.com/", "Optimization")],
    "http://www.mosek.com/": [("http://www.mosek.com/a", "a")],
}
NEOS_PAGE = {"http://www-neos.mcs.anl.gov/neos": [("http://www.mosek.com/", "optimization")]}


def imported(folder, web):
    pages = (
        {"url": url, "text": url, "links": [{"url": u, "anchor": a} for u, a in links]}
        for url, links in web.items()
    )
    (folder / "web.jsonl").write_text("\n".join(map(json.dumps, pages)))
    collection = tophits.open(folder / "web.db")
    collection.import_files(folder / "web.jsonl", index=False)
    return collection


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return neos.run(imported(tmp_path_factory.mktemp("neos"), LINKS | NEOS_PAGE), crawl=False)


def words(report):
    return " ".join(BeautifulSoup(report.to_html(), "html.parser").body.get_text().split())


def test_hits_is_the_svd_of_the_host_matrix_that_the_papers_rules_leave(report):
    # Rows: hub, list, maths, NEOS. Columns: java, docs, mosek. An anchor of stop words still links.
    matrix = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1], [0, 0, 1]])
    _, values, vectors = np.linalg.svd(matrix)

    assert (report.counts.nodes, report.counts.edges) == (7, matrix.sum())
    assert_allclose([vector.value for vector in report.hits], values[:2])
    assert [a.node for a in report.hits[0].authorities] == ["docs.sun.com", "java.sun.com"]
    assert_allclose([a.score for a in report.hits[0].authorities], abs(vectors[0, :2]))


def test_optimization_picks_its_factor(report):
    factor = report.factors[report.pick.factor - 1]

    assert factor.authorities[0].node == "www.mosek.com"
    assert (factor.weight, report.pick.match) == pytest.approx((2**0.5, 1), abs=1e-4)


def test_the_greedy_fit_and_steps_are_those_of_the_listed_factors(report):
    greedy, *als, tucker = report.solvers
    norm = np.linalg.norm([1 + np.log(2), 1, 1, 1, 1, 1, 1])
    left = max(norm**2 - sum(factor.weight**2 for factor in report.factors), 0) ** 0.5

    assert greedy.fit == pytest.approx(1 - left / norm, abs=1e-6)
    assert (greedy.steps, len(report.steps)) == (sum(report.steps), len(report.factors))
    assert [(each.name, each.start) for each in als] == [("als", "random"), ("als", "greedy")]
    assert (tucker.name, tucker.fit) == ("tucker", pytest.approx(1))
    assert "<th>Tucker</th>" in report.to_html()


def test_each_published_table_stands_beside_our_nearest(report):
    tables = {(table.method, table.number): table for table in report.published}

    assert tables["tophits", 1].nearest == 1
    assert tables["tophits", 1].shared_terms == ("java", "platform")
    assert tables["tophits", 12].nearest == report.pick.factor
    assert tables["hits", 3].shared_authorities == ("java.sun.com", "docs.sun.com")
    assert tables["tophits", 16].nearest is None
    assert "shares 1 of 10 terms and 1 of 10 authorities" in words(report)
    assert "not the authors’ crawl" in words(report)


def test_the_packaged_tables_are_the_published_ones():
    rows = [line.split("\t") for line in shared("neos-2005.tsv").read_text().splitlines()[1:]]
    ours = [
        (table.method, table.number, name, score)
        for table in read_published()
        for name, score in [(t.term, t.score) for t in table.terms]
        + [(a.node, a.score) for a in table.authorities]
    ]

    assert ours == [(method, int(n), name, float(score)) for method, n, _, name, score in rows]


def test_other_pages_get_no_comparison_and_no_provenance(tmp_path):
    report = neos.run(imported(tmp_path, LINKS), crawl=False)

    assert (report.crawl, report.published) == (None, None)
    assert "not a reproduction" in words(report)
    assert "does not say where or when" in words(report)
    assert not re.search("archive|www-neos|2005-06", json.dumps(report.to_dict()))


def test_the_page_needs_nothing_else_and_shows_names_as_text(tmp_path):
    name = "<img src=x onerror=alert(1)>"
    (tmp_path / "links.tsv").write_text(f"source\ttarget\tanchor\na\t{name}\tx\n{name}\ta\ty\n")
    collection = tophits.open(tmp_path / "<b>.db")
    collection.import_files(tmp_path / "links.tsv", index=False)
    html = neos.run(collection, crawl=False).to_html()
    page = BeautifulSoup(html, "html.parser")

    assert name in page.get_text()
    assert "<b>.db" in page.get_text()
    assert not page.select("script, link, img, [src], [href]:not([href^='#'])")
    assert not re.search(r"url\(|@import", html)


@pytest.mark.parametrize("linked", [True, False])
def test_one_site_or_no_links_still_gives_a_report(tmp_path, linked):
    a, b = "http://one.example/a", "http://one.example/b"
    web = {a: [(b, "bee")], b: [(a, "ant")]} if linked else {a: []}
    report = neos.run(imported(tmp_path, web), crawl=False)

    assert (report.level, len(report.hits), bool(report.factors)) == ("page", 2 * linked, linked)
    assert report.notes[0] in words(report)


@pytest.mark.parametrize("most", [1, 5, 6, 11, 49, 50, 51, 99, 999, 1000])
def test_the_plots_axis_is_even_and_holds_every_bar(most):
    bars, grid = steps_plot([1, most])

    assert 2 <= len(grid) <= 6
    assert len({high - low for (low, _), (high, _) in pairwise(grid)}) == 1
    assert bars[1] == (most, pytest.approx(100 * most / grid[-1][0]))
    assert bars[1][1] <= 100


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["neos", "--no-crawl", *map(str, arguments)])
    return stop.value.code, "".join(capsys.readouterr())


def test_the_command_writes_both_files_and_says_that_it_replaced_the_topics(tmp_path, capsys):
    collection = imported(tmp_path, LINKS)
    code, said = command(capsys, "--db", collection.path, "-o", tmp_path / "out.html")

    assert code == 0
    assert "replaced with the paper preset's" in said
    assert collection.topics().preset == "paper"
    assert json.loads((tmp_path / "out.json").read_text())["counts"]["pages"] == len(LINKS)
    assert "<svg" in (tmp_path / "out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["-o", "web.db"], "name it web.html"),
        (["-o", "absent/out.html"], "does not exist"),
        (["--db", "neos.json"], "is the collection itself"),
        (["--max-pages", "5"], "leave out the flags"),
    ],
)
def test_bad_usage_is_refused_before_any_work(tmp_path, monkeypatch, capsys, arguments, advice):
    monkeypatch.chdir(tmp_path)
    code, said = command(capsys, *arguments)

    assert (code, list(tmp_path.iterdir())) == (2, [])
    assert advice in said
