"""Yearly captures of the fictional web, as an archive would hold them."""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

import yaml

from tophits.common.records import Record
from tophits.demo.web import read_sites, replies
from tophits.extract import read_response
from tophits.store.database import transaction, writing
from tophits.store.dated_pages import pages_by_period
from tophits.store.periods import END_OF_TIME
from tophits.store.writer import RecordWriter

YEARS = range(2019, 2025)


def add_past(path: Path) -> None:
    """Store the earlier captures of the pages that a crawl of the isle has stored."""
    with writing(path) as connection, transaction(connection):
        writer = RecordWriter(connection)
        stored = {page.url for _, page in pages_by_period(connection, 0, END_OF_TIME)}
        for record in _captures(stored):
            writer.merge(record)


def _captures(urls: set[str]) -> Iterator[Record]:
    past = yaml.safe_load(files("tophits.demo").joinpath("past.yaml").read_text(encoding="utf-8"))
    present = read_sites()
    for year in YEARS:
        sites = {host: dict(texts) for host, texts in present.items()}
        for host, paths in past.items():
            for path, texts in paths.items():
                ((last_year, text),) = texts.items()
                if year <= last_year:
                    sites[host][path] = text
            sites[host] = {path: text for path, text in sites[host].items() if text}
        for url, reply in replies(sites).items():
            headers = {name.lower(): value for name, value in reply.headers.items()}
            if url in urls:
                yield read_response(
                    url, 200, headers, reply.body.encode(), f"{year}-06-01T12:00:00Z"
                )
