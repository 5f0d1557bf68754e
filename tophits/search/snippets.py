"""The passage of a page that shows best why it matches, and the section that it is in."""

from collections.abc import Iterator
from itertools import filterfalse, islice

from tophits.index.text.analyser import fold
from tophits.search.needles import Needle, ascii_lower
from tophits.search.results import Section
from tophits.search.sections import Outline

LENGTH = 220
_LEAD = 60
_TRIES = 6
# The share of the needles' worth that a passage should show.
_ENOUGH = 0.6
# Beyond this many bytes, a page is read only until it has shown something.
_PATIENCE = 8_000


class PageReader:
    """Finds passages in a page's text, which it unpacks only as far as it needs."""

    def __init__(self, parts: Iterator[bytes], outline: Outline, skipped: frozenset[bytes]) -> None:
        self._parts, self._outline, self._skipped = parts, outline, skipped
        self._text = next(parts, b"")
        self._bounds = [(0, len(self._text))]

    def snippet(self, needles: list[Needle], url: str, title: str) -> tuple[str, Section | None]:
        """Return a passage to show, and the section that it is in."""
        place, number = self._place(needles, title)
        if number is None or self._outline.headings[number] in self._skipped:
            return self._passage(place), None
        return self._passage(place), self._outline.section(number, url, title)

    def _place(self, needles: list[Needle], title: str) -> tuple[int, int | None]:
        """Find the section that the needles name, their best passage, or else the opening."""
        # If the title has every word, the page as a whole is the match.
        is_whole = all(needle.in_title for needle in needles)
        section = None if is_whole else self._outline.best(needles)
        start = self._start_of(section) if section else None
        if start is not None:
            return start, section
        place = self._best_place(needles, self._opening(title), is_whole=is_whole)
        if section is None and not is_whole:
            section = self._outline.above(self._text, place)
        return place, section

    def _start_of(self, section: int) -> int | None:
        start = None
        for _, stop in self._read():
            start, is_certain = self._outline.start_of(section, self._text)
            if is_certain or (start is not None and stop > start + 4 * _PATIENCE):
                break
        return start

    def _read(self) -> Iterator[tuple[int, int]]:
        """Yield where each part of the text starts and ends."""
        yield from self._bounds
        for part in self._parts:
            self._bounds.append((len(self._text), len(self._text) + len(part)))
            self._text += part
            yield self._bounds[-1]

    def _opening(self, title: str) -> int:
        """Return where the text starts, after a first line that only repeats the title."""
        end = self._text.find(b"\n", 0, min(len(self._text), 4096) - 1)
        return end + 1 if end >= 0 and self._text[:end] in title.encode() else 0

    def _best_place(self, needles: list[Needle], opening: int, *, is_whole: bool) -> int:
        best, most = (0.0, opening), sum([needle.worth for needle in needles])
        # Folding is slow, and ASCII words seldom need it.
        is_ascii = all(needle.text.isascii() for needle in needles)
        for find in ([self._in_ascii] * is_ascii + [self._in_folded]) if needles else []:
            for start, stop in self._read():
                start = max(start, opening)
                worth, at = find(self._text[start:stop], needles)
                best = (worth, start + at) if worth > best[0] else best
                if worth >= _ENOUGH * most or is_whole or (best[0] and stop > _PATIENCE):
                    break
            if best[0] or is_whole:
                break
        return best[1]

    def _in_ascii(self, part: bytes, needles: list[Needle]) -> tuple[float, int]:
        lower = ascii_lower(part)
        if not any(needle.text in lower for needle in needles):
            return 0.0, 0
        own = self._blanked(part)
        return _best_window(lower if own is part else ascii_lower(own), needles)

    def _in_folded(self, part: bytes, needles: list[Needle]) -> tuple[float, int]:
        """Search folded text. That changes lengths, so a place is carried back by its line."""
        part = self._blanked(part)
        folded = fold(part.decode(errors="ignore"))
        worth, at = _best_window(folded, needles)
        if not worth:
            return 0.0, 0
        lines = part.split(b"\n")
        number, column = folded.count("\n", 0, at), at - folded.rfind("\n", 0, at) - 1
        line = lines[number].decode(errors="ignore")
        before = line[: column * len(line) // max(len(fold(line)), 1)].encode()
        return worth, sum(map(len, lines[:number])) + number + len(before)

    def _blanked(self, part: bytes) -> bytes:
        """Blank the lines that the site repeats, keeping every other place as it is."""
        lines = part.split(b"\n") if self._skipped else ()
        if self._skipped.isdisjoint(lines):
            return part
        return b"\n".join([b" " * len(line) if line in self._skipped else line for line in lines])

    def _passage(self, place: int) -> str:
        """Cut at blanks around a place, from the start of its line if that is near."""
        if len(self._text) < place + 2 * LENGTH:
            next((end for _, end in self._read() if end >= place + 2 * LENGTH), None)
        start = self._text.rfind(b"\n", 0, place) + 1
        before = self._text[max(start, place - 4 * LENGTH) : place].decode(errors="ignore")
        after = self._text[place : place + 5 * LENGTH]
        if self._skipped:
            lines = after.split(b"\n")
            after = b" ".join(list(filterfalse(self._skipped.__contains__, lines)) or lines)
        own = after.replace(b"\n", b" ")
        text, opening = before + own.decode(errors="ignore"), ""
        if (at := len(before)) > _LEAD:
            text, opening = text[text.find(" ", at - _LEAD, at) + 1 or at - _LEAD :], "… "
        passage = text[:LENGTH]
        if len(text) > LENGTH:
            end = passage.rfind(" ", LENGTH - 30)
            passage = (passage[:end] if end > 0 else passage) + " …"
        return opening + passage.strip()


def _best_window(text: str, needles: list[Needle]) -> tuple[float, int]:
    """Return the worth and place of the first window, on the best needle, that holds the most."""
    if len(needles) == 1:
        at = needles[0].find(text)
        return (needles[0].worth, at) if at >= 0 else (0.0, 0)
    best, most = (0.0, 0), sum([needle.worth for needle in needles])
    for needle in needles:
        for at in islice(needle.places(text), _TRIES):
            window = text[max(at - _LEAD, 0) : at + LENGTH - _LEAD]
            worth = sum([other.worth for other in needles if other.text in window])
            best = (worth, at) if worth > best[0] else best
            if worth >= most:
                break
        if best[0]:
            break
    return best
