"""What the plant does in each step."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray

from wattcast.arrays import Floats, Ints

State = Literal["charging", "discharging", "full", "empty", "idle"]
STATES = get_args(State)


@dataclass(frozen=True)
class Dispatch:
    """Mean powers on the site's side of the battery. In every step,

    pv + wind + generator + discharge + import + unserved = load + charge + export + curtailed.
    """

    times: Ints
    """The start of each step, in seconds since 1970 UTC."""
    load_kw: Floats
    pv_kw: Floats
    charge_kw: Floats
    discharge_kw: Floats
    curtailed_kw: Floats
    unserved_kw: Floats
    import_kw: Floats
    export_kw: Floats
    soc: Floats
    """At the step's end."""
    state: Ints
    """An index into `STATES`."""
    wind_kw: Floats | None = None
    """None, and no column of the table, where the request has no wind."""
    generator_kw: Floats | None = None
    outage_hours: Floats | None = None
    """How long the critical load is carried if the grid fails at the step's start."""
    initial_soc: float = 0.0

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        return cls(**arrays)

    def flow(self, name: str) -> Floats:
        """Zero for a component that the plant lacks."""
        values = getattr(self, name)
        return np.zeros(len(self.times)) if values is None else values

    def arrays(self) -> dict[str, NDArray[Any]]:
        every = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: values for name, values in every.items() if isinstance(values, np.ndarray)}

    def between(self, start: int | None, end: int | None) -> Self:
        """The steps that start at or after one time and before another."""
        rows = slice(*(None if t is None else self.times.searchsorted(t) for t in (start, end)))
        return self.from_arrays({name: values[rows] for name, values in self.arrays().items()})

    def columns(self) -> dict[str, NDArray[Any]]:
        """The table without its times, and with the states in words."""
        columns = self.arrays() | {"state": np.array(STATES)[self.state]}
        del columns["times"]
        return columns
