"""From an HTTP response to a record: the one extraction that the crawler and importers share."""

from tophits.extract.options import ExtractOptions
from tophits.extract.response import read_response

__all__ = ["ExtractOptions", "read_response"]
