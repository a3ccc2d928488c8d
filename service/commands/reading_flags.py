"""The flags that say how to read a file."""

from dataclasses import dataclass
from typing import Annotated, Literal

from service.commands.flags import Flags, Text, Texts, flag


@dataclass(frozen=True)
class ReadingFlags(Flags):
    panel = "Reading the file, where it leaves these open"

    timezone: Annotated[Text, flag("ZONE", "Such as Europe/Berlin or +01:00.")] = None
    time_column: Annotated[Text, flag("COLUMN", "The header of the times.")] = None
    label: Annotated[Literal["start", "end"] | None, flag(None, "What a time marks.")] = None
    dayfirst: Annotated[bool | None, flag(None, "Whether 01/02 is 1 February.")] = None
    decimal: Annotated[Text, flag("MARK", "A point or a comma.")] = None
    na: Annotated[Texts, flag("TEXT", "Marks a missing value, such as -999. Repeatable.")] = None
    sheet: Annotated[Text, flag("SHEET", "By name, or by number from 1.")] = None
    columns: Annotated[Texts, flag("COLUMN", "Read these alone. Repeatable.")] = None
    pivot: Annotated[Text, flag("COLUMN", "Says whose reading a row holds; two as A,B.")] = None
    frequency: Annotated[Text, flag("STEP", "Such as PT1H; by default the file's own.")] = None
    aggregate: Annotated[
        Literal["mean", "sum"] | None, flag(None, "Combine the readings within a step.")
    ] = None
    encoding: Annotated[Text, flag("NAME", "A code page, such as cp1250.")] = None
    difference: Annotated[
        Texts, flag("COLUMN", "A meter's running total: read its rise in each step. Repeatable.")
    ] = None
    duplicates: Annotated[
        Literal["first", "last"] | None, flag(None, "Which of a time's readings counts.")
    ] = None
    estimates: Annotated[
        Literal["keep", "drop"] | None, flag(None, "Readings that are flagged as estimated.")
    ] = None
    year: Annotated[int | None, flag("YEAR", "Lay a typical year onto this one.")] = None
    zip_file: Annotated[Text, flag("NAME", "The file to read, of several in a zip.")] = None
    table: Annotated[Text, flag("TABLE", "One of a file's tables, by number or path.")] = None
    issued_column: Annotated[Text, flag("COLUMN", "Says when a row was issued.")] = None


class SolarReadingFlags(ReadingFlags):
    prefix = "solar_"
