from tests import made

BANNER = "<div><h3>Your privacy</h3>We use cookies to improve your visit.</div>"
DISHES = [
    "soup",
    "stew",
    "salad",
    "pie",
    "tart",
    "bread",
    "rice",
    "pasta",
    "curry",
    "roast",
    "jam",
    "cake",
]


def kitchen(host="kitchen.example"):
    pages = {f"http://{host}/{dish}": f"{BANNER}<p>How to make {dish}." for dish in DISHES}
    return {**pages, f"http://{host}/oats": f"{BANNER}<p>Oat cookies need butter."}


def found(collection, query):
    return sorted(made.urls(collection.search(query, n=50)))


def test_a_block_on_most_pages_of_a_site_is_not_searched(tmp_path):
    other = {"http://law.example/": BANNER + "<p>A model notice."}
    collection = made.of_html(tmp_path, {**kitchen(), **other})

    assert found(collection, "cookies") == ["http://kitchen.example/oats", "http://law.example/"]
    assert found(collection, "privacy") == ["http://law.example/"]


def test_a_block_on_a_minority_of_pages_is_text(tmp_path):
    pages = kitchen()
    for url in list(pages)[:6]:
        pages[url] += "<p>Suitable for vegans."

    assert len(found(made.of_html(tmp_path, pages), "vegans")) == 6


def test_the_versions_of_one_page_do_not_make_its_text_boilerplate(tmp_path):
    pages = {
        f"http://docs.example/v{n}/guide": f"<title>Guide {n}</title><p>Install it.<p>Release {n}"
        for n in range(8)
    }

    assert found(made.of_html(tmp_path, pages), "install")


def test_a_page_that_has_only_the_repeated_block_keeps_it(tmp_path):
    pages = {**kitchen(), "http://kitchen.example/notice": BANNER}

    assert found(made.of_html(tmp_path, pages), "privacy") == ["http://kitchen.example/notice"]


def test_the_order_of_the_crawl_does_not_change_a_sampled_site(tmp_path):
    # The notice is on about half of the pages, so another sample could well decide otherwise.
    pages = {
        f"http://big.example/{n}": f"<p>Item {n}"
        + "".join(f"<p>notice{b}" for b in range(7) if n >> b & 1)
        for n in range(128)
    }
    forward = made.of_html(tmp_path / "a", pages)
    backward = made.of_html(tmp_path / "b", dict(reversed(pages.items())))
    counts = [
        [len(each.search(f"notice{b}", n=0)) for b in range(7)] for each in (forward, backward)
    ]

    assert counts[0] == counts[1]
    assert min(counts[0]) < 64 == max(counts[0])


def test_a_snippet_skips_the_repeated_block(tmp_path):
    (result,) = made.of_html(tmp_path, kitchen()).search("oat cookies")

    assert result.snippet == "Oat cookies need butter."
