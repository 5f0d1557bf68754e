"""From an HTTP response to a record: the one extraction that the crawler and importers share."""

from tophits.extract.response import read_response

__all__ = ["read_response"]
