"""Numba kernels for large inputs. Import one only where `numba_available` allows it."""

from functools import cache
from importlib import import_module


@cache
def numba_available() -> bool:
    """Load Numba, and say whether that worked. Intel Macs, for one, have no build of it."""
    try:
        import_module("numba")
    except ImportError:
        return False
    return True
