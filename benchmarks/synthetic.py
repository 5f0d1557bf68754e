"""A generated web of any size, shaped like the doc web.

As there, a host has 430 pages on average and a few have thousands; a page has about 30 kB of HTML,
700 words and 94 links; and two links in three are in menus that many pages repeat.
"""

from functools import lru_cache

import numpy as np

from benchmarks.prose import Prose
from benchmarks.warc import HTML, Reply
from tophits.common.arrays import offsets

LINKS_PER_PAGE = 93.75
_PAGES_PER_HOST, _PAGES_PER_FOLDER, _WORDS_PER_PAGE = 430, 60, 640
_HOST_MENU, _FOLDER_MENU = 12, 58
# Shares of the links in the content: to pages that were never fetched, to other hosts, and with an
# anchor that names a part of the target.
_UNFETCHED, _BETWEEN_HOSTS, _TO_A_PART = 0.09, 0.012, 0.2
# A host cites only a few others, but all cite the same famous sites.
_FRIENDS, _FAMOUS_SITES, _PAGES_PER_CITED_SITE = 4, 30, 8
_HEAD = (
    '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
    '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
    + "".join(f'<link rel="stylesheet" type="text/css" href="/static/{n}.css">\n' for n in range(8))
    + "".join(f'<script defer src="/static/{n}.js"></script>\n' for n in range(8))
)


class SyntheticWeb:
    """Pages are numbered host by host; each host's first is its home."""

    def __init__(self, pages, seed=0):
        self._seed, random = seed, np.random.default_rng(seed)
        hosts = max(pages // _PAGES_PER_HOST, 3)
        self._bounds = offsets(_shared_out(random, pages, hosts, spread=1.4))
        self._urls, self._titles, self._menus = [], [], []
        for host in range(hosts):
            self._lay_out(random, host)
        self._lengths = _shared_out(random, _WORDS_PER_PAGE * pages, pages, spread=1.6)
        in_menus = sum(len(top) + len(side) for top, side in self._menus)
        # Long pages have more links.
        chances = self._lengths / self._lengths.sum()
        self._links = random.multinomial(round(LINKS_PER_PAGE * pages) - in_menus, chances)
        self._fame = offsets(np.minimum(100 * (1 + random.pareto(1.1, pages)), 1e6).astype(int))
        sizes = np.diff(self._bounds)
        self._friends = random.choice(hosts, (hosts, _FRIENDS), p=sizes / pages)
        self._menu = lru_cache(maxsize=4)(self._written_menu)

    def replies(self, pages):
        """Yield (URL, reply) for a range of pages, whatever was asked for before."""
        random = np.random.default_rng([self._seed, 1, pages.start])
        hosts = np.searchsorted(self._bounds, pages, side="right") - 1
        for host, page in zip(hosts.tolist(), pages, strict=True):
            html = self._html(random, host, page).encode()
            yield self._urls[page], Reply(200, {"Content-Type": HTML}, html)

    def _lay_out(self, random, host):
        """Name a host's pages, put them in folders, and choose the pages of their two menus."""
        first, count = len(self._urls), int(self._bounds[host + 1] - self._bounds[host])
        self._titles += Prose(random, host).titles(count)
        folders = first + offsets(_shared_out(random, count, count // _PAGES_PER_FOLDER + 1, 1.0))
        top = tuple(folders[:-1][:_HOST_MENU].tolist())
        for start, stop in zip(folders[:-1].tolist(), folders[1:].tolist(), strict=True):
            folder = f"https://docs.project{host}.example/{self._slug(start)}"
            self._urls += [f"{folder}/{self._slug(page)}.html" for page in range(start, stop)]
            self._menus += [(top, range(start, stop)[:_FOLDER_MENU])] * (stop - start)
        self._urls[first] = f"https://docs.project{host}.example/"

    def _slug(self, page):
        return f"{self._titles[page].replace(' ', '-')}-{page % 10_000}"

    def _html(self, random, host, page):
        title, (top, side) = self._titles[page], self._menus[page]
        blocks = Prose(random, host).blocks(int(self._lengths[page]))
        folder = self._urls[page].rpartition("/")[0] + "/"
        links = self._content_links(random, host, page, folder)
        body = "\n".join(
            f"{block}<p>{', '.join(links[at :: len(blocks)])}</p>"
            for at, block in enumerate(blocks)
        )
        return (
            f"{_HEAD}<title>{title} — project{host} documentation</title></head>\n<body>"
            f"<header>{self._menu(folder, top)}</header>\n<nav>{self._menu(folder, side)}</nav>\n"
            f"<main><h1>{title}</h1>\n{body}</main>\n"
            f"<footer>Copyright the authors of project{host}.</footer></body></html>"
        )

    def _written_menu(self, folder, targets):
        items = (_link(folder, self._urls[to], self._titles[to]) for to in targets)
        return "<ul>" + "".join(f'<li class="toctree-l2">{item}</li>\n' for item in items) + "</ul>"

    def _content_links(self, random, host, page, folder):
        count = self._links[page]
        kinds, parts = random.random(count), random.random(count) < _TO_A_PART
        friends = self._friends[host, random.integers(_FRIENDS, size=count)]
        hosts = np.where(kinds > 1 - _BETWEEN_HOSTS, friends, host)
        drawn = random.integers(*(self._fame[self._bounds[at]] for at in (hosts, hosts + 1)))
        targets = np.searchsorted(self._fame, drawn, side="right") - 1
        words, links = Prose(random, host).words(count, 20), []
        columns = targets.tolist(), kinds.tolist(), parts.tolist(), words
        for target, kind, is_part, word in zip(*columns, strict=True):
            url, anchor = self._urls[target], self._titles[target]
            if kind < _UNFETCHED:
                site = target % _FAMOUS_SITES if is_part else target // _PAGES_PER_CITED_SITE
                url, anchor = f"https://site{site}.example/{word}", word
            elif is_part and target != page:
                url, anchor = f"{url}#{word}", f"{anchor}.{word}"
            links.append(_link(folder, url, anchor))
        return links


def _link(folder, url, anchor):
    """Write a link as a manual does: relative if it stays in the page's folder."""
    return f'<a class="reference internal" href="{url.removeprefix(folder) or "./"}">{anchor}</a>'


def _shared_out(random, total, parts, spread):
    """Split a total into positive parts whose sizes are log-normal."""
    shares = random.lognormal(0, spread, parts).clip(max=np.exp(3.5 * spread))
    return 1 + random.multinomial(total - parts, shares / shares.sum())
