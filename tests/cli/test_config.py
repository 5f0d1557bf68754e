"""config.yaml."""

import json
from pathlib import Path

import pytest

import tophits
from tophits.config.file import Config, config_text, read_config

SHIPPED = Path(__file__).parents[2] / "config.yaml"


def test_the_shipped_file_documents_every_setting_with_its_default():
    assert SHIPPED.read_text() == config_text(Config())
    assert read_config(SHIPPED) == Config()


def test_no_two_sections_share_a_name():
    names = [name for settings in vars(Config()).values() for name in vars(settings)]

    names.remove("as_of")  # of `crawl` and of `index`, which no command takes together
    assert len(names) == len(set(names))


def test_flags_override_the_file_which_overrides_the_defaults(command_line, topical, tmp_path):
    def method(*flags):
        ran = command_line("search", "chess", "--db", topical.path, "--format", "json", *flags)
        return json.loads(ran.out)["method"]

    assert method() == "best"
    (tmp_path / "config.yaml").write_text("search:\n  method: salsa\n")
    (tmp_path / "other.yaml").write_text("search: {method: text}\n")
    assert method() == "salsa"
    assert method("--config", "other.yaml") == "text"
    assert method("--method", "hits") == "hits"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_editors_save_it(tmp_path, encoding):
    text = (
        "crawl:\r\n\tMax-Pages:\t1e3\r\n\tcontact: “José”\r\n"
        "\tas_of: 2005-06-01\r\n\texclude: \\.pdf$\r\nrank:\r\n  tolerance: 1e-8\r\nindex:\r\n"
    )
    (tmp_path / "config.yaml").write_bytes(text.encode(encoding))
    config = read_config(tmp_path / "config.yaml")

    assert (config.crawl.max_pages, config.crawl.contact) == (1000, "José")
    assert (config.crawl.as_of, config.crawl.exclude) == ("2005-06-01", (r"\.pdf$",))
    assert config.rank.tolerance == 1e-8


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("crawl:\n  max_pagez: 5", "did you mean 'max_pages'"),
        ("crawler:\n  delay: 5", "did you mean 'crawl'"),
        ("delay: 5", "under a line that says 'crawl:'"),
        ("index:\n  damping: 0.5", "from 'index:' to 'rank:'"),
        ("crawl:\n  delay: soon", "Set delay to a number"),
        ("crawl:\n  max_pages: 0", "at least 1"),
        ("crawl:\n  sitemaps: maybe", "true or false"),
        ("crawl: 5", "indented lines"),
        ("crawl:\n  delay: 1\ncrawl:\n  retries: 1", "Line 3 gives crawl a second time"),
        ("crawl:\n  delay: [1\n  retries: 1", "Line 3 is not valid YAML"),
        ("crawl: !!python/object/apply:print [1]", "not valid YAML"),
        ("- a list", "Write sections"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, text, advice):
    (tmp_path / "config.yaml").write_text(text)

    with pytest.raises(tophits.UsageError, match=advice) as caught:
        tophits.open(config=tmp_path / "config.yaml")
    assert "config.yaml" in str(caught.value)
