"""The Isle of Example: the files in sites/, turned into what a web server would answer.

Each file maps hosts to paths to text. A page's first line is its title; blank lines part its
paragraphs, `- ` starts an item of a list and `---` a sidebar. A link is `[anchor](url)` or
`[anchor](url rel)`. The text `-> url` is a redirect, and a .txt file is served as it stands.
"""

import re
from html import escape
from importlib.resources import files
from typing import NamedTuple

import yaml

START = "http://isle.example/"
AMBIGUOUS_WORD = "mercury"

_LINK = re.compile(r"\[([^\]]+)\]\((\S+?)(?: (\w+))?\)")
_REDIRECT = "-> "
_SIDEBAR = "\n---\n"
_PAGE = """\
<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><title>{title}</title></head>
<body>
<nav>{menu}</nav>
<main>
<h1>{title}</h1>
{body}
</main>
{sidebar}
<footer>A fictional site. <a href="{start}">Back to the ferry</a></footer>
</body>
</html>
"""


class HttpReply(NamedTuple):
    """What the server sends for one URL."""

    status: int
    headers: dict[str, str]
    body: str = ""


def read_web() -> dict[str, HttpReply]:
    """Return the reply at each URL of the fictional web."""
    return replies(read_sites())


def read_sites() -> dict[str, dict[str, str]]:
    """Return the text at each path of each host."""
    sites: dict[str, dict[str, str]] = {}
    for file in sorted(files("tophits.demo").joinpath("sites").iterdir(), key=str):
        sites |= yaml.safe_load(file.read_text(encoding="utf-8"))
    return sites


def replies(sites: dict[str, dict[str, str]]) -> dict[str, HttpReply]:
    """Return the reply at each URL of these sites."""
    web: dict[str, HttpReply] = {}
    for host, texts in sites.items():
        menu = _menu(texts)
        web |= {f"http://{host}{path}": _reply(path, text, menu) for path, text in texts.items()}
    return web


def _reply(path: str, text: str, menu: str) -> HttpReply:
    if text.startswith(_REDIRECT):
        return HttpReply(301, {"Location": text.removeprefix(_REDIRECT)})
    if path.endswith(".txt"):
        return HttpReply(200, {"Content-Type": "text/plain; charset=utf-8"}, text)
    title, _, rest = text.partition("\n")
    body, _, side = rest.partition(_SIDEBAR)
    sidebar = f"<aside>{_blocks(side)}</aside>" if side else ""
    page = _PAGE.format(
        title=escape(title), menu=menu, body=_blocks(body), sidebar=sidebar, start=START
    )
    return HttpReply(200, {"Content-Type": "text/html; charset=utf-8"}, page)


def _menu(texts: dict[str, str]) -> str:
    return " | ".join(
        f'<a href="{path}">{escape(text.splitlines()[0])}</a>'
        for path, text in texts.items()
        if not path.endswith(".txt") and not text.startswith(_REDIRECT)
    )


def _blocks(text: str) -> str:
    return "\n".join(_block(block) for block in text.strip().split("\n\n"))


def _block(text: str) -> str:
    marked = _LINK.sub(_link, escape(text))
    if not marked.startswith("- "):
        return f"<p>{marked}</p>"
    items = marked.removeprefix("- ").split("\n- ")
    return "<ul>\n" + "".join(f"<li>{item}</li>\n" for item in items) + "</ul>"


def _link(found: re.Match[str]) -> str:
    anchor, url, rel = found.groups()
    return f'<a href="{url}" rel="{rel}">{anchor}</a>' if rel else f'<a href="{url}">{anchor}</a>'
