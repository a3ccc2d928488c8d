"""What a caller may say about a file, where the file leaves it open."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from wattcast.reading.core.limits import MAX_COLUMNS, MAX_NAME_LENGTH
from wattcast.series.times import FIRST_YEAR, LAST_YEAR

Text = Annotated[str, StringConstraints(max_length=MAX_NAME_LENGTH)]
Label = Literal["start", "end"]
Duplicates = Literal["first", "last"]
Decimal = Literal[".", ","]


class ReadOptions(BaseModel):
    """Each option is needed only where the file is ambiguous; the refusal then names it."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    timezone: Text | None = Field(
        None,
        description="The zone of times without an offset, such as `Europe/Berlin` or `+01:00`. "
        "By default the zone that the file states, or else the series'.",
    )
    time_column: Text | None = Field(None, description="The header of the column of times.")
    label: Label | None = Field(
        None, description="Whether a time marks the start or the end of its interval."
    )
    dayfirst: bool | None = Field(None, description="Whether 01/02/2024 is the first of February.")
    decimal: Decimal | None = Field(None, description="The decimal mark.")
    na: list[Text] = Field(
        [], max_length=50, description="A word or a code, such as `-999`, for a missing value."
    )
    sheet: Text | None = Field(None, description="A workbook's sheet, by name or number from 1.")
    columns: list[Text] = Field([], max_length=MAX_COLUMNS, description="Keep these columns alone.")
    pivot: Text | Annotated[list[Text], Field(max_length=5)] | None = Field(
        None,
        description="The column of a long table that says whose reading a row holds. Several "
        "are repeated, or given as `a,b`.",
    )
    aggregate: Literal["mean", "sum"] | None = Field(
        None,
        description="Combine the readings within each step, where they are finer than the grid "
        "or off it: `mean` for power, `sum` for energy.",
    )
    encoding: Text | None = Field(
        None, description="The code page of a text file that is not Unicode, such as `cp1250`."
    )
    difference: list[Text] = Field(
        [],
        max_length=MAX_COLUMNS,
        description="A column that holds a meter's running total. Its rise within each step is "
        "read in its place.",
    )
    duplicates: Duplicates | None = Field(
        None, description="Which reading counts, where the file gives one time several."
    )
    estimates: Literal["keep", "drop"] | None = Field(
        None,
        description="Whether to keep the readings that a meter standard flags as estimated or "
        "substituted. By default they are kept.",
    )
    year: int | None = Field(
        None,
        gt=FIRST_YEAR,
        lt=LAST_YEAR,
        description="Lay the readings, such as a typical year of weather, onto this year.",
    )
    zip_file: Text | None = Field(None, description="The file to read, of several in a zip.")
    table: Text | None = Field(
        None, description="One of a file's tables, by number from 1, or in JSON by its path."
    )
    issued_column: Text | None = Field(
        None,
        description="The column that says when each row was issued, in a file of forecasts. "
        "By default `issued_at`, if the file has it.",
    )
