"""Dated captures of a small web, and collections made of them."""

import tophits
from tests.archives import http, record


def capture(url, date, text="", links=(), *, head="", status="200 OK", headers=()):
    """Return a WARC record; a date may be only a year, and a link is a URL with its anchor."""
    anchors = "".join(f'<p><a href="{address(to)}">{anchor}</a>' for to, anchor in links)
    body = f"<title>{text.split(' ')[0]}</title>{head}<p>{text}{anchors}"
    stamp = f"{date}" + "0000-06-01T00:00:00Z"[len(str(date)) :]
    return record(address(url), http(body, *headers, status=status), date=stamp)


def gone(url, date, status="404 Not Found"):
    return capture(url, date, status=status)


def moved(url, date, target):
    return capture(url, date, status="301 Moved", headers=[f"Location: {address(target)}"])


def address(short):
    """Spell out "a/x" as http://a.example/x."""
    host, _, path = short.partition("/")
    return short if "://" in short else f"http://{host}.example/{path}"


def imported(folder, *files, index=True):
    """Import lists of records, one after another, into the collection in a folder."""
    folder.mkdir(exist_ok=True)
    collection = tophits.open(folder / "web.db")
    for records in files:
        (folder / "in.warc").write_bytes(b"".join(records))
        collection.import_files(folder / "in.warc", index=index)
    return collection


def found(collection, query):
    return sorted(result.url for result in collection.search(query, n=0, exact=True))


THEN = [
    capture("hub", 2004, "Directory", [("old", "pagers"), ("steady", "weather")]),
    capture("fan", 2004, "Fan", [("old", "best pagers")]),
    capture("old", 2004, "Pagers beep loudly"),
    capture("steady", 2004, "Weather is rainy"),
]
NOW = [
    capture("hub", 2020, "Directory", [("new", "phones"), ("steady", "weather")]),
    capture("fan", 2020, "Fan", [("new", "best phones")]),
    gone("old", 2020),
    capture("new", 2020, "Phones ring softly"),
    capture("steady", 2020, "Weather is rainy"),
]
