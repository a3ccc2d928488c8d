"""The quick way through times that are plain ISO 8601."""

from collections.abc import Sequence

import pyarrow as pa

from wattcast.arrays import Ints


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
