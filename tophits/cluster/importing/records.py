"""Pages, redirects and skips as rows of one table. A page's links are kept apart."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import pyarrow as pa

from tophits.cluster.tables import Table
from tophits.common.records import Page, Record, Redirect, Skip

_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (Page, Redirect, Skip)}
_FIELDS = {
    name: [field.name for field in fields(kind) if field.init and field.name != "links"]
    for name, kind in _KINDS.items()
}
_COLUMNS = list(dict.fromkeys(column for columns in _FIELDS.values() for column in columns))
_FLAWS = pa.map_(pa.string(), pa.int64())
_ROWS_PER_READ = 256


def record_table(records: Sequence[Record]) -> Table:
    """Return a table with a column for each field of any kind of record."""
    table = {"kind": pa.array([type(record).__name__ for record in records], pa.string())}
    for column in _COLUMNS:
        values = [getattr(record, column, None) for record in records]
        table[column] = pa.array(values, _FLAWS if column == "flaws" else None)
    return pa.table(table)


def records_of(table: Table) -> Iterator[Record]:
    """Undo `record_table`."""
    for batch in table.to_batches(_ROWS_PER_READ):
        for row in batch.to_pylist():
            row["flaws"] = dict(row["flaws"] or ())
            yield _KINDS[row["kind"]](**{name: row[name] for name in _FIELDS[row["kind"]]})
