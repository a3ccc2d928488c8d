"""Sizing from a DataFrame."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd
from pydantic import ConfigDict, Field, ValidationError

from wattcast.errors import InputError, describe_invalid
from wattcast.series.grid import Grid
from wattcast.series.reading.placing import usual_step
from wattcast.series.times import as_index, from_index, zone_named
from wattcast.sizing import optimise
from wattcast.sizing.profile import frame_reader
from wattcast.sizing.requests import Study
from wattcast.sizing.result import Sizing


class SizedPlant(Sizing):
    """A sizing with its dispatch."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    start: pd.Timestamp
    end: pd.Timestamp
    dispatch: pd.DataFrame = Field(repr=False)


def size(
    frame: pd.DataFrame, load: str, *, units: Mapping[str, str] | None = None, **options: Any
) -> SizedPlant:
    """Find the cheapest plant that serves a site. `options` are the fields of a sizing request."""
    options = {k: v.isoformat() if isinstance(v, date) else v for k, v in options.items()}
    try:
        study = Study[str].model_validate({"load": load, **options})
    except ValidationError as error:
        raise InputError(describe_invalid(error), code="invalid_request") from None
    sizing, dispatch = optimise.size(study, frame_reader(frame, _grid_of(frame), units))
    index = as_index(dispatch.times, zone_named(sizing.timezone)).rename("timestamp")
    span = {
        end: pd.Timestamp(getattr(sizing, end)).tz_convert(index.tz) for end in ("start", "end")
    }
    return SizedPlant(**dict(sizing) | span, dispatch=pd.DataFrame(dispatch.columns(), index))


def _grid_of(frame: pd.DataFrame) -> Grid:
    if getattr(frame.index, "tz", None) is None or len(frame) < 2:
        raise InputError("The frame needs two rows or more, indexed by times with a time zone.")
    timezone, times = str(frame.index.tz), from_index(frame.index.sort_values())
    timezone = timezone.removeprefix("UTC") or "UTC"
    step = usual_step(times * 1000, zone_named(timezone))
    return Grid.of(str(step), timezone).settled_by(int(times[0]))
