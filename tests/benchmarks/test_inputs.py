import ssl
from contextlib import closing
from http.client import HTTPSConnection

import pytest
from bs4 import BeautifulSoup

from benchmarks.docweb.proxy import proxying
from benchmarks.docweb.sites import read_sites, unpack
from benchmarks.synthetic import SyntheticWeb
from benchmarks.warc import html_pages
from tophits.common.errors import TophitsError


def test_the_table_gives_each_host_to_one_site():
    hosts = [host for site in read_sites() for host in site.hosts]

    assert len(hosts) == len(set(hosts)) > 74


def test_the_archive_holds_each_page_with_links_between_manuals_restored(workspace):
    pages = dict(html_pages(workspace.archive))

    assert len(pages) == 16
    assert b'"https://birds.example/v2/heron.html"' in pages["https://trees.example/alder.html"]


@pytest.mark.parametrize(
    ("url", "status", "location"),
    [
        ("https://birds.example/v2/", 200, None),
        ("https://birds.example/v2/wren.html?from=x", 200, None),
        ("https://birds.example/robots.txt", 200, None),
        ("https://birds.example/", 301, "https://birds.example/v2/"),
        ("https://birds.example/v2/guide", 301, "https://birds.example/v2/guide/"),
        ("http://birds.example/v2/wren.html", 301, "https://birds.example/v2/wren.html"),
        ("https://old-birds.example/v1/wren/", 301, "https://birds.example/v2/wren.html"),
        ("https://old-birds.example/v1/dodo.html", 404, None),
        ("https://birds.example/v2/dodo/", 404, None),
        ("https://birds.example/v2/installed.html", 404, None),
        ("https://elsewhere.example/", 404, None),
    ],
)
def test_old_addresses_lead_to_the_page_and_others_are_not_found(workspace, url, status, location):
    reply = workspace.web.get(url)

    assert (reply.status, reply.headers.get("Location")) == (status, location)


def test_the_proxy_tunnels_to_its_own_hosts_only(workspace):
    def fetch(host):
        with closing(HTTPSConnection(address, context=trust, timeout=30)) as connection:
            connection.set_tunnel(host, 443)
            connection.request("GET", "/birch.html")
            return connection.getresponse().read()

    with proxying(workspace.web) as variables:
        address = variables["https_proxy"].removeprefix("http://")
        trust = ssl.create_default_context(cafile=variables["SSL_CERT_FILE"])

        assert fetch("trees.example").startswith(b"<title>birch")
        with pytest.raises(OSError, match="404"):
            fetch("elsewhere.example")


def test_a_damaged_package_is_reported_and_not_kept(workspace, tmp_path):
    (tmp_path / "bad-doc_1_all.deb").write_text("half a download")

    with pytest.raises(TophitsError, match="dpkg-deb failed"):
        unpack(["bad-doc"], tmp_path)
    assert not list(tmp_path.glob("bad-doc*"))


def test_the_generated_web_is_repeatable_and_has_the_promised_links():
    pages = dict(SyntheticWeb(40).replies(range(40)))
    links = sum(len(BeautifulSoup(page.body, "lxml").find_all("a")) for page in pages.values())

    assert (len(pages), links) == (40, 40 * 30_000_000 // 320_000)
    assert pages == dict(SyntheticWeb(40).replies(range(40)))
    assert pages != dict(SyntheticWeb(40, seed=1).replies(range(40)))
