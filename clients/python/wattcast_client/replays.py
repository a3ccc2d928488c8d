"""Replays: a plant run through history by real controllers, beside perfect foresight."""

from collections.abc import Iterator
from typing import Literal, Unpack

import pandas as pd

from wattcast_client.bills import PlantOptions
from wattcast_client.connection import Resource, route
from wattcast_client.jobs import Pending, start_job
from wattcast_client.records import Time
from wattcast_client.sizing_results import Controllers, Span
from wattcast_client.sizings import Fields, Input, StoredResult, taken_table

Controller = Literal["without_battery", "load_following", "planned", "perfect_foresight"]


class ReplayOptions(PlantOptions, total=False):
    paths: int
    seed: int
    outage: Fields


class Replay(Controllers, Span, StoredResult):
    pass


class Replays(Resource):
    def create(self, *, load: Input, **options: Unpack[ReplayOptions]) -> Pending[Replay]:
        """An input that is a backtest gives both the forecasts and the readings."""
        body = {"load": load, **options}
        return start_job(self._connection, route("replays"), body, Replay.model_validate)

    def get(self, id: str) -> Replay:
        return self._read(Replay, route("replays", id))

    def all(self) -> Iterator[Replay]:
        """Newest first."""
        return self._each(Replay, route("replays"))

    def delete(self, id: str) -> None:
        self._connection.call("DELETE", route("replays", id))

    def dispatch(
        self,
        id: str,
        controller: Controller | None = None,
        *,
        start: Time | None = None,
        end: Time | None = None,
    ) -> pd.DataFrame:
        """What one controller did in each step: by default `planned`, or else `load_following`."""
        path = route("replays", id, "dispatch")
        answer = self._connection.get(path, controller=controller, start=start, end=end)
        return taken_table(answer, self.get(id).timezone)
