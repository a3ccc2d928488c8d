"""What a caller may say about a file, where the file leaves it open."""

from collections.abc import Sequence
from typing import Literal, TypedDict


class ReadOptions(TypedDict, total=False):
    timezone: str
    time_column: str
    label: Literal["start", "end"]
    dayfirst: bool
    decimal: Literal[".", ","]
    na: Sequence[str]
    sheet: str | int
    columns: Sequence[str]
    pivot: str | Sequence[str]
    aggregate: Literal["mean", "sum"]
    encoding: str
    difference: str | Sequence[str]
    duplicates: Literal["first", "last"]
    estimates: Literal["keep", "drop"]
    year: int
    zip_file: str
    table: str | int
    issued_column: str
