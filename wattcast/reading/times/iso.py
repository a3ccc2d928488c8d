"""Times that are plain ISO 8601, in milliseconds."""

import json
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

import numpy as np
import pyarrow as pa

from wattcast.arrays import Bools, Ints
from wattcast.errors import InputError
from wattcast.reading.core.clock import DAY_MS, SECOND_MS, ends_to_utc, to_utc


def iso_times(texts: pa.Array | Sequence[str]) -> tuple[Ints, bool] | None:
    """Milliseconds, and whether they are a local clock's; None unless all texts are of one kind."""
    for zone in ("UTC", None):
        kind = pa.timestamp("ms", zone)
        try:
            # A failing cast is slow, since it goes on to the last cell: try the first alone.
            pa.array(texts[:1], pa.string()).cast(kind)
            cells = texts if isinstance(texts, pa.Array) else pa.array(texts, pa.string())
            return cells.cast(kind).cast(pa.int64()).to_numpy(), zone is None
        except (pa.ArrowInvalid, UnicodeError):
            continue
    return None


def parse_iso(texts: Sequence[Any], place: Callable[[int], str]) -> tuple[Ints, Bools]:
    """One by one, for texts that mix times with and without an offset, or hold a bad one."""
    times, local = [], []
    for index, text in enumerate(texts):
        try:
            moment = datetime.fromisoformat(text)
        except (TypeError, ValueError):
            shown = text if isinstance(text, str) and type(text) is not str else json.dumps(text)
            raise InputError(
                f"{place(index)}: {shown[:40]} is not an ISO 8601 time such as "
                "2024-03-01T12:00:00+01:00.",
                code="invalid_time",
            ) from None
        local.append(moment.tzinfo is None)
        since = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)
        times.append(since // timedelta(milliseconds=1))
    return np.array(times), np.array(local)


def local_to_utc(
    wall: Ints,
    zone: tzinfo,
    groups: Ints | None,
    place: Callable[[int], str],
    *,
    ends: bool = False,
) -> Ints:
    """Refuses a time that the clock skips, or that the order of the rows leaves open."""
    instants = (ends_to_utc if ends else to_utc)(wall, zone, groups)
    # Midnight stands for the start of its day, even where the clock skips or repeats it.
    if (wall % DAY_MS).any():
        for row in np.flatnonzero(instants.skipped | instants.unsure)[:1]:
            raise InputError(
                f"{place(row)}: the clock in {zone} skips or repeats "
                f"{np.datetime64(int(wall[row]) // SECOND_MS, 's')}. Add the UTC offset.",
                code="ambiguous_time",
            )
    return instants.times
