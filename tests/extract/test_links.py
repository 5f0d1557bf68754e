import pytest

from tests.archives import SITE, page, targets
from tophits.common import limits
from tophits.common.link_flags import LinkFlag
from tophits.common.records import Redirect, Skip
from tophits.extract import read_response


def test_a_base_after_a_long_comment_applies():
    assert targets(page(f'<!--{"c" * 5000}--><base href="/d/"><a href="x">')) == [SITE + "d/x"]


def test_a_bad_link_is_counted_and_the_next_is_kept():
    found = page('<a href="http://[bad">a</a><a href="/ok">b</a>')

    assert (targets(found), found.flaws) == ([SITE + "ok"], {"bad-link": 1})


def test_every_anchor_of_a_target_is_kept_and_repeats_are_counted():
    found = page("<a href=/x>red</a><a href=/x>car</a><a href=x><img alt=logo></a><a href=x#b>red")

    assert [(text, n) for _, text, _, n in found.links] == [("red", 2), ("car", 1), ("logo", 1)]


@pytest.mark.parametrize(
    ("markup", "anchor"),
    [
        ("<a href=x><b>New</b><br>York</a>", "New York"),
        ("<a href=y>Py<b>thon</b></a>", "Python"),
        ("<a href=y><div>One</div><nav>Two</nav></a>", "One Two"),
        ("<a href=y>hy&shy;phen&nbsp;<script>code()</script></a>", "hyphen"),
        ("<a href=y aria-label=Home><svg><title>icon</title></svg></a>", "Home"),
    ],
)
def test_an_anchor_is_what_a_reader_sees(markup, anchor):
    assert page(markup).links[0][1] == anchor


def test_markup_of_the_1990s_gives_the_links_that_a_browser_sees():
    old = """<HTML><META HTTP-EQUIV=Refresh CONTENT="5; URL='moved.htm'"><BODY>
        <UL><LI><A HREF=a.htm>One<LI><A HREF = ' b.htm '>Two</UL><!-- <A HREF=no> -->
        <MAP><AREA HREF=c.htm ALT=Three></MAP><TEXTAREA><A HREF=no></TEXTAREA>"""
    frames = "<FRAMESET><FRAME SRC=left.htm><FRAME SRC=right.htm></FRAMESET>"

    assert set(targets(page(old))) == {f"{SITE}{name}.htm" for name in ("moved", "a", "b", "c")}
    assert targets(page(frames)) == [SITE + "left.htm", SITE + "right.htm"]


def test_jumps_within_a_page_are_not_links():
    found = page("<a href=#a>1</a><a href=./#b>2</a><a href=index.html#c>3</a><a href=q#d>", SITE)

    assert targets(found) == [SITE + "q"]


def test_pages_of_one_folder_each_resolve_a_query_against_their_own_path():
    markup = "<a href=?n=2>next</a><a href=a#top>a</a>"

    assert targets(page(markup, SITE + "a")) == [SITE + "a?n=2"]
    assert targets(page(markup, SITE + "b")) == [SITE + "b?n=2", SITE + "a"]


@pytest.mark.parametrize("scheme", ["file", "ftp", "data", "s3", " JavaScript", "mailto"])
def test_other_schemes_are_neither_links_nor_flaws(scheme):
    found = page(f'<a href="{scheme}://host/x">x</a>')

    assert (found.links, found.flaws) == ([], {})


def test_rel_sets_flags():
    found = page('<a href=a rel=NoFollow></a><a href=b rel="ugc me"></a><a href=c rel=sponsored>')

    assert [link[2] for link in found.links] == [1, 2, 4]


@pytest.mark.parametrize(
    ("meta", "header", "noindex", "nofollow"),
    [
        ("<meta name=ROBOTS content='NoIndex,follow'>", "", True, False),
        ("<meta name=robots content=none>", "", True, True),
        ("<meta name=otherbot content=none>", "", False, False),
        ("", "nofollow", False, True),
        ("", "otherbot: noindex, nofollow", False, False),
        ("", "max-snippet: 20, noindex", True, False),
    ],
)
def test_robots_directives_that_are_meant_for_us_apply(meta, header, noindex, nofollow):
    found = page(f"{meta}<a href=x>x</a>", x_robots_tag=header)

    assert (found.noindex, found.nofollow) == (noindex, nofollow)
    assert found.links[0][2] == LinkFlag.NOFOLLOW * nofollow


@pytest.mark.parametrize(
    ("status", "headers", "body", "reason"),
    [
        (200, {"content-type": "application/json"}, b"{}", "not-html"),
        (200, {}, b"just words", "not-html"),
        (200, {"content-type": "text/html"}, b"", "empty"),
        (404, {"content-type": "text/html"}, b"<p>gone", "http-404"),
        (301, {"location": "/"}, b"", "redirect-loop"),
        (302, {"location": "file:///x"}, b"", "bad-redirect"),
    ],
)
def test_what_is_no_page_is_a_skip_with_its_reason(status, headers, body, reason):
    found = read_response(SITE, status, headers, body)

    assert (type(found), found.reason) == (Skip, reason)


def test_a_redirect_is_resolved_against_its_source():
    assert read_response(SITE, 308, {"location": "b#c"}, b"") == Redirect(SITE, SITE + "b", 308)


def test_what_passes_a_limit_is_cut_and_counted():
    found = page(
        f"<title>{'t' * 2000}</title><a href=x>{'a' * 900}</a><a href={'u' * 5000}></a>"
        + "<a href=y></a>" * limits.LINKS_PER_PAGE
    )

    assert (len(found.title), len(found.links[0][1])) == (1000, 500)
    assert found.flaws == {"long-title": 1, "long-anchor": 1, "long-url": 1, "too-many-links": 1}
    assert page(b"x" * (limits.PAGE_BYTES + 1)).reason == "too-large"


@pytest.mark.parametrize("tags", ["<div>", "<nav>", "<ul><li>", "<table><td>", "<b id={}><p>"])
def test_endless_nesting_is_flattened_and_keeps_text_and_links(tags):
    found = page("".join(map(tags.format, range(30_000))) + "<a href=x>deep</a>")

    assert (found.text, targets(found)) == ("deep", [SITE + "x"])
    assert found.flaws["deep-nesting"] > 29_000


def test_a_large_drawing_is_not_taken_for_deep_nesting():
    assert page("<svg>" + '<path d="M1"/><circle r="1"/>' * 2000 + "</svg>x").flaws == {}
