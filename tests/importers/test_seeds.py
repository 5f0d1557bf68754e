"""Seed lists, tables of tags, and bookmarks."""

import json

import pytest
import xlsxwriter

from tophits import TophitsError, UsageError
from tophits.importers.name_lists import NamedRow, read_name_list
from tophits.importers.seeds import read_seeds

A, B = "https://a.example/", "https://b.example/news"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "list").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "list"

    return save


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"strings_to_urls": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


@pytest.mark.parametrize(
    "content",
    [
        b"https://a.example/x,y\nb.example\n",
        b"My seeds, in order\nhttps://a.example/x,y, b.example\nb.example;\n",
        "# mine\r\n\r\n https://a.example/x,y \r\nb.example  # bare\r\n".encode("utf-16"),
        b'\xef\xbb\xbfURL,Note\r\n"https://a.example/x,y",first\r\n"b.example",\r\n',
        b"Name\tAddress\nA site\thttps://a.example/x,y\nB site\tb.example\n",
        b"url\nhttps://a.example/x,y\nb.example\n",
    ],
)
def test_seed_lists_as_people_save_them(saved, content):
    assert list(read_seeds(saved(content))) == ["https://a.example/x,y", "b.example"]


@pytest.mark.parametrize(
    "content",
    [
        f"url,category\n{A},Zoë's blog\n{B},\n",
        f"url,category\n{A},Zoë's\tblog\0\n{B},\nTotal,2\n",
        f"URL;Category\r\n{A};Zoë's blog\r\n{B}\r\n".encode("cp1252"),
        f"sep=;\nSites to read, 2024;\n\nCategory;Website\nZoë's blog;{A}\n;{B}\n;\n",
        f"category\tlink\nZoë's blog\t{A}\n\t{B}\n".encode("utf-16"),
        f',url,category\n0,{A},"Zoë\'s blog"\n1,{B},\n',
    ],
)
def test_the_other_columns_of_a_seed_list_are_tags(saved, content):
    assert read_seeds(saved(content)) == {A: {"category": "Zoë's blog"}, B: {}}


@pytest.mark.parametrize("separator", [",", ";", "\t", ", "])
def test_columns_without_a_header_are_not_glued_to_the_url(saved, separator):
    seeds = read_seeds(saved(f"{A}{separator}blog\n{B}{separator}daily news\n"))

    assert seeds == {A: {"column2": "blog"}, B: {"column2": "daily news"}}


def test_commas_in_every_url_do_not_make_a_table(saved):
    urls = ["https://maps.example/@1.5,2.5", "https://news.example/0,12.html"]

    assert list(read_seeds(saved("\n".join(urls)))) == urls


def test_a_workbook_is_read_like_its_csv(tmp_path):
    rows = [["Sites"], [], ["Site", "Founded", "Kind"], ["a.example", 1999, "#blog"], ["b.example"]]

    assert read_name_list(workbook(tmp_path / "sites.xlsx", Empty=[], Sites=rows)) == [
        NamedRow(4, "a.example", {"founded": "1999", "kind": "#blog"}),
        NamedRow(5, "b.example", {}),
    ]


def test_names_need_not_be_addresses(saved):
    assert read_name_list(saved("GzipMembers\nwho,side\nAlice Díaz,left\n'@bob,right\n")) == [
        NamedRow(3, "Alice Díaz", {"side": "left"}),
        NamedRow(4, "@bob", {"side": "right"}),
    ]


def test_bookmarks_are_tagged_with_their_folder(saved):
    markup = f"""<!DOCTYPE NETSCAPE-Bookmark-file-1>
<META HTTP-EQUIV="Content-Type" CONTENT="text/html; charset=UTF-8">
<H1>Bookmarks</H1><DL><p>
  <DT><H3 ADD_DATE="1">Vögel &amp; Co</H3><DD>About birds
  <DL><p>
    <DT><H3>Empty</H3><DL><p></DL><p>
    <DT><A HREF="{A}?x=1&amp;y=2" TAGS="owl,jay">A</A>
    <DT><A HREF="javascript:void(0)">Bookmarklet</A><DT><A HREF="place:sort=8">Recent</A>
  </DL><p>
  {f'<DT><A HREF="{B}">B</A>' * 1500}
</DL>"""

    assert read_seeds(saved(markup)) == {
        f"{A}?x=1&y=2": {"folder": "Vögel & Co", "tags": "owl,jay"},
        B: {},
    }


@pytest.mark.parametrize(
    "tree",
    [
        {"roots": {"other": {"name": "Birds", "children": [{"url": A}, {"url": "chrome://x"}]}}},
        {"title": "", "children": [{"title": "Birds", "children": [{"title": "A", "uri": A}]}]},
    ],
    ids=["Chrome", "Firefox"],
)
def test_a_browsers_own_json_is_read_too(saved, tree):
    assert read_seeds(saved(json.dumps(tree, indent=1))) == {A: {"folder": "Birds"}}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Just some notes, of mine\n" * 3, "no seeds"),
        ("<html><p>No links", "no seeds"),
        (f"{A}\nnot a URL at all\n", "line 2"),
        (f"url,kind\n{A}x,y,blog\n", "line 2: the row has 3 cells"),
        ('{"roots": ', "not a whole JSON"),
    ],
)
def test_a_list_that_cannot_be_understood_is_refused(saved, content, cause):
    with pytest.raises(UsageError, match=cause):
        read_seeds(saved(content))


def test_an_office_document_that_is_no_workbook_is_refused(saved):
    with pytest.raises(TophitsError, match="save it as CSV"):
        read_seeds(saved(b"\xd0\xcf\x11\xe0" + bytes(600)))


def test_the_entries_of_a_feed_are_seeds(saved):
    feed = f"<rss><channel><item><title>A & B</title><link>{A}</link></item><item><link>{B}</link>"

    assert read_seeds(saved(feed)) == {A: {}, B: {}}
