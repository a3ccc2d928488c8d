"""Between the API's tables and DataFrames."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from wattcast_client.errors import WattcastError

TIME_COLUMN = "timestamp"
_OFFSET_AT = len("2024-01-01T00:00:00")


def time_index(stamps: Sequence[str], timezone: str, name: str = TIME_COLUMN) -> pd.DatetimeIndex:
    """Clock and offset are read apart, which is much quicker than pandas on mixed offsets."""
    wall = np.array([stamp[:_OFFSET_AT] for stamp in stamps], "datetime64[s]").astype(np.int64)
    which, offsets = pd.factorize(np.array([stamp[_OFFSET_AT:] for stamp in stamps], object))
    behind = [datetime.fromisoformat(f"1970-01-01T00:00{text}").timestamp() for text in offsets]
    times = wall + np.array(behind, np.int64)[which]
    return pd.DatetimeIndex(times.astype("datetime64[s]"), tz="UTC", name=name).tz_convert(timezone)


def numbers(index: pd.Index, columns: Mapping[str, Sequence[float | None]]) -> pd.DataFrame:
    """Null becomes NaN, even in a column of nothing else."""
    return pd.DataFrame({name: np.array(v, float) for name, v in columns.items()}, index=index)


def bands(answer: Mapping[str, Any]) -> dict[str, list[float]]:
    """Named as in the service's CSV."""
    return {f"q{level}": values for level, values in answer["quantiles"].items()}


def forecast_columns(answer: Mapping[str, Any], mean: bool) -> dict[str, list[float]]:
    return {name: answer[name] for name in ("point", "mean")[: 1 + mean]} | bands(answer)


def as_parquet(data: pd.DataFrame | pd.Series, issued_column: str = "issued_at") -> bytes:
    """Sent as a file, so that NaN leaves a stored reading alone; a null in JSON would clear it."""
    frame = data.to_frame(data.name or "value") if isinstance(data, pd.Series) else data
    index, names = frame.index, [str(name) for name in frame.columns]
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        raise _unfit("Index the frame by times, as `frame.set_index('time')` does, with no NaT.")
    if len({name.casefold() for name in [TIME_COLUMN, *names]}) <= len(names):
        raise _unfit(f"Give the columns distinct names, other than {TIME_COLUMN!r}: {names}.")
    columns = {TIME_COLUMN: index.tz_convert("UTC") if index.tz else index}
    for name, (_, column) in zip(names, frame.items(), strict=True):
        if name == issued_column and not pd.api.types.is_numeric_dtype(column):
            is_zoned = isinstance(column.dtype, pd.DatetimeTZDtype)
            columns[name] = (column.dt.tz_convert("UTC") if is_zoned else column).array
            continue
        if not pd.api.types.is_numeric_dtype(column):
            raise _unfit(f"The column {name!r} holds {column.dtype}. Make it numeric, or drop it.")
        columns[name] = column.to_numpy(float, na_value=np.nan)
    return pd.DataFrame(columns).to_parquet(index=False)


def long_parquet(frame: pd.DataFrame) -> bytes:
    """The service checks its columns."""
    if TIME_COLUMN not in frame and isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis(TIME_COLUMN).reset_index()
    try:
        return frame.to_parquet(index=False)
    except (TypeError, ValueError) as error:
        raise _unfit(f"Give each column a name of its own and one type: {error}") from None


def _unfit(message: str) -> WattcastError:
    return WattcastError(message, "invalid_frame")
