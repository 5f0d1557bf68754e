"""Putting a space between words that only a style sheet sets apart.

`<span>Espresso</span><span>Grinder</span>` is two words, and `Py<b>thon</b>` is one. Without the
style sheet this is a guess: two elements that touch hold two words, unless they look like the
halves of one.
"""

import re

# These style a run of letters, where any other element may be laid out as a box of its own.
_STYLING = frozenset(b"b big del em font i ins mark s strong sub sup tt u var".split())
_INLINE = rb"(?:span|a|abbr|cite|code|data|kbd|label|output|samp|small|time|[a-z]++-[\w-]++|%b)" % (
    b"|".join(sorted(_STYLING))
)
_LETTER = rb"[\w\x80-\xff]"
_JOINT = re.compile(
    rb"</(?<=%(letter)b</)(?=[\w-]++><)(?:%(inline)b></){0,4}(?P<left>%(inline)b)>"
    rb"(?P<opening><(?P<right>%(inline)b)(?:\s[^<>]{0,500}+)?>)"
    rb"(?:<%(inline)b(?:\s[^<>]{0,500}+)?>){0,4}+(?=%(letter)b)"
    % {b"inline": _INLINE, b"letter": _LETTER}
)
# Word processors cut words wherever an edit began, into spans that differ only in their fonts.
_TEXT_RUN = re.compile(rb"<span(?: (?:lang|style)=(?:(?!display|margin|padding|float)[^>])*+)>")
_LETTERS = re.compile(r"[^\W_]*")
_WINDOW = 12
_FIRST_UNSPACED = "\u2e80"  # Chinese, Japanese and Korean come after it


def unglue_words(html: bytes) -> bytes:
    """Return UTF-8 markup with a space between the elements that hold separate words."""
    return _JOINT.sub(_spaced, html)


def _spaced(joint: re.Match[bytes]) -> bytes:
    html, (start, end) = joint.string, joint.span()
    before = _first_word(html[max(start - _WINDOW, 0) : start].decode(errors="ignore")[::-1])[::-1]
    after = _first_word(html[end : end + _WINDOW].decode(errors="ignore"))
    if not (before and after) or _is_one_word(before, after, joint):
        return joint[0]
    return html[start : joint.start("opening")] + b" " + html[joint.start("opening") : end]


def _first_word(text: str) -> str:
    return (_LETTERS.match(text) or [""])[0]


def _is_one_word(before: str, after: str, joint: re.Match[bytes]) -> bool:
    left, right = joint["left"], joint["right"]
    if b"a" in (left, right) and left == right:
        return False
    if max(before[-1], after[0]) >= _FIRST_UNSPACED or len(before) == len(after) == 1:
        return True
    if before[-1].islower() and after.istitle():
        return False
    if (left in _STYLING and right in _STYLING) or right == b"sub":
        return True
    if len(before) == 1 and before.isupper() and after.isalpha():  # a drop cap
        return not after.istitle()
    if not (before[-1].isalpha() and after[0].islower()):
        return False
    is_short = (len(before) == 2 and before.istitle()) or (len(after) <= 2 and left == right)
    return is_short or _TEXT_RUN.fullmatch(joint["opening"]) is not None
