"""Finding the Chromium that `render` needs."""

import os
import shutil
from importlib.util import find_spec
from pathlib import Path

from tophits.common.errors import TophitsError

_COMMANDS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "C:/Program Files/Google/Chrome/Application/chrome.exe",
)
_PLAYWRIGHT_FOLDERS = (
    "~/.cache/ms-playwright",
    "~/Library/Caches/ms-playwright",
    "~/AppData/Local/ms-playwright",
)


def find_browser(named: str | None) -> str | None:
    """Return the program to run, or None for Playwright's own; or say what to install."""
    if find_spec("playwright") is None:
        raise TophitsError(
            "Rendering needs Playwright; install it with `pip install 'tophits[render]'`,"
            " or crawl with --no-render."
        )
    if found := next(filter(None, map(shutil.which, [named] if named else _COMMANDS)), None):
        return found
    if named:
        raise TophitsError(f"There is no program {named}; set browser to the path of Chromium.")
    chosen = os.environ.get("PLAYWRIGHT_BROWSERS_PATH")
    for folder in [chosen] if chosen else _PLAYWRIGHT_FOLDERS:
        if any(Path(folder).expanduser().glob("chromium*")):
            return None
    raise TophitsError(
        "Rendering needs Chromium; install it with your package manager or with"
        " `playwright install chromium`, or crawl with --no-render."
    )
