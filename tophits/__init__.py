"""Crawl part of the web, then find its topics and authorities. Start with `tophits.open`."""

from os import PathLike
from typing import TYPE_CHECKING, Any

from tophits.common.errors import NotFoundError, TophitsError, UsageError
from tophits.version import __version__

if TYPE_CHECKING:
    from collections.abc import Mapping

    from tophits.collection import Collection
    from tophits.reports.tns_files import read_tns, write_tns

__all__ = ["Collection", "NotFoundError", "TophitsError", "UsageError", "__version__", "open"]
__all__ += ["read_tns", "write_tns"]


def open(
    path: str | PathLike[str] = "tophits.db",
    config: "str | PathLike[str] | Mapping[str, Any] | None" = None,
    *,
    cluster: "str | Mapping[str, Any] | None" = None,
) -> "Collection":
    """Return the collection in a file, which the first crawl or import creates.

    `config` is the path of a config.yaml, or the same settings as nested dictionaries. With
    `cluster` ("local" or "tcp://HOST:PORT"), crawl, import, index and rank run on Dask.
    """
    from tophits.collection import Collection

    return Collection(path, config, cluster=cluster)


def __getattr__(name: str) -> Any:
    # Worker processes import this package too, and should not pay for NumPy.
    if name == "Collection":
        from tophits.collection import Collection

        return Collection
    if name in ("read_tns", "write_tns"):
        from tophits.reports import tns_files

        return getattr(tns_files, name)
    raise AttributeError(f"module 'tophits' has no attribute {name!r}")
