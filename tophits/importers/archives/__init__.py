"""Web archives: WARC, ARC and WAT, plain or compressed."""

from tophits.importers.archives.captures import Revisits, scan_archive

__all__ = ["Revisits", "scan_archive"]
