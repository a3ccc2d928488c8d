"""Parquet, turned into cells of text so that one set of rules reads every format."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from wattcast.notices import Notice
from wattcast.reading.core import limits
from wattcast.reading.core.cells import Block, Source, as_text, unreadable
from wattcast.reading.core.names import listed
from wattcast.reading.core.readings import How

_CELLS_AT_ONCE = 100_000


def read_parquet(content: bytes, warnings: list[str]) -> Source:
    with _refusing_damage():
        file = pq.ParquetFile(pa.BufferReader(content))
        meta, schema = file.metadata, file.schema_arrow
    limits.check_shape(meta.num_rows, meta.num_columns - 1)
    unpacked = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
    limits.check_limit(unpacked, limits.MAX_UNPACKED_BYTES, "bytes once unpacked")
    names = [field.name for field in schema if not pa.types.is_nested(field.type)]
    if nested := [name for name in schema.names if name not in names]:
        warnings.append(
            Notice("column_passed_over", f"Passed over, as lists or records: {listed(nested)}.")
        )
    zones = [field.type.tz for field in schema if pa.types.is_timestamp(field.type)]
    how = How("parquet", timezone=zones[0] if zones else None)
    kinds = [field.type for field in schema if field.name in names]
    typed = frozenset(at for at, kind in enumerate(kinds) if pa.types.is_primitive(kind))
    return Source(how, partial(_blocks, content, names), meta.num_rows, typed)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError, KeyError):
        raise unreadable("The Parquet file is damaged or cut short.") from None


def _blocks(content: bytes, names: list[str]) -> Iterator[Block]:
    if not names:
        return
    yield Block.of([names], [0])
    first = 1
    with _refusing_damage():
        # As dictionaries, so that a long text that repeats is not spelled out for every row.
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=names)
        for batch in file.iter_batches(
            _CELLS_AT_ONCE // len(names), columns=names, use_threads=False
        ):
            columns = [as_text(column).fill_null("") for column in batch.columns]
            yield Block(columns, first + np.arange(len(batch)))
            first += len(batch)
