"""What Common Crawl, pandas, advertools, Screaming Frog, Gephi and spreadsheets save."""

import gzip
import json

import pandas as pd
import pytest

import tophits
from tests.importers.test_edges import A, B, C, read
from tests.importers.test_importing import json_lines
from tests.importers.test_seeds import workbook
from tophits.common.link_flags import LinkFlag
from tophits.common.records import Edge, Redirect
from tophits.importers import Note, import_files

VERTICES = "0\tcom.example\n1\tcom.example.blog\n2\torg.alone\n3\tuk.co.shop\n"
HOST_LINKS = [("blog.example.com", "example.com"), ("example.com", "shop.co.uk")]


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ({"a": "1\t0\n0\t3\n", "b": VERTICES}, ["a", "b"]),
        ({"a": "1\t0\n0\t3\n", "b": VERTICES.replace("\n", "\t12\n")}, ["b", "a"]),
        ({"cc-edges.txt.gz": "1\t0\n0\t3\n", "cc-vertices.txt.gz": VERTICES}, ["cc-edges.txt.gz"]),
        (
            {
                "edges/part-0": "1\t0\n",
                "edges/part-1": "0\t3\n",
                "vertices/part-0": VERTICES[:14],
                "vertices/part-1": VERTICES[14:],
            },
            [""],
        ),
        (
            {
                "index": "example.com\t0\nblog.example.com\t1\nalone.org\t2\nshop.co.uk\t3\n",
                "arcs": "1\t0\n0\t3\n",
            },
            ["index", "arcs"],
        ),
        (
            {
                "n": "Id,Label\np,example.com\nq,blog.example.com\nr,alone.org\ns,shop.co.uk",
                "e": "Source,Target,Type,Id\nq,p,Directed,0\np,s,Directed,1\n",
            },
            ["n", "e"],
        ),
    ],
    ids=["hosts", "domains", "found beside", "in parts", "names first", "Gephi"],
)
def test_a_graph_in_two_files_gets_its_names(stored, tmp_path, files, named):
    for name, text in files.items():
        (tmp_path / "in" / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / "in" / name).write_bytes(gzip.compress(text.encode()))

    report = import_files(stored.path, [tmp_path / "in" / name for name in named])

    assert report.problems == ()
    assert stored.links("s.url, t.url") == HOST_LINKS
    assert ("alone.org",) in stored.rows("SELECT url FROM listed_nodes JOIN urls USING (id)")


def test_a_table_of_nodes_keeps_namesakes_apart_and_is_no_edge_list(stored):
    nodes = "id,name\np,Ann\nq,Ann\nr,\n"
    with pytest.raises(tophits.TophitsError, match="together with its edges"):
        stored.take(nodes)

    stored.take(nodes, "from,to\np,q\nq,r\n")

    assert stored.links("s.url, t.url") == [("Ann (p)", "Ann (q)"), ("Ann (q)", "r")]


def test_reversed_hosts_may_end_in_one_letter(stored):
    stored.take("0\tcom.a\n1\torg.b\n", "0\t1\n")

    assert stored.links("s.url, t.url") == [("a.com", "b.org")]


def test_a_missing_weight_may_be_spelled_as_r_and_numpy_do():
    assert read("from,to,weight\na,b,NA\nb,c,nan\n") == [Edge("a", "b"), Edge("b", "c")]


@pytest.mark.parametrize("columns", [None, ["who", "whom"], ["source", "target"]])
@pytest.mark.parametrize("ends", [("ann", "bob", "cy"), (5, 7, 9), (A, B, C)])
@pytest.mark.parametrize("index", [[0, 1], [12, 4]])
def test_the_index_column_of_pandas_is_not_a_node(columns, ends, index):
    a, b, c = ends
    frame = pd.DataFrame([(a, b), (b, c)], index, columns)
    edges = [Edge(str(a), str(b)), Edge(str(b), str(c))]

    assert read(frame.to_csv()) == edges
    assert read(frame.to_csv(sep="\t")) == edges
    assert read(frame.reset_index().to_csv(index=False)) == edges
    assert a == 5 or read(frame.to_csv(header=False)) == edges


def test_a_screaming_frog_export_in_french_keeps_anchors_flags_and_redirects():
    export = f"""Type;Source;Destination;Taille (octets);Texte Alt;Ancrage;Code HTTP;Statut;\
Suivre;Cible;Rel;Type de chemin;Chemin du lien;Position du lien;Origine du lien
Hyperlien;{A};{B};10;;Café crème;200;OK;VRAI;_blank;;Absolu;//body/a;Pied de page;HTML
Hyperlien;{A};{C};10;Logo;;200;OK;FAUX;;;Absolu;//body/a;Contenu;HTML
Image;{A};{A}logo.png;10;Logo;;200;OK;VRAI;;;Absolu;//body/img;En-tête;HTML
Redirection HTTP;{B};{C};0;;;301;Moved;VRAI;;;Absolu;;;HTTP
""".encode("cp1252")

    assert read(export) == [
        Edge(A, B, "Café crème", LinkFlag.FOOTER),
        Edge(A, C, "Logo", LinkFlag.NOFOLLOW),
    ]
    assert read(export, Redirect) == [Redirect(B, C)]


def test_anchors_under_an_unknown_heading_are_not_lost_in_silence():
    (note,) = read(f"Source,Destination,Kotva\n{A},{B},red car\n", Note)

    assert note.text.endswith("name it Anchor: Kotva.")


def test_every_sheet_of_links_in_a_workbook_is_read(stored, tmp_path):
    links = [["My links"], [], ["From", "To", "Weight"], ["#tag", 7, 1.234], [7, "a\nb", None]]
    notes = [["Made for the seminar of the spring term"]]
    path = workbook(tmp_path / "book", About=notes, Links=links, More=[[A, B, "red car"]])

    report = import_files(stored.path, [path])

    assert stored.links("s.url, t.url, a.text, weight") == [
        ("#tag", "7", "", 1.234),
        ("7", "a b", "", None),
        (A, B, "red car", None),
    ]
    assert report.problems == ()
    assert "sheet About" in report.notes[-1]


def test_an_advertools_crawl_gives_pages_links_redirects_and_skips(stored):
    when = {"crawl_time": "2021-03-04 05:06:07"}
    home = {
        "url": A,
        "title": "Home@@Icon",
        "body_text": "Fine teas",
        "status": 200,
        "links_url": f"{B}@@{B}@@{C}",
        "links_text": "Shop@@ green\ntea@@",
        "links_nofollow": "False@@False@@True",
        "nav_links_url": B,
        "nav_links_text": "Shop",
        "redirect_urls": f"{A}old@@{A}older",
        "redirect_reasons": "301@@302",
    }
    others = [
        {"url": B, "status": 404, "body_text": "Gone"},
        {"url": C, "errors": "TimeoutError"},
        {"url": A + "x.zip", "status": 200, "resp_headers_Content-Type": "application/zip"},
    ]

    report = stored.take(json_lines(*(row | when for row in [home, *others])))

    assert stored.texts() == {A: "Fine teas"}
    assert stored.rows("SELECT title, fetched_at FROM pages") == [("Home", "2021-03-04T05:06:07Z")]
    assert stored.links("t.url, a.text, flags") == [
        (B, "Shop", LinkFlag.NAVIGATION),
        (B, "green tea", 0),
        (C, "", LinkFlag.NOFOLLOW),
    ]
    assert stored.redirects() == {f"{A}old": f"{A}older", f"{A}older": A}
    assert report.skipped == {"http-404": 1, "error": 1, "not-html": 1}


LEGACY = [
    ("gbk", "中文网页"),
    ("gbk", "北京大学是一所位于中国首都的综合性大学，图书馆很有名。"),
    ("cp1251", "Привет"),
    ("cp1251", "Московский университет и его библиотека"),
    ("gbk", "你好世界"),
    ("gbk", "博客的地点和步骤"),
    ("koi8_r", "Новости науки"),
    ("cp1251", "Он и я"),
]


@pytest.mark.parametrize(("codec", "text"), LEGACY)
def test_json_lines_in_a_legacy_encoding_are_read_as_meant_or_name_the_guess(stored, codec, text):
    report = stored.take(json.dumps({"url": A, "text": text}, ensure_ascii=False).encode(codec))

    assert stored.texts() == {A: text}
    assert "is not UTF-8 and was read as" in report.notes[0]


@pytest.mark.parametrize(("codec", "text"), LEGACY)
def test_a_config_file_in_a_legacy_encoding_is_never_misread(tmp_path, codec, text):
    (tmp_path / "remark.yaml").write_text(f"crawl:\n  delay: 3  # {text}\n", encoding=codec)
    (tmp_path / "value.yaml").write_text(f"crawl:\n  exclude: [{text}]\n", encoding=codec)

    assert tophits.open(tmp_path / "a.db", tmp_path / "remark.yaml").config.crawl.delay == 3
    with pytest.raises(tophits.UsageError, match=r"line 2 is not UTF-8, and may be \w+"):
        tophits.open(tmp_path / "a.db", tmp_path / "value.yaml")
