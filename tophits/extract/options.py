"""The choices that a crawl or an import makes about how responses are read."""

from dataclasses import dataclass

from selectolax.lexbor import LexborHTMLParser, SelectolaxError

from tophits.common.errors import UsageError


@dataclass(frozen=True)
class ExtractOptions:
    """Whether PDFs are read, and the CSS selectors of what is and is not a page's content."""

    pdf: bool = True
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("select", "ignore"):
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(given))
            for selector in getattr(self, name):
                if not _is_selector(selector):
                    raise UsageError(
                        f"Set {name} to a CSS selector such as main or .cookie-banner,"
                        f" not {selector!r}."
                    )


def _is_selector(selector: str) -> bool:
    try:
        LexborHTMLParser("<p>").css(selector)
    except (SelectolaxError, UnicodeError):
        return False
    return bool(selector.strip())


DEFAULT_OPTIONS = ExtractOptions()
