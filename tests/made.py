"""Small collections for tests, made through the real extraction, writer and index."""

import gzip
import json

import tophits
from tophits.extract import read_response
from tophits.store.database import transaction, writing
from tophits.store.writer import RecordWriter


def page(url, text="", links=(), title=""):
    """Return a JSON Lines record; a link is a URL, or a URL and its anchor."""
    pairs = [(link, "") if isinstance(link, str) else link for link in links]
    links = [{"url": target, "anchor": anchor} for target, anchor in pairs]
    return {"url": url, "title": title, "text": text, "links": links}


def of_pages(folder, pages, **settings):
    """Return an indexed collection of `page` records."""
    folder.mkdir(exist_ok=True)
    path = folder / "pages.jsonl"
    path.write_text("".join(json.dumps(record) + "\n" for record in pages))
    return of_file(folder, path, **settings)


def of_edges(folder, edges, **settings):
    """Return an indexed collection of edges written as "a>b b>c", or as tuples of cells."""
    rows = [edge.split(">") for edge in edges.split()] if isinstance(edges, str) else edges
    header = ("source", "target", "anchor", "weight")[: len(rows[0])]
    folder.mkdir(exist_ok=True)
    path = folder / "edges.tsv"
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in [header, *rows]))
    return of_file(folder, path, **settings)


def of_file(folder, path, **settings):
    collection = tophits.open(folder / "web.db")
    collection.import_files(path, index=False)
    collection.index(**settings)
    return collection


def of_html(folder, responses, **settings):
    """Return an indexed collection of bodies by URL; a tuple is a status and a location."""
    folder.mkdir(exist_ok=True)
    with writing(folder / "web.db", create=True) as connection, transaction(connection):
        writer = RecordWriter(connection)
        for url, body in responses.items():
            if isinstance(body, tuple):
                writer.add(read_response(url, body[0], {"location": body[1]}, b""))
            else:
                headers = {"content-type": "text/html; charset=utf-8"}
                writer.add(read_response(url, 200, headers, body.encode()))
    collection = tophits.open(folder / "web.db")
    collection.index(**settings)
    return collection


def urls(results):
    return [result.url for result in results]


def scores(ranking):
    return {result.node: result.score for result in ranking}


def table_rows(path):
    """Return the cells of a TSV file, gzipped or not, without its header."""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
        return [line.rstrip("\n").split("\t") for line in lines][1:]


TOPICS = {
    "astronomy": ("telescope", "nebula", "comet"),
    "baking": ("sourdough", "oven", "flour"),
    "chess": ("gambit", "endgame", "rook"),
}


def topical_web():
    """Return pages on three topics, each with five hubs that all name its two authorities."""
    pages = []
    for topic, words in TOPICS.items():
        authorities = [f"https://{topic}-{name}.example/" for name in ("club", "guide")]
        for url in authorities:
            text = f"All about {topic}: {' and '.join(words)}. Welcome to {url}."
            pages.append(page(url, text, [(f"{url}about", "about us")], title=topic.title()))
        for hub in range(5):
            anchors = [f"{topic} {words[hub % 3]}", f"{topic} {words[(hub + 1) % 3]}"]
            links = list(zip(authorities, anchors, strict=True))
            text = f"Fan number {hub} lists good {topic} reading."
            pages.append(page(f"https://{topic}-fan{hub}.example/", text, links, title="My links"))
    return pages
