"""Reading what people already have: web archives, folders, JSON Lines, edge lists and graphs."""

from tophits.importers.importing import import_files
from tophits.importers.items import Item, Note, Problem
from tophits.importers.reading import read_file
from tophits.importers.report import ImportReport

__all__ = ["ImportReport", "Item", "Note", "Problem", "import_files", "read_file"]
