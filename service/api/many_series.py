"""Readings of many series in one call."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import Query
from pydantic import Field

from service.api.routing import Db, resource
from service.api.schemas import Warned, example, only
from service.api.uploads import Sent, upload_body
from service.operations.definitions import Strict, Text
from service.operations.series.many_series import Template, store_many, usual_grid
from wattcast.errors import InputError
from wattcast.reading import ReadOptions
from wattcast.reading.core.options import Decimal, Duplicates, Label
from wattcast.reading.many_series import ManyReadings
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.series.times import format_time, zone_named

router = resource("series")

_MOST_NAMED = 1000
_TEXTS = {"type": "array", "items": {"type": "string"}}
_JSON: dict[str, Any] = {
    "type": "object",
    "description": "A list for each column. A list of objects, one for each row, is taken too.",
    "properties": dict.fromkeys(("series", "column", "timestamp"), _TEXTS)
    | {"value": {"type": "array", "items": {"type": ["number", "null"]}}},
    "required": ["series", "column", "timestamp", "value"],
    "additionalProperties": False,
    "examples": [
        {"series": ["north-3", "north-4"], "column": ["load_a", "load_a"]}
        | {"timestamp": ["2024-03-01T00:00", "2024-03-01T00:00"], "value": [41.5, 17.2]}
    ],
}
_CSV = "series,column,timestamp,value\nnorth-3,load_a,2024-03-01T00:00,41.5\n"


def _as_for_one_series(option: str) -> Any:
    return ReadOptions.model_fields[option]


class ManyOptions(Strict):
    dry_run: bool = Field(False, description="Check the table, but store nothing.")
    clear_empty: bool = Field(False, description="An empty cell deletes the stored reading.")
    create: bool = Field(False, description="Register the series that do not exist.")
    frequency: Text | None = Field(
        None, description="Of the series that `create` registers; by default the table's."
    )
    country: Text | None = Field(None, description="Of those series, for public holidays.")
    subdivision: Text | None = Field(None, description="Their state or region.")
    timezone: Text | None = Field(
        None, description="Of those series, and of times without an offset; else each series' own."
    )
    time_column: Text | None = _as_for_one_series("time_column")
    label: Label | None = _as_for_one_series("label")
    dayfirst: bool | None = _as_for_one_series("dayfirst")
    aggregate: Literal["mean", "sum"] | None = _as_for_one_series("aggregate")
    decimal: Decimal | None = _as_for_one_series("decimal")
    na: list[Text] = _as_for_one_series("na")
    duplicates: Duplicates | None = _as_for_one_series("duplicates")
    encoding: Text | None = _as_for_one_series("encoding")
    sheet: Text | None = _as_for_one_series("sheet")
    zip_file: Text | None = _as_for_one_series("zip_file")

    def check(self) -> None:
        is_described = self.frequency or self.country or self.subdivision
        if not self.timezone if self.create else is_described:
            raise InputError(
                "To register new series, give create=true and timezone.", code="invalid_request"
            )

    def template(self, table: ManyReadings) -> Template | None:
        if not (self.create and self.timezone):
            return None
        step, zone = self.frequency, self.timezone
        grid = Grid.of(step, zone) if step else usual_grid(table, only(ReadOptions, self), zone)
        return Template(grid, Place(self.country, self.subdivision).checked())


class ManyUpload(Warned):
    model_config = example(
        {"rows": 2, "series": 2, "columns": 2, "created_series": 0, "created_columns": 0}
        | {"start": "2024-02-29T23:00:00+00:00", "end": "2024-03-01T00:00:00+00:00"}
        | {"series_names": ["north-3", "north-4"], "column_names": ["load_a"]}
        | {"frequency": None, "stored": True, "warnings": [], "notices": []}
    )

    rows: int = Field(description="Without those that repeat another.")
    series: int
    columns: int = Field(description="Pairs of a series and a column.")
    created_series: int
    created_columns: int
    start: str
    end: str = Field(description="The end of the last step.")
    series_names: list[str] = Field(description="In order; the first 1,000.")
    column_names: list[str] = Field(description="The same.")
    frequency: str | None = Field(description="With `create`, that of the new series.")
    stored: bool


@router.post("/observations", openapi_extra=upload_body(_JSON, _CSV))
def upload_many_series(sent: Sent, options: Annotated[ManyOptions, Query()], db: Db) -> ManyUpload:
    """Add or replace readings from a table `series, column, timestamp, value`. All or nothing."""
    reading = only(ReadOptions, options)
    options.check()
    zone, table = zone_named(options.timezone or "UTC"), sent.read_many(reading)
    table = replace(table, clears=True) if options.clear_empty else table
    template = options.template(table)
    outcome = store_many(db, table, reading, template, options.dry_run)
    series, columns = (sorted(set(names)) for names in zip(*table.names, strict=True))
    facts = vars(outcome) | {"series": len(series), "columns": len(table.names)}
    facts |= {edge: format_time(facts[edge], zone) for edge in ("start", "end")}
    facts |= {"series_names": series[:_MOST_NAMED], "column_names": columns[:_MOST_NAMED]}
    facts["frequency"] = template and str(template.grid.frequency)
    return ManyUpload(**facts, stored=not options.dry_run)
