"""The collections that have right answers: judged queries, labelled pages, or both.

benchmarks/README.md says where each comes from.
"""

import argparse
import gzip
import html
import json
import random
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import tophits
from benchmarks.blog import Blog
from benchmarks.docweb.sites import unpack
from benchmarks.warc import HTML, Reply, write_warc
from benchmarks.workspace import CACHE, Workspace, timed_import
from tophits.common.errors import TophitsError
from tophits.common.urls import folder_alias
from tophits.search.judgements import read_judgements, read_queries

JUDGED = Path(__file__).with_name("judged")
PUBLIC_DATA = Path(__file__).parents[2] / "shared/data"
HANDBOOK_LANGUAGES = ("en-US", "de-DE", "fr-FR", "es-ES", "it-IT", "pt-BR", "ru-RU", "zh-CN")


@dataclass(frozen=True)
class QuerySet:
    """Each query's text with its grades by URL. `measure` is "mrr", "ndcg" or "map"."""

    queries: list[tuple[str, dict[str, int]]]
    measure: str = "mrr"


@dataclass
class Labelled:
    """`pages` is HTML by URL, or what gives a file to import. `labels` has a subject by URL."""

    pages: dict[str, str] | Callable[[], Path]
    labels: dict[str, str] = field(default_factory=dict)
    query_sets: dict[str, QuerySet] = field(default_factory=dict)


@dataclass(frozen=True)
class Shelf:
    """Builds the collections in `cache`, from Debian's packages and the public `data`."""

    cache: Path = CACHE
    data: Path = PUBLIC_DATA

    @staticmethod
    def add_flags(parser: argparse.ArgumentParser) -> None:
        parser.add_argument("--cache", type=Path, default=Shelf.cache, help="for work files")
        parser.add_argument("--data", type=Path, default=Shelf.data, help="the public data")

    def labelled(self, name: str) -> Labelled:
        """Return one of `COLLECTIONS`, or a family's other translation, such as office-fi."""
        family, _, language = name.partition("-")
        if family not in FAMILIES or bool(language) != bool(FAMILIES[family][1]):
            raise TophitsError(f"There is no collection {name!r}; try {', '.join(COLLECTIONS)}.")
        build = FAMILIES[family][0]
        return build(self, language) if language else build(self)

    def db(self, name: str, *, reindex: bool = False) -> Path:
        """Return a collection's file, which is imported once and kept."""
        path = self.cache / "labelled" / f"{name}.db"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            pages, archive = self.labelled(name).pages, path.with_suffix(".warc.gz")
            if not callable(pages):
                reply = partial(Reply, 200, {"Content-Type": f"{HTML}; charset=utf-8"})
                write_warc(archive, ((url, reply(text.encode())) for url, text in pages.items()))
            timed_import(pages() if callable(pages) else archive, path)
        elif reindex:
            with tophits.open(path) as collection:
                collection.index()
        return path

    def public(self, name: str) -> Path:
        if not (self.data / name).exists():
            raise TophitsError(f"There is no {self.data / name}; see benchmarks/README.md.")
        return self.data / name

    def records(self, name: str) -> list[dict[str, Any]]:
        with gzip.open(self.public(f"{name}.jsonl.gz")) as lines:
            return list(map(json.loads, lines))

    def package(self, name: str) -> Path:
        """Return the /usr/share of a Debian package."""
        unpack([name], self.cache / "packages")
        return self.cache / "packages" / name / "usr/share"


def site_subjects() -> dict[str, list[str]]:
    """Return the one or two subjects of each of the doc web's hosts."""
    return _grouped(JUDGED / "docweb-subjects.tsv")


def _docweb(shelf: Shelf) -> Labelled:
    names = "home", "cited", "known", "name", "typo", "keyword", "ask", "howto"
    measures = dict.fromkeys(names, "mrr") | dict.fromkeys(("broad", "field"), "ndcg")
    sets = {name: _judged(f"{JUDGED}/docweb-{name}.", own) for name, own in measures.items()}
    return Labelled(lambda: Workspace(shelf.cache).archive, query_sets=sets)


def _cacm(shelf: Shelf) -> Labelled:
    judged = _judged(f"{shelf.public('cacm')}/", "map")
    return Labelled(partial(shelf.public, "cacm/pages.jsonl.gz"), query_sets={"cacm": judged})


def _recipes(shelf: Shelf) -> Labelled:
    recipes = shelf.records("recipes/pages")
    return Labelled(
        {recipe["url"]: recipe["html"] for recipe in recipes},
        {recipe["url"]: recipe["label"] for recipe in recipes if recipe["label"]},
        {"recipes": _judged(f"{shelf.public('recipes')}/")},
    )


def _handbook(shelf: Shelf) -> Labelled:
    """A page's label is its chapter."""
    book, pages, labels = shelf.package("debian-handbook") / "doc/debian-handbook/html", {}, {}
    for language in HANDBOOK_LANGUAGES:
        for file in sorted(book.glob(f"{language}/*.html")):
            url = _url(f"debian-handbook.info/browse/{language}/stable/{file.name}")
            pages[url] = file.read_text()
            above = re.findall(r'<link rel="up" href="(?!index\.html)(.*?)"', pages[url])
            if file.name != "index.html":
                labels[url] = above[0] if above else file.name
    return Labelled(pages, labels, {"handbook": _judged(f"{JUDGED}/handbook.")})


def _office(shelf: Shelf, language: str) -> Labelled:
    """A page's label is its program. The queries are entries of the help's own keyword index."""
    root = shelf.package(f"libreoffice-help-{language.lower()}") / "libreoffice/help"
    urls, pages, labels = {}, {}, {}
    for file in sorted(root.glob(f"{language}/text/**/*.html")):
        path = file.relative_to(root)
        url = urls[path.as_posix()] = _url(f"help.libreoffice.org/7.4/{path.as_posix()}")
        pages[url] = re.sub(r'<meta itemprop="keywords".*?>', "", file.read_text())  # the answers
        if (program := path.parts[2]) != "shared":
            labels[url] = program
    entries: dict[str, dict[str, int]] = defaultdict(dict)
    listed = (root / language / "bookmarks.js").read_text()
    for target, entry in re.findall(r'url:"([^"?#]*).*?text:"(.*?)"\}', listed):
        words = html.unescape(entry).replace("--", " ").translate({34: 32, 92: 32}).split()
        text = " ".join(words)
        is_untranslated = text.isascii() and language in ("ja", "ko", "ru", "zh-CN")
        excludes = any(word.startswith("-") for word in words)
        if target in urls and text[1:] and not (is_untranslated or excludes):
            entries[text][urls[target]] = 1
    drawn = random.Random(0).sample(sorted(entries.items()), 300)
    return Labelled(pages, labels, {f"office-{language}": QuerySet(drawn)})


def _questions(shelf: Shelf, language: str) -> Labelled:
    """A page for each paragraph. Its `lang` is by turns right, missing and a template's "en"."""
    pages, queries = {}, []
    for number, paragraph in enumerate(shelf.records(f"xquad/{language}")):
        url = f"https://xquad.example/{number}"
        pages[url] = _page("", paragraph["text"], [language, "", "en"][number % 3])
        # Quotation marks, colons and dashes are a question's punctuation, and no search syntax.
        plain = (re.sub(r'[:"“”„«»]|\B-', " ", text) for text in paragraph["questions"])
        queries += [(" ".join(text.split()), {url: 1}) for text in plain]
    return Labelled(pages, query_sets={f"questions-{language}": QuerySet(queries)})


def _news(shelf: Shelf) -> Labelled:
    """The articles are shuffled, so that their addresses do not tell their sections."""
    articles = shelf.records("bbc/articles")
    random.Random(0).shuffle(articles)
    by_url = {f"https://news.example/{number}": own for number, own in enumerate(articles)}
    return Labelled(
        {url: _page(own["title"], own["text"], "en") for url, own in by_url.items()},
        {url: own["label"] for url, own in by_url.items()},
    )


def _wikispeedia(shelf: Shelf) -> Labelled:
    subjects = _grouped(shelf.public("wikispeedia/subjects.tsv"))
    pages = partial(shelf.public, "wikispeedia/pages.jsonl.gz")
    return Labelled(pages, {url: own[0] for url, own in subjects.items()})


def _blog(shelf: Shelf) -> Labelled:
    posts = random.Random(0).sample(shelf.records("bbc/articles"), 400)
    blog = Blog(list({post["title"]: post for post in posts}.values()))
    return Labelled(blog.pages(), query_sets={"blog": QuerySet(blog.queries(300), "ndcg")})


def _campuses(shelf: Shelf) -> Labelled:
    """Encyclopedia articles, cut short and dealt among 25 made-up universities of five hosts each.

    As on a real academic web, each site has many subjects, and names itself on every page.
    """
    draw, articles = random.Random(0), shelf.records("wikispeedia/pages")
    subjects, departments = _grouped(shelf.public("wikispeedia/subjects.tsv")), _DEPARTMENTS
    syllables = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]
    campuses = [["".join(draw.sample(syllables, 3)).title() for _ in range(4)] for _ in range(25)]
    dealt = draw.choices(campuses, [1 / n for n in range(3, 28)], k=len(articles))
    urls = {
        article["url"]: f"http://{draw.choice(departments)}.{campus[0].lower()}.edu/{number}"
        for number, (article, campus) in enumerate(zip(articles, dealt, strict=True))
    }
    pages = {}
    for article, campus in zip(articles, dealt, strict=True):
        words = article["text"].split()[: draw.randint(40, 200)]
        for mention in draw.sample(_SELF_MENTIONS, draw.randint(1, 4)):
            words.insert(draw.randint(0, len(words)), mention.format(*campus))
        cited = [(urls[to["url"]], to["anchor"]) for to in article["links"] if to["url"] in urls]
        own = [(f"http://{name}.{campus[0].lower()}.edu/", campus[0]) for name in departments[:3]]
        links = draw.sample(cited, min(6, len(cited))) + draw.sample(own, 2)
        pages[urls[article["url"]]] = _page(article["title"], " ".join(words), links=links)
    return Labelled(pages, {urls[url]: own[0] for url, own in subjects.items() if url in urls})


_DEPARTMENTS = ("www", "lib", "sci", "arts", "people")
# The fields are a university's name, town, state and hall.
_SELF_MENTIONS = (
    "Published by {0} University.",
    "Room 12, {3} Hall, {1}, {2}",
    "News from {0}.",
    "Come and study in {1}.",
    "{0} is the oldest college in {2}.",
    "Lectures are held in {3}.",
)


def _judged(prefix: str, measure: str = "mrr") -> QuerySet:
    texts = read_queries(Path(f"{prefix}queries.tsv"))
    grades = read_judgements(Path(f"{prefix}qrels"))
    return QuerySet([(text, grades[id_]) for id_, text in texts.items() if id_ in grades], measure)


def _grouped(table: Path) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for key, value, *_ in (line.split("\t") for line in table.read_text().splitlines()):
        found.setdefault(key, []).append(value)
    return found


def _url(path: str) -> str:
    url = f"https://{quote(path)}"
    return folder_alias(url) or url


def _page(title: str, text: str, language: str = "", links: Iterable[tuple[str, str]] = ()) -> str:
    blocks = [html.escape(line) for line in text.split("\n")]
    blocks.append(" ".join(f'<a href="{url}">{html.escape(anchor)}</a>' for url, anchor in links))
    body = "".join(f"<p>{block}</p>" for block in blocks if block)
    lang = language and f' lang="{language}"'
    return f"<!DOCTYPE html><html{lang}><title>{html.escape(title)}</title>{body}"


#: What builds each family of collections, and the languages of its translations.
FAMILIES: dict[str, tuple[Callable[..., Labelled], tuple[str, ...]]] = {
    "docweb": (_docweb, ()),
    "cacm": (_cacm, ()),
    "handbook": (_handbook, ()),
    "recipes": (_recipes, ()),
    "office": (_office, ("de", "ja", "tr")),
    "questions": (_questions, ("ar", "de", "en", "ru", "th", "tr", "zh")),
    "blog": (_blog, ()),
    "news": (_news, ()),
    "wikispeedia": (_wikispeedia, ()),
    "campuses": (_campuses, ()),
}
COLLECTIONS = [
    name
    for family, (_, languages) in FAMILIES.items()
    for name in [f"{family}-{language}" for language in languages] or [family]
]
