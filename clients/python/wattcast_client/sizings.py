"""Sizings of a plant, and dispatch plans for a plant that stands."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, Literal, TypedDict, Unpack

import pandas as pd
from pydantic import Field

from wattcast_client.connection import Resource, route
from wattcast_client.frames import numbers, time_index
from wattcast_client.jobs import Pending, start_job
from wattcast_client.records import Record, Time, Warned
from wattcast_client.sizing_results import PlanResult, SizingResult

Input = Mapping[str, str | float]
"""`{"series": ..., "column": ...}`, `{"forecast": ID}`, `{"backtest": ID}` or `{"model": NAME}`."""
Fields = Mapping[str, Any]
"""A part of the request, as the API takes it."""


class SiteOptions(TypedDict, total=False):
    wind: Fields
    generator: Fields
    grid: Fields
    start: Time
    end: Time
    frequency: str
    max_gap_hours: float


class SizingOptions(SiteOptions, total=False):
    name: str
    finance: Fields
    max_unserved_fraction: float
    limit_each_year: bool
    min_renewable_share: float
    paths: int
    outage: Fields
    reliability_limits: Sequence[float]
    optimizer: Literal["mpa", "lp"]
    mpa: Fields
    certify: bool
    seed: int


class EquipmentOptions(SiteOptions, total=False):
    solar: Fields
    wind_kw: float
    generator_kw: float
    battery_kw: float
    battery: Fields


class PlanOptions(EquipmentOptions, total=False):
    strategy: Literal["least_cost", "load_following"]
    final_soc: float
    month_peak_kw: float
    month_import_kwh: float
    paths: int
    seed: int


class StoredResult(Record):
    id: str
    request: dict[str, Any]
    inputs: dict[str, dict[str, Any]]
    created_at: datetime


class Sizing(SizingResult, StoredResult):
    pass


class SideBySide(Warned):
    names: list[str | None]
    figures: pd.DataFrame
    """By field: `first`, `second` and their `difference`."""
    settings: pd.DataFrame
    """By field, where the requests differ: `first` and `second`."""


class Plan(PlanResult):
    inputs: dict[str, dict[str, Any]]
    frame: pd.DataFrame = Field(repr=False)
    """The powers, state of charge and state of each step; with `paths`, its rules too."""


class Sizings(Resource):
    def create(
        self,
        *,
        load: Input,
        solar: Fields | None = None,
        pv: Fields | None = None,
        battery: Fields | None = None,
        **options: Unpack[SizingOptions],
    ) -> Pending[Sizing]:
        parts = {"solar": solar, "pv": pv, "battery": battery}
        body = {"load": load, **{k: v for k, v in parts.items() if v is not None}, **options}
        return start_job(self._connection, route("sizings"), body, Sizing.model_validate)

    def get(self, id: str) -> Sizing:
        return self._read(Sizing, route("sizings", id))

    def all(self) -> Iterator[Sizing]:
        """Newest first."""
        return self._each(Sizing, route("sizings"))

    def rename(self, id: str, name: str | None) -> Sizing:
        answer = self._connection.call("PATCH", route("sizings", id), {"name": name})
        return Sizing.model_validate(answer)

    def compare(self, id: str, other: str) -> SideBySide:
        answer = self._connection.get(route("sizings", id, "beside", other))
        both = ["field", "first", "second"]
        figures = pd.DataFrame(answer["figures"], columns=[*both, "difference"]).set_index("field")
        settings = pd.DataFrame(answer["settings"], columns=both, dtype=object).set_index("field")
        tables = {"figures": figures.astype(float), "settings": settings}
        return SideBySide.model_validate(answer | tables)

    def delete(self, id: str) -> None:
        self._connection.call("DELETE", route("sizings", id))

    def dispatch(
        self, id: str, *, start: Time | None = None, end: Time | None = None
    ) -> pd.DataFrame:
        """The powers, state of charge and state of each step; up to 200,000 steps a call."""
        timezone, path = self.get(id).timezone, route("sizings", id, "dispatch")
        return taken_table(self._connection.get(path, start=start, end=end), timezone)


class Dispatches(Resource):
    def create(
        self,
        *,
        load: Input,
        pv_kw: float = 0,
        battery_kwh: float = 0,
        soc: float,
        **options: Unpack[PlanOptions],
    ) -> Plan:
        """Computed at once, and not stored."""
        body = {"load": load, "pv_kw": pv_kw, "battery_kwh": battery_kwh, "soc": soc, **options}
        answer = self._connection.call("POST", route("dispatches"), body)
        rules = answer.pop("rules", None) or {}
        frame = taken_table(answer, answer["timezone"])
        frame = frame.join(numbers(frame.index, rules)) if rules else frame
        return Plan.model_validate(answer | {"frame": frame})


def taken_table(answer: dict[str, Any], timezone: str) -> pd.DataFrame:
    """Moves the lists that have an entry a step out of the answer."""
    index = time_index(answer.pop("timestamps"), timezone)
    names = [
        name
        for name, values in answer.items()
        if name not in Plan.model_fields and isinstance(values, list) and len(values) == len(index)
    ]
    return pd.DataFrame({name: answer.pop(name) for name in names}, index=index)
