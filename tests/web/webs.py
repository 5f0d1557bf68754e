"""Small collections, and a real server for one."""

import json
import secrets
from contextlib import contextmanager
from threading import Thread

import httpx

import tophits
from tophits.web.app import create_routes
from tophits.web.options import ServerOptions
from tophits.web.origins import allowed_origins
from tophits.web.server import listen, make_server, url_of

SUBJECTS = {
    "birds": ["heron", "kestrel", "plover"],
    "bread": ["sourdough", "rye", "brioche"],
    "stars": ["nebula", "quasar", "pulsar"],
}
MARKUP = '"><script>alert(1)</script><img src=x onerror=alert(2)></title></svg>{{ 7*7 }}'
SCRIPT_NAME = "javascript:alert(3)"
#: Every page of the server, for a collection in which these names exist.
VIEWS = [
    "/",
    "/search?q=heron&explain=true",
    "/search?q=heron&method=hits&hubs=true",
    "/compare?q=heron",
    "/graph?q=heron",
    "/topics",
    "/topics?q=heron",
    "/topics/1",
    "/map",
    "/communities",
    "/communities?q=heron",
    "/rank",
    "/rank?level=host&method=salsa",
    "/profile?url=heron.example",
    "/profile?url=http://heron.example/",
    "/overview",
    "/api",
]


def record(url, title="", text="", links=()):
    listed = [{"url": target, "anchor": anchor} for target, anchor in links]
    return {"url": url, "title": title, "text": text, "links": listed}


def three_subjects(fans=5, extra=""):
    """Return pages in which each subject's fans link to its guides. `extra` joins all text."""
    pages = []
    for subject, words in SUBJECTS.items():
        guides = [(f"http://{word}.example/", f"{word} {subject} {extra}") for word in words]
        for word, (url, _) in zip(words, guides, strict=True):
            pages.append(record(url, f"The {word} guide {extra}", f"All on the {word}. {extra}"))
        for n in range(fans):
            text = f"Notes {n} on {subject}, and on the {words[0]} most of all. {extra}"
            url, links = f"http://{subject}{n}.example/list", guides[: 2 + n % 2]
            pages.append(record(url, f"{subject} list {n} {extra}", text, links))
    return pages


def with_markup():
    """Return the same web with markup in all its text, and nodes whose names are not web pages."""
    links = [("http://heron.example/", MARKUP), (SCRIPT_NAME, "heron")]
    return [
        *three_subjects(extra=MARKUP),
        record(SCRIPT_NAME, "heron \u202e\x1b[31m", "heron", links),
        record(MARKUP, "=SUM(A1) heron café", "heron", links),
        record("http://long.example/" + "x" * 900, "W" * 900 + " heron", "heron", links),
    ]


def imported(folder, pages, *, index=True):
    """Add pages to the collection in a folder, and return it."""
    source = folder / "pages.jsonl"
    source.write_text("".join(json.dumps(page) + "\n" for page in pages))
    collection = tophits.open(folder / "web.db")
    collection.import_files(source, index=index)
    return collection


@contextmanager
def served(collection, names=(), *, origins=(), search_only=False, edit=False):
    """Serve a collection on a free port, and yield a client of it."""
    with collection, listen("127.0.0.1", 0) as listener:
        token = secrets.token_urlsafe() if edit else None
        options = ServerOptions(tuple(names), allowed_origins(origins), search_only, token)
        server = make_server(create_routes(collection, options), options)
        thread = Thread(target=server.run, args=([listener],))
        client = httpx.Client(base_url=url_of(listener), trust_env=False, verify=False, timeout=60)
        thread.start()
        try:
            with client:
                yield client
        finally:
            server.should_exit = True
            thread.join()
