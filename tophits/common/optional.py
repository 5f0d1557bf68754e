"""Libraries that a caller may have, and that tophits does not require."""

from importlib import import_module
from typing import Any

from tophits.common.errors import TophitsError


def optional_library(name: str) -> Any:
    """Import a library, or say how to install it."""
    try:
        return import_module(name)
    except ImportError:
        raise TophitsError(f"This needs {name}; install it with `pip install {name}`.") from None
