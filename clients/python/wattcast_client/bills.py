"""Bills: what a tariff charges a site in each month."""

from typing import Any, Unpack

import pandas as pd

from wattcast_client.connection import Resource, route
from wattcast_client.sizing_results import MonthlyBill, Span
from wattcast_client.sizings import EquipmentOptions, Input


class PlantOptions(EquipmentOptions, total=False):
    pv_kw: float
    battery_kwh: float
    soc: float


class Statement(Span):
    total: float
    total_without_plant: float
    months: list[MonthlyBill]
    inputs: dict[str, dict[str, Any]]

    @property
    def frame(self) -> pd.DataFrame:
        """A row for each month, and a column for each charge."""
        table = pd.DataFrame([dict(month) for month in self.months])
        return table.set_axis(pd.PeriodIndex(table.pop("month"), freq="M"))


class Statements(Resource):
    def create(self, *, load: Input, **options: Unpack[PlantOptions]) -> Statement:
        """Needs `grid`. A plant, if given, follows the load. Computed at once, and not stored."""
        answer = self._connection.call("POST", route("bills"), {"load": load, **options})
        return Statement.model_validate(answer)
