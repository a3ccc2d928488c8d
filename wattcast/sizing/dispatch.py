"""What the plant does in each step."""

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

    pv + discharge + import + unserved = load + charge + export + curtailed.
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

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def between(self, start: int | None, end: int | None) -> Self:
        """The steps that start at or after one time and before another."""
        rows = slice(*(None if t is None else self.times.searchsorted(t) for t in (start, end)))
        return type(self)(**{name: values[rows] for name, values in self.arrays().items()})

    def columns(self) -> dict[str, NDArray[Any]]:
        """The table without its times, and with the states in words."""
        columns = self.arrays() | {"state": np.array(STATES)[self.state]}
        del columns["times"]
        return columns
