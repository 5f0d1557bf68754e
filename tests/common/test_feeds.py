import gzip

import pytest

from tophits.common import feeds
from tophits.common.feeds import Feed, read_feed

ROOT = "http://a.example"
A, B = f"{ROOT}/a?x=1&copy=2", f"{ROOT}/caf%C3%A9"
SITEMAP = (
    f"<urlset><url><loc>{ROOT}/a?x=1&amp;copy=2</loc><image:image><image:loc>/i.png</image:loc>"
    f"</image:image></url><url><loc>\n {ROOT}/café </loc></url></urlset>"
)
FILES = {
    "sitemap": SITEMAP,
    "warning before it": f"<br /><b>Notice</b>: line 3\n\n<?xml version='1.0'?>{SITEMAP}",
    "bare ampersand": SITEMAP.replace("&amp;", "&"),
    "upper case and unclosed": f"<URLSET><URL><LOC>{A}<LASTMOD>2020<URL><LOC>{B}</URLSET>",
    "prefixed": f"<s:urlset><s:url><s:loc>{A}</s:loc></s:url><s:url><s:loc>{B}</s:loc></s:url>",
    "cut off": SITEMAP.replace("</urlset>", f"<url><loc>{ROOT}/hal"),
    "two in one file": f"<urlset><loc>{A}</loc></urlset><urlset><loc>{B}</loc></urlset>",
    "Latin-1": f"<?xml version='1.0' encoding='ISO-8859-1'?>{SITEMAP}".encode("latin-1"),
    "UTF-16": SITEMAP.encode("utf-16"),
    "gzip with no end": gzip.compress(SITEMAP.encode())[:-8],
    "lines": f"\ufeff{A}\r\n\r\nnot a URL\r\n{B}",
    "RSS": (
        f"<rss><channel><title>T<link>{ROOT}/</link><item><title>A <b> c</title>"
        f"<description><![CDATA[<link>/no</link>]]></description><link><![CDATA[{A}]]></link></item>"
        f"<item><guid>{B}</guid></item><item><guid isPermaLink='false'>{ROOT}/7</guid></item>"
    ),
    "RSS 1.0": f"<rdf:RDF><item><link>{A}</link></item><item><link>{B}</link></item></rdf:RDF>",
    "Atom": (
        "<feed><link href='/self' rel='self'/><entry><link rel='edit' href='/e'/>"
        f"<link href='{A}'/></entry><entry><link rel='alternate' href='/café'/></entry></feed>"
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_each_kind_of_file_gives_its_pages(kind):
    body = FILES[kind] if isinstance(FILES[kind], bytes) else FILES[kind].encode()

    assert read_feed(body, f"{ROOT}/feed") == Feed((A, B))


def test_an_index_lists_sitemaps_and_a_web_page_lists_nothing():
    index = f"<sitemapindex><sitemap><loc>{B}</loc></sitemap></sitemapindex>"

    assert read_feed(index.encode()) == Feed((), (B,))
    assert read_feed(b"<html><link href=/a.css>\nhttp://a.example/\n<![if IE]>", ROOT) == Feed()


def test_the_limits_hold_and_are_reported(monkeypatch):
    monkeypatch.setattr(feeds, "MOST_ENTRIES", 1)
    assert read_feed(SITEMAP.encode()) == Feed((A,), (), True)

    monkeypatch.setattr(feeds, "LARGEST_FEED", SITEMAP.index("caf"))
    assert read_feed(gzip.compress(SITEMAP.encode())) == Feed((A,), (), True)
