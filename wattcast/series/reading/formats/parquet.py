"""Parquet, turned into cells of text so that one set of rules reads every format."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from wattcast.series.reading import limits
from wattcast.series.reading.formats.cells import Block, Source, unreadable
from wattcast.series.reading.names import listed
from wattcast.series.reading.readings import How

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
        warnings.append(f"Passed over, as lists or records: {listed(nested)}.")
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
            columns = [_as_text(column).fill_null("") for column in batch.columns]
            yield Block(columns, first + np.arange(len(batch)))
            first += len(batch)


def _as_text(column: pa.Array) -> pa.Array:
    kind = column.type
    if pa.types.is_dictionary(kind):
        used = column.indices.dictionary_encode()
        return _as_text(column.dictionary.take(used.dictionary)).take(used.indices)
    if pa.types.is_timestamp(kind):
        text = column.cast(pa.timestamp("ms", kind.tz), safe=False).view(pa.timestamp("ms"))
        return pc.binary_join_element_wise(text.cast(pa.string()), "Z" if kind.tz else "", "")
    try:
        text = column.cast(pa.string())
    except pa.ArrowException:
        return pa.repeat(str(kind), len(column))  # passed over, like any column of text
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        # The exponent says that the point is a decimal point, whatever the text columns use.
        plain = pc.and_not(pc.match_substring(text, "."), pc.match_substring(text, "e"))
        return pc.binary_join_element_wise(text, pc.if_else(plain, "e0", ""), "")
    return pc.utf8_slice_codeunits(text, 0, limits.MAX_NAME_LENGTH + 1)
