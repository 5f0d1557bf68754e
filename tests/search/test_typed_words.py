"""Words as people type them: slips, unfinished words, names and flags."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.made import of_pages, page

TEXTS = {
    "forms": "Django forms validate input. Django renders forms.",
    "subprocess": "The subprocess module starts programs.",
    "bisect": "git bisect finds the commit that broke it.",
    "bison": "A bison, a bison and a bison graze by the base camp, at the base of a hill.",
    "farms": "Dairy farms sell milk.",
    "rebase": "Run git rebase -i when I want to edit commits.",
    "rebase news": "git rebase is faster, and git rebase is safer.",
    "venv": "Run python -m venv to make an environment. I'm done.",
    "venv news": "python has venv, and python likes venv.",
    "ls": "ls --all lists hidden files; tar -xzf unpacks them.",
    "ls news": "ls lists all, all and all of the tar files.",
    "planet": "Mercury is a planet: the mercury-planet.",
    "metal": "Mercury is a metal.",
    "where": "Call DataFrame.where to mask values in one table.",
    "frame": "A DataFrame, where DataFrame rows are DataFrame records.",
    "url_for": "Call url_for to build the address of a view.",
    "url": "The URL for a URL is a URL.",
    "with": "WITH RECURSIVE walks a tree of rows in one query.",
    "recursive": "Recursive calls are recursive.",
    "read_csv": "Call read_csv first.",
    "apart": "Read the book, then write a csv.",
    "value_counts": "Call value_counts next.",
    "valueCounts": "Call valueCounts next.",
    "addEventListener": "Call addEventListener now.",
    "add listener": "Kindly add listener now.",
    "Node.js": "Install Node.js today.",
    "nodejs": "Install nodejs today.",
    "fillna": "Call fillna last.",
}


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    pages = [page(f"https://t.example/{n}", text) for n, text in enumerate(TEXTS.values())]
    return of_pages(tmp_path_factory.mktemp("typed"), pages)


def named(results):
    return [list(TEXTS)[int(result.url.rpartition("/")[2])] for result in results]


def marked(result):
    return [result.snippet[start:end] for start, end in result.highlights]


@pytest.mark.parametrize(
    ("query", "meant", "first"),
    [
        ("djnago forms", "django forms", "forms"),
        ("subprocesss", "subprocess", "subprocess"),
        ("git bisec", "git bisect", "bisect"),
        ("Sbuprocses -git site:t.example", "subprocess -git site:t.example", "subprocess"),
        ("jdango fomrs", "django forms", "forms"),
        ("dairy fzrms", "dairy farms", "farms"),
        ("django fzrms", "django forms", "forms"),
        ("djangoinput", "django input", "forms"),
    ],
)
def test_slips_are_mended_to_fit_the_other_words_unless_one_insists(typed, query, meant, first):
    results, exact = typed.search(query), typed.search(query, exact=True)

    assert (results.query, results.corrected, named(results)[0]) == (query, meant, first)
    assert results.results == typed.search(meant).results
    assert any(meant in note and "--exact" in note for note in results.notes)
    assert (exact.corrected, exact.suggestion) == (None, meant)
    assert exact.results != results.results


@pytest.mark.parametrize("query", ["farms", "django farms", "validating", "readcsv", "venv3"])
def test_a_word_that_the_collection_holds_is_not_replaced(typed, query):
    results = typed.search(query)

    assert results.corrected is None
    assert {result.url for result in typed.search(query, exact=True)} <= {r.url for r in results}


def test_quotation_marks_insist_and_a_final_blank_ends_a_word(typed):
    assert not typed.search('"djnago forms"')
    assert typed.search("su").corrected == "subprocess"
    assert typed.search("su ").corrected is None


def test_a_word_being_typed_is_completed_even_if_some_page_has_it(tmp_path):
    pages = [page(f"https://t.example/{n}", f"kernel shutdown {n}") for n in range(5)]
    collection = of_pages(tmp_path, [*pages, page("https://t.example/wu", "Wei, Shu and Wu")])
    results = collection.search("shu", partial=True)

    assert (results.total, results.suggestion, results.corrected) == (6, "shutdown", None)
    assert collection.search("shu").total == 1


@pytest.mark.parametrize(
    ("query", "order", "shown"),
    [
        ("git rebase -i", ["rebase", "rebase news"], "-i"),
        ("python -m venv", ["venv", "venv news"], "-m"),
        ("ls --all", ["ls", "ls news"], "--all"),
        ("tar -xzf", ["ls", "ls news"], "-xzf"),
        ("DataFrame.where", ["where", "frame"], "DataFrame.where"),
        ("url_for", ["url_for", "url"], "url_for"),
        ("WITH RECURSIVE", ["with", "recursive"], "WITH RECURSIVE"),
        ("readcsv", ["read_csv"], "csv"),
        ("valueCounts", ["valueCounts", "value_counts"], "valueCounts"),
        ("value_counts", ["value_counts", "valueCounts"], "value_counts"),
        ("add listener", ["add listener", "addEventListener"], "listener"),
        ("nodejs", ["nodejs", "Node.js"], "nodejs"),
        ("Node.js", ["Node.js", "nodejs"], "Node.js"),
        ("df.fill_na", ["fillna"], "fillna"),
    ],
)
def test_flags_and_names_count_with_the_exact_spelling_first(typed, query, order, shown):
    results = typed.search(query)

    assert (named(results)[:2], results.corrected) == (order, None)
    assert shown in marked(results[0])


def test_the_parts_of_a_name_are_highlighted(typed):
    assert marked(typed.search("add listener")[1]) == ["add", "Listener"]


def test_a_word_after_a_minus_still_leaves_pages_out(typed):
    assert named(typed.search("mercury -planet")) == ["metal"]
    assert named(typed.search('rebase -"i"')) == ["rebase news"]


@pytest.mark.parametrize(
    "words",
    [
        ["git", "rebase", "-i"],
        ["python", "-m", "venv"],
        ["ls", "--all"],
        ["scrapy", "crawl", "-o", "file"],
        ["--all ls"],
        ["--", "git", "log", "-n", "--format"],
    ],
)
def test_the_command_line_passes_a_query_s_flags_on(typed, command_line, words):
    ran = command_line("search", "--db", typed.path, "--format", "json", "-n", "1", *words)

    assert json.loads(ran.out)["query"] == " ".join(words).removeprefix("-- ")


def test_the_command_line_says_what_it_searched_for(typed, command_line):
    ran = command_line("search", "subprocesss", "--db", typed.path)
    exact = command_line("search", "subprocesss", "--exact", "--db", typed.path)

    assert "1 result for “subprocess”" in ran.out
    assert "--exact" in ran.err
    assert "No results" in exact.out
    assert "Did you mean “subprocess”?" in exact.out
    assert command_line("search", "ls", "--exatc", "--db", typed.path).code == 2


PIECES = [
    "git",
    "bis",
    "url",
    "for",
    "Event",
    "_",
    ".",
    "-",
    "--",
    " ",
    '"',
    "½",
    "İ",
    "é",
    "大",
    "1",
]


@settings(max_examples=120)
@given(st.lists(st.sampled_from(PIECES), max_size=7), st.booleans())
def test_any_mixture_gives_signals_that_sum_to_the_usual_scores(typed, pieces, partial):
    plain, explained = (typed.search("".join(pieces), partial=partial, explain=e) for e in (0, 1))

    assert [sum(r.explanation.signals.values()) for r in explained] == pytest.approx(
        [r.score for r in plain], rel=1e-5
    )
    assert all(0 <= a < b <= len(r.snippet) for r in plain for a, b in r.highlights)


def test_a_correction_that_would_pass_the_longest_query_is_only_suggested(typed):
    results = typed.search("subproc".rjust(4000))

    assert (results.corrected, results.suggestion.strip()) == (None, "subprocess")


def test_a_title_in_the_typed_form_comes_before_one_that_only_shares_its_stems(tmp_path):
    titles = {"a": "Clay formed", "b": "Clay form", "c": "Clay forms"}
    pages = [page(f"https://pots.example/{n}", f"Pot {n}.", title=t) for n, t in titles.items()]

    assert of_pages(tmp_path, pages).search("clay forms")[0].title == "Clay forms"
