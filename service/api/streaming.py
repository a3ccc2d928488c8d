"""A long table of readings, written out a piece at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import orjson
from fastapi.responses import Response, StreamingResponse

from wattcast.arrays import Floats
from wattcast.reading.core.names import TIME_HEADER
from wattcast.series.grid import Grid
from wattcast.series.times import format_times
from wattcast.series.writing import write_csv

_CELLS_AT_ONCE = 20_000


def json_items(pieces: Iterable[list[str] | Floats]) -> Iterator[bytes]:
    """What stands between the brackets of one JSON list that holds all the pieces' items."""
    for index, piece in enumerate(pieces):
        yield b"," * bool(index) + orjson.dumps(piece, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]


@dataclass(frozen=True)
class Steps:
    """Positions `[first, stop)`. As text, their times would take ten times the readings' memory."""

    grid: Grid
    first: int
    stop: int
    values: dict[str, Floats]

    def response(self, as_csv: bool, following: str | None, headers: dict[str, str]) -> Response:
        parts = self._csv() if as_csv else self._json(following)
        kind = "text/csv" if as_csv else "application/json"
        if (self.stop - self.first) * len(self.values) <= _CELLS_AT_ONCE:
            return Response(b"".join(parts), headers=headers, media_type=kind)
        return StreamingResponse(parts, headers=headers, media_type=kind)

    def _csv(self) -> Iterator[bytes]:
        values = {self._heading(name): column for name, column in self.values.items()}
        yield (header := write_csv({name: [] for name in (TIME_HEADER, *values)}))
        for rows in self._pieces(len(values) + 1):
            piece = {name: column[rows] for name, column in values.items()}
            yield write_csv({TIME_HEADER: self._times(rows), **piece})[len(header) :]

    def _heading(self, name: str) -> str:
        """The first release let a column have the heading of the times."""
        heading = name
        while heading.casefold() == TIME_HEADER or (heading != name and heading in self.values):
            heading += "_"
        return heading

    def _json(self, following: str | None) -> Iterator[bytes]:
        yield b'{"timestamps":['
        yield from json_items(map(self._times, self._pieces(1)))
        yield b'],"values":{'
        for index, (name, column) in enumerate(self.values.items()):
            yield b"," * bool(index) + orjson.dumps(name) + b":["
            yield from json_items(column[rows] for rows in self._pieces(1))
            yield b"]"
        yield b'},"next":' + orjson.dumps(following) + b"}"

    def _pieces(self, width: int) -> Iterator[slice]:
        count, size = self.stop - self.first, _CELLS_AT_ONCE // width
        return (slice(row, min(row + size, count)) for row in range(0, count, size))

    def _times(self, rows: slice) -> list[str]:
        positions = self.first + np.arange(rows.start, rows.stop)
        return format_times(self.grid.times(positions), self.grid.zone)
