"""Articles laid out as a blog, whose lists repeat their titles and openings; and queries for it."""

import math
import random
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from tophits.languages.morphology import morphology

HOME = "https://blog.example/"
_PER_PAGE, _OPENING_WORDS, _TAGS_PER_POST = 10, 45, 3
_NAME = re.compile(r"(?<=[a-z] )[A-Z][a-z]{3,}(?: [A-Z][a-z]+)?")
_MENU = '<nav><a href="/">Home</a> <a href="/archive/">Archive</a> <a href="/tags/">Tags</a></nav>'
# Themes differ in how they mark an entry, so each kind of list has its own.
_HEADED = '<article><h2><a href="{url}">{title}</a></h2><p>{opening} …</p></article>'
_READ_ON = '<h3>{title}</h3><p>{opening} … <a href="{url}">Read more</a></p>'
_ITEM = '<li><a href="{url}">{title}</a><p>{opening} …</p></li>'
_TITLE_ONLY = '<li><a href="{url}">{title}</a></li>'


@dataclass(frozen=True)
class Post:
    url: str
    month: str
    title: str
    text: str
    tags: list[str]

    def entry(self, markup: str) -> str:
        opening = " ".join(self.text.split()[:_OPENING_WORDS])
        return markup.format(url=self.url, title=escape(self.title), opening=escape(opening))


class Blog:
    """Each article has a `title`, `text` and `label`. Its tags are that and names that it uses."""

    def __init__(self, articles: Sequence[dict[str, str]]) -> None:
        names = [Counter(_NAME.findall(article["text"])) for article in articles]
        uses = Counter(name for own in names for name, _ in own.most_common(_TAGS_PER_POST))
        self.posts = []
        for number, (article, own) in enumerate(zip(articles, names, strict=True)):
            year, month = divmod(number // _PER_PAGE, 12)
            title, date = article["title"], f"{2005 + year}/{month + 1:02}"
            tags = [name for name, _ in own.most_common(_TAGS_PER_POST) if uses[name] > 1]
            url, tags = f"{HOME}{date}/{_slug(title)}/", [article["label"], *tags]
            self.posts.append(Post(url, date, title, article["text"], tags))

    def pages(self) -> dict[str, str]:
        """Return the HTML of the posts, and of the lists of them by page, tag and month."""
        pages, by_tag, by_month = {}, defaultdict(list), defaultdict(list)
        for earlier, post in zip([self.posts[-1], *self.posts], self.posts, strict=False):
            body = "".join(f"<p>{escape(line)}</p>" for line in post.text.split("\n") if line)
            body += f'<p>Tags: {_tag_links(post.tags)}</p><p>Earlier: <a href="{earlier.url}">'
            pages[post.url] = _page(post.title, f"{body}{escape(earlier.title)}</a></p>")
            by_month[post.month].append(post)
            for tag in post.tags:
                by_tag[tag].append(post)
        pages |= _paged(HOME, "Latest posts", self.posts, _HEADED)
        for number, (tag, posts) in enumerate(by_tag.items()):
            markup = (_HEADED, _READ_ON, _ITEM)[number % 3]
            pages |= _paged(f"{HOME}tags/{_slug(tag)}/", f"Posts tagged {tag}", posts, markup)
        for month, posts in by_month.items():
            pages |= _paged(f"{HOME}{month}/", f"Posts of {month}", posts, _ITEM)
        months = " ".join(f'<a href="/{month}/">{month}</a>' for month in by_month)
        titles = "".join(post.entry(_TITLE_ONLY) for post in self.posts)
        pages[f"{HOME}archive/"] = _page("Archive", f"<p>{months}</p><ul>{titles}</ul>")
        pages[f"{HOME}tags/"] = _page("Tags", f"<p>{_tag_links(sorted(by_tag))}</p>")
        return pages

    def queries(self, count: int) -> list[tuple[str, dict[str, int]]]:
        """Return searches for one post: one to three of its words, drawn by their TF-IDF.

        Half are drawn from its title and opening, which the lists repeat, and half from all of it.
        That post has grade 2, and any other with all of the words, in some form, has 1.
        """
        draw, english = random.Random(0), morphology("en")
        texts = [re.findall(r"[a-z]{3,}", f"{p.title} {p.text}".lower()) for p in self.posts]
        holders = Counter(word for text in texts for word in set(text))
        stems, found = [set(map(english.stem, set(text))) for text in texts], []
        for number in draw.sample(range(len(texts)), count):
            seen = texts[number][: _OPENING_WORDS if len(found) % 2 else None]
            uses = Counter(word for word in seen if word not in english.stop_words)
            weights = [n * math.log(len(texts) / holders[word]) ** 2 for word, n in uses.items()]
            words = dict.fromkeys(draw.choices(list(uses), weights, k=draw.randint(1, 3)))
            wanted = set(map(english.stem, words))
            grades = {p.url: 1 for p, own in zip(self.posts, stems, strict=True) if wanted <= own}
            found.append((" ".join(words), grades | {self.posts[number].url: 2}))
        return found


def _paged(url: str, title: str, posts: Sequence[Post], markup: str) -> dict[str, str]:
    """Return a list, newest first, as numbered pages that each link to the next."""
    starts = range(0, len(posts), _PER_PAGE)
    urls = [url, *(f"{url}page/{number}/" for number in range(2, len(starts) + 1))]
    pages = {}
    for start, own, following in zip(starts, urls, [*urls[1:], ""], strict=True):
        entries = "".join(post.entry(markup) for post in posts[::-1][start : start + _PER_PAGE])
        pages[own] = _page(title, entries + (following and f'<a href="{following}">Older</a>'))
    return pages


def _page(title: str, body: str) -> str:
    head = f'<!DOCTYPE html><html lang="en"><title>{escape(title)} | The Daily Post</title>'
    return f"{head}{_MENU}<main><h1>{escape(title)}</h1>{body}</main>"


def _tag_links(tags: Sequence[str]) -> str:
    return ", ".join(f'<a href="/tags/{_slug(tag)}/">{tag}</a>' for tag in tags)


def _slug(text: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", text.lower()))
