"""A page's headings: the one that matches a query, and the one that a passage stands under."""

from functools import cached_property
from itertools import islice
from urllib.parse import quote

from tophits.index.text.analyser import fold
from tophits.search.needles import Needle
from tophits.search.results import Section

# The share of the needles' worth that a heading must hold to be the match.
_ENOUGH = 0.6
_TRIES = 60
_TITLE_LENGTH = 120
# What a URL's fragment may hold unescaped (RFC 3986).
_IN_FRAGMENT = "!$&'()*+,;=:@/?"


class Outline:
    """The `headings` of a page and their `fragments`, each one a line; a section is a number."""

    def __init__(self, headings: str, fragments: str) -> None:
        self._text, self._fragments = headings, fragments

    @cached_property
    def headings(self) -> list[str]:
        return self._text.split("\n") if self._text else []

    def best(self, needles: list[Needle]) -> int | None:
        """Return the section whose heading holds most of the needles, and then least else."""
        wanted = [needle for needle in needles if needle.in_headings]
        enough = _ENOUGH * sum(needle.worth for needle in needles)
        if not wanted or sum(needle.worth for needle in wanted) < enough:
            return None
        folded, worth = fold(self._text), dict[int, float]()
        for needle in wanted:
            lines = {folded.rfind("\n", 0, at) + 1 for at in islice(needle.places(folded), _TRIES)}
            for line in worth.keys() - lines if len(lines) > _TRIES // 2 else ():
                if needle.text in _line_at(folded, line):
                    lines.add(line)
            for line in lines:
                worth[line] = worth.get(line, 0) + needle.worth
        most = max(worth.values(), default=0.0)
        if most < enough:
            return None
        equals = sorted(line for line in worth if worth[line] == most)
        if not equals[0]:  # the page as a whole is about it
            return 0
        return folded.count("\n", 0, min(equals, key=lambda at: _rest(folded, at, wanted[0].text)))

    def start_of(self, section: int, text: bytes) -> int | None:
        """Return where a section starts in a text, passing over a table of contents."""
        own, *following = (line.encode() for line in self.headings[section : section + 2])
        earlier = self.headings[:section].count(self.headings[section])
        lines, at = b"\n" + text + b"\n", -1
        while (at := lines.find(b"\n%s\n" % own, at + 1)) >= 0:
            after = at + len(own) + 2
            is_listed = bool(following) and lines.startswith(following[0] + b"\n", after)
            if not is_listed and (earlier := earlier - 1) < 0:
                return at
        return None

    def above(self, text: bytes, place: int) -> int | None:
        """Return the section that a place in the page's text belongs to."""
        if not self._text:
            return None
        end = text.find(b"\n", place)
        lines = text[: end if end >= 0 else None].decode(errors="ignore").split("\n")
        heading = next(filter(set(self.headings).__contains__, reversed(lines)), None)
        if heading is None:
            return None
        same = [at for at, other in enumerate(self.headings) if other == heading]
        return same[min(lines.count(heading), len(same)) - 1]

    def section(self, number: int, url: str, title: str) -> Section | None:
        """Return a section to show, or None for a first heading that only repeats the title."""
        heading = self.headings[number]
        if not number and (heading in title or (title and title in heading)):
            return None
        fragment = "".join(self._fragments.split("\n", number + 1)[number : number + 1])
        if len(heading) > _TITLE_LENGTH:
            heading = heading[:_TITLE_LENGTH].rsplit(" ", 1)[0] + " …"
        return Section(heading, f"{url}#{quote(fragment, _IN_FRAGMENT)}" if fragment else url)


def _line_at(text: str, start: int) -> str:
    end = text.find("\n", start)
    return text[start : end if end >= 0 else None]


def _rest(text: str, start: int, needle: str) -> tuple[bool, int]:
    """Order headings by length. What stands in brackets, such as parameters, is an aside."""
    name = _line_at(text, start).partition("(")[0]
    return needle not in name, len(name)
