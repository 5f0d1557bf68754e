"""Turning marked text into plain text with tidy spaces."""

import numpy as np

#: Between two blocks, and at the start or end of a box. A parser never lets NUL into text.
BREAK, BORDER = "\x01", "\0"
#: The break before a heading: one that was never closed is cut where the next begins.
HEADING = "\x02"
BLANKS = f" \t\n\r\xa0{BREAK}{BORDER}{HEADING}"

# Soft hyphens and zero-width spaces would split a word for search.
_PLAINER = {
    "\xad": "",
    "\u200b": "",
    "\ufeff": "",
    "\xa0": " ",
    "\u3000": " ",
    "\u2028": " ",
    "\x85": " ",
}
_SPACE, _NEWLINE = ord(" "), ord("\n")
_TIDY_BYTES = bytes([ord(BORDER), _NEWLINE, _NEWLINE, *[_SPACE] * 30, *range(33, 256)])


def one_line(marked: str) -> str:
    """Return text without marks, and with single spaces."""
    if marked.isprintable() and marked.isascii() and "  " not in marked:
        return marked.strip()
    text = _plainer(marked).replace(BREAK, " ").replace(BORDER, " ").replace(HEADING, " ")
    return " ".join(text.split())


def block_lines(marked: str) -> list[str]:
    """Return the text between each two borders, one block a line, with single spaces."""
    # Array operations take a third of the time of splitting a page into words and joining them.
    text = np.frombuffer(f" {_plainer(marked)} ".encode().translate(_TIDY_BYTES), np.uint8)
    text = text[1:][(text[1:] != _SPACE) | (text[:-1] > _SPACE)]
    kept = np.ones(len(text), bool)
    kept[:-1] = (text[1:] != _NEWLINE) | (text[:-1] > _SPACE) | (text[:-1] == ord(BORDER))
    # Decoded apart, the pieces that are all ASCII take one byte a character from here on.
    return [piece.decode().strip() for piece in text[kept].tobytes().split(BORDER.encode())]


def _plainer(text: str) -> str:
    if not text.isascii():
        for fancy, plain in _PLAINER.items():
            if fancy in text:  # a quicker search than that of `replace`
                text = text.replace(fancy, plain)
    return text
