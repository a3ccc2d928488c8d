"""The commands that work on a file, with no server. Their work is imported only when it runs."""

import typer

from service.commands.flags import File, OutputFlags
from service.commands.forecast_flags import ForecastFlags
from service.commands.parsing import TerseCommand, flattened
from service.commands.reading_flags import ReadingFlags, SolarReadingFlags
from service.commands.sizing_flags import SizingFlags

file_commands = typer.Typer()


@file_commands.command(cls=TerseCommand)
@flattened
def forecast(file: File, outputs: OutputFlags, flags: ForecastFlags, reading: ReadingFlags) -> None:
    """Forecast a column of a file, with no server."""
    from service.commands.forecasting import forecast_file

    forecast_file(file, flags, reading, outputs)


@file_commands.command(cls=TerseCommand)
@flattened
def size(
    file: File,
    outputs: OutputFlags,
    flags: SizingFlags,
    reading: ReadingFlags,
    solar_reading: SolarReadingFlags,
) -> None:
    """Find the cheapest PV and battery for the load in a file, with no server."""
    from service.commands.sizing import size_file

    size_file(file, flags, reading, solar_reading, outputs)
