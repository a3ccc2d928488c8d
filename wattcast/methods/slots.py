"""One model for each local time of day on its daily series, or of week on its weekly series."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json
from wattcast.errors import InputError
from wattcast.methods.base import FitContext, Method, SlotParams
from wattcast.methods.state import State
from wattcast.notices import Notice, prefixed, warnings_in
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, Frequency
from wattcast.series.gaps import fill_from_the_past
from wattcast.series.grid import Grid

MAX_SLOTS = 2016  # a week of five-minute steps
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class Slots:
    """A slot with no training readings has no model, and repeats its latest value."""

    days: Literal[1, 7]
    steps_per_day: int
    models: dict[int, Method]

    @classmethod
    def fit(
        cls,
        method: type[Method],
        data: Dataset,
        params: SlotParams,
        context: FitContext,
        earlier: "Slots | None" = None,
    ) -> Self:
        frequency = data.grid.frequency
        slots = cls(7 if params.slots == "week" else 1, frequency.steps_per_day, {})
        if DAY % frequency.seconds or not 1 < slots.period <= MAX_SLOTS:
            raise InputError(
                f"slots {params.slots!r} need a step that divides a day, into 2 to {MAX_SLOTS} "
                f"slots, and {frequency} does not. Leave slots out.",
                code="invalid_params",
            )
        slot_of, _ = slots._locate(data)
        present = np.unique(slot_of[data.observed]).tolist()
        context = replace(
            context,
            horizon=slots._cycles_ahead(context.horizon),
            budget_share=context.budget_share / len(present),
        )
        for done, slot in enumerate(present):
            series = slots._series(data, np.flatnonzero(slot_of == slot), 0).trimmed()
            stage = context.stage(done / len(present), (done + 1) / len(present))
            fit = earlier.models[slot].refit if earlier and slot in earlier.models else method.fit
            try:
                slots.models[slot] = fit(series, params, stage)
            except InputError as error:
                raise type(error)(f"Slot {slots._name(slot)}: {error}", code=error.code) from None
        return slots

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        slot_of, cycle_of = self._locate(data)
        rows = origins[:, None] + np.arange(horizon)
        slots, cycles, ahead = slot_of[rows], cycle_of[rows], self._cycles_ahead(horizon)
        point = np.empty(rows.shape)
        for slot in np.unique(slots).tolist():
            which, lead = np.nonzero(slots == slot)
            own_rows = np.flatnonzero(slot_of == slot)
            # In its own series, a slot's origin is the first cycle in which the horizon meets it.
            _, first, group = np.unique(which, return_index=True, return_inverse=True)
            wanted = cycles[which, lead] - cycle_of[own_rows[0]]
            start = wanted[first][group]
            known = start > 0
            point[which, lead] = data.target[origins[which] - 1]
            if not known.any():
                continue
            series = self._series(data, own_rows, ahead)
            starts, index = np.unique(start[known], return_inverse=True)
            if slot in self.models:
                forecast = self.models[slot].predict(series, starts, ahead)
            else:
                forecast = np.repeat(series.target[starts - 1, None], ahead, axis=1)
            steps = np.minimum(wanted - start, ahead - 1)[known]
            point[which[known], lead[known]] = forecast[index, steps]
        return point

    @property
    def period(self) -> int:
        return self.days * self.steps_per_day

    @property
    def history(self) -> int | None:
        needs = [model.history for model in self.models.values()]
        return None if None in needs else (max(filter(None, needs), default=0) + 2) * self.period

    def explain(self) -> Json:
        slots = {self._name(slot): model.explain() for slot, model in self.models.items()}
        warnings = _merged((name, w) for name, one in slots.items() for w in warnings_in(one))
        if idle := self.period - len(slots):
            warnings.append(
                Notice(
                    "empty_slots",
                    f"{idle} of {self.period} slots have no readings, and so no model.",
                )
            )
        return {"slots": slots, "warnings": warnings}

    def state(self) -> State:
        return State(
            {"days": self.days, "steps_per_day": self.steps_per_day},
            parts={str(slot): model.state() for slot, model in self.models.items()},
        )

    @classmethod
    def restore(cls, method: type[Method], state: State, state_format: int) -> Self:
        models = {int(s): method.restore(part, state_format) for s, part in state.parts.items()}
        return cls(state.values["days"], state.values["steps_per_day"], models)

    def _cycles_ahead(self, horizon: int) -> int:
        """A short day can bring a slot round once more; that step repeats the last forecast."""
        return -(-horizon // self.period)

    def _locate(self, data: Dataset) -> tuple[Ints, Ints]:
        """Each row's slot, and its day or week counted as the slot's own grid counts it."""
        calendar = data.calendar
        if self.days == 1:
            return calendar.slot, calendar.day
        return calendar.weekday * self.steps_per_day + calendar.slot, calendar.day // 7

    def _series(self, data: Dataset, rows: Ints, spare: int) -> Dataset:
        """A slot's series with its gaps filled, and `spare` more cycles to forecast into."""
        series = daily_series(data, rows, self.days)
        series = series.rows(0, len(series) + spare)

        def filled(values: Floats) -> Floats:
            return fill_from_the_past(values, series.grid.frequency, 0.0)

        return replace(
            series,
            target=filled(series.target),
            past={name: filled(values) for name, values in series.past.items()},
            future={name: filled(values) for name, values in series.future.items()},
        )

    def _name(self, slot: int) -> str:
        weekday, step = divmod(slot, self.steps_per_day)
        minutes, seconds = divmod(step * DAY // self.steps_per_day, 60)
        clock = f"{minutes // 60:02}:{minutes % 60:02}"
        clock += f":{seconds:02}" if DAY // self.steps_per_day % 60 else ""
        return clock if self.days == 1 else f"{_WEEKDAYS[weekday]} {clock}"


def daily_series(data: Dataset, rows: Ints, days: int = 1) -> Dataset:
    """The `rows` of one slot, as a series with a step of so many `days`.

    A skipped hour is a gap; of a repeated hour the first pass counts.
    """
    dates, first_pass = np.unique(data.calendar.day[rows], return_index=True)
    rows, places = rows[first_pass], (dates - dates[0]) // days
    first, phase = divmod(int(dates[0]), days)

    def column(values: np.ndarray, absent: object = np.nan) -> np.ndarray:
        series = np.full(places[-1] + 1, absent, values.dtype)
        series[places] = values[rows]
        return series

    return replace(
        data,
        grid=Grid(Frequency(days, "day"), data.grid.timezone, phase),
        first=first,
        target=column(data.target),
        past={name: column(values) for name, values in data.past.items()},
        future={name: column(values) for name, values in data.future.items()},
        filled=column(~data.observed, True),
    )


def _merged(warnings: Iterable[tuple[str, str]], most: int = 10) -> list[str]:
    """Each distinct warning once, with the slots that gave it."""
    slots: dict[str, list[str]] = {}
    for name, warning in warnings:
        slots.setdefault(warning, []).append(name)
    return [
        prefixed(f"Slot {names[0]}{f' and {len(names) - 1} more' if names[1:] else ''}", warning)
        for warning, names in list(slots.items())[:most]
    ]
