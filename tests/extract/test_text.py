import codecs
import re
from collections import Counter
from urllib.parse import urljoin

import pytest
from bs4 import BeautifulSoup
from hypothesis import given, settings
from hypothesis import strategies as st
from warcio import ArchiveIterator

from tests.archives import SITE, page, targets
from tests.shared_data import shared
from tophits.common.link_flags import LinkFlag
from tophits.common.records import Page
from tophits.common.urls import normalise
from tophits.extract.spacing import block_lines

RUSSIAN = "Поисковая система находит страницы по словам, которые написаны в ссылках на них"
TAGS = "nav main table td /table svg /svg title head select p /a desc template h1 frameset b /b"
SOUP = [*(f"<{tag}>" for tag in TAGS.split()), "<a href=x>", "<a href=#>", "\0", "¶", "w"]
JAPANESE = "検索エンジンはリンクの言葉でページを見つけます"


@pytest.mark.parametrize(
    ("body", "charset", "text"),
    [
        (codecs.BOM_UTF8 + "Привет".encode(), "windows-1251", "Привет"),
        (f"<meta charset=Shift_JIS>{JAPANESE}①".encode("cp932"), "", f"{JAPANESE}①"),
        (f"<!--{'c' * 5000}--><meta charset=koi8-r>Мир".encode("koi8-r"), "", "Мир"),
        ("<meta charset=utf-8>Мир".encode("cp1251"), "windows-1251", "Мир"),
        ("café crème".encode("latin-1"), "", "café crème"),
        ("“œuvre”".encode("cp1252"), "iso-8859-1", "“œuvre”"),
        ("café".encode(), "no-such-charset", "café"),
        ("café".encode("utf-16"), "", "café"),
        (b"caf\xc3\xa9 \xff <b>ok", "utf-8", "café \ufffd ok"),
        (RUSSIAN.encode("cp1251"), "", RUSSIAN),
        (JAPANESE.encode("cp932"), "", JAPANESE),
    ],
)
def test_words_survive_any_encoding(body, charset, text):
    assert page(body, content_type=f"text/html; charset={charset}").text == text


def test_text_is_one_block_a_line_and_headings_lose_their_permalinks():
    found = page(
        "<title> A\n title </title><style>p{}</style><h1>Top<a href=#top>¶</a></h1>one <b>t</b>wo"
        "<ul><li>a<li>b</ul>c<table><td>d<td>e</table><h2><a href=#s>Sub</a></h2>"
        "<template>unseen</template><img alt=picture>"
    )

    assert (found.title, found.headings) == ("A title", "Top\nSub")
    assert found.text == "Top\none two\na\nb\nc\nd\ne\nSub\npicture"


@settings(derandomize=True, deadline=None)
@given(st.text("ab é\n\t\x01\0"))
def test_spaces_are_tidied_as_splitting_into_words_would(text):
    blocks = ([" ".join(b.split()) for b in run.split("\x01")] for run in text.split("\0"))

    assert block_lines(text) == ["\n".join(filter(None, lines)) for lines in blocks]


@pytest.mark.parametrize(
    ("opening", "flag"),
    [
        ("nav", LinkFlag.NAVIGATION),
        ("aside", LinkFlag.NAVIGATION),
        ("div role=navigation", LinkFlag.NAVIGATION),
        ("ul class='x breadcrumbs'", LinkFlag.NAVIGATION),
        ("div class=prev-next-area", LinkFlag.NAVIGATION),
        ("div id=leftSidebar", LinkFlag.NAVIGATION),
        ("header", LinkFlag.HEADER),
        ("div class=site-header", LinkFlag.HEADER),
        ("footer", LinkFlag.FOOTER),
        ("div id=footer", LinkFlag.FOOTER),
    ],
)
def test_the_frame_round_a_page_is_kept_apart_from_its_text(opening, flag):
    box = f"<{opening}><a href=a>frame</a></{opening.split()[0]}>"
    found = page(f"<a href=b>before</a>{box}<a href=c>after</a>")

    assert (found.text, found.boilerplate) == ("before\nafter", "frame")
    assert [link[2] for link in found.links] == [0, flag, 0]


@pytest.mark.parametrize(
    "markup",
    [
        "<article><header><h1>words</h1></header></article>",
        "<div class=has-sidebar>words</div>",
        "<div class=functionHeader>words</div>",
        "<section id=navigation>words</section>",
        "<div class=sidebar><main>words</main></div>",
        f"<div class=nav>words {'and more ' * 200}</div>",
    ],
)
def test_content_that_is_only_named_like_a_frame_stays_text(markup):
    assert page(f"{markup}<p>end").text.startswith("words")


def test_a_page_that_is_all_navigation_keeps_it_as_text():
    assert page("<nav><a href=a>only</a></nav>").text == "only"


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(SOUP)))
def test_any_tag_soup_is_read_and_leaves_no_marks(pieces):
    found = page("<html>" + "".join(pieces))
    anchors = "".join(link[1] for link in found.links)

    assert not {"\0", "\x01"} & set(found.text + found.boilerplate + found.headings + anchors)
    assert set(targets(found)) <= {SITE + "x"}


@pytest.fixture(scope="module")
def real_pages():
    """Each page of two real crawls, as we read it and as BeautifulSoup does."""
    pairs = []
    for name in ("aut.warc.gz", "commoncrawl.warc.gz", "chunked.warc"):
        with shared(f"warc/{name}").open("rb") as file:
            for entry in ArchiveIterator(file):
                head = entry.http_headers if entry.rec_type == "response" else None
                if head and head.get_statuscode() == "200" and "html" in head["content-type"]:
                    url, body = entry.rec_headers["warc-target-uri"], entry.content_stream().read()
                    ours = page(body, normalise(url), content_type=head["content-type"])
                    pairs.append((ours, BeautifulSoup(body, "lxml")))
    assert len(pairs) == 96
    return [(ours, soup) for ours, soup in pairs if isinstance(ours, Page)]


def test_real_pages_have_the_links_that_beautifulsoup_finds(real_pages):
    for ours, soup in real_pages:
        base = urljoin(ours.url, soup.base.get("href", "")) if soup.base else ours.url
        hrefs = [tag["href"] for tag in soup.select("a[href], area[href]")]
        hrefs += [tag["src"] for tag in soup.select("frame[src], :not(noscript) > iframe[src]")]
        for meta in soup.select("meta[http-equiv=refresh i]"):
            hrefs += re.findall("(?i)url=(.*)", meta["content"])
        expected = {normalise(urljoin(base, href.strip())) for href in hrefs}

        seen = {url for url, _, flags, _ in ours.links if not flags & LinkFlag.HEAD}
        assert seen - {ours.url} == expected - {None, ours.url}, ours.url


def test_real_pages_lose_no_letter_that_beautifulsoup_finds(real_pages):
    def letters(text):
        return Counter(re.findall("[A-Za-z0-9]", text))

    for ours, soup in real_pages:
        alts = " ".join(image.get("alt", "") for image in soup.select("img"))
        notes = " ".join(meta.get("content", "") for meta in soup.select("meta"))
        found, shown = letters(ours.title + ours.text + ours.boilerplate), letters(soup.get_text())

        assert shown <= found <= shown + letters(alts + notes), ours.url
