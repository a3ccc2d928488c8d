"""What the file commands' groups of flags share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

from typer import Argument, Option

File = Annotated[
    Path, Argument(metavar="FILE", help="CSV, a workbook, Parquet or JSON, as it was exported.")
]
Text = str | None
Texts = list[str] | None
Number = float | None


def flag(metavar: str | None, help: str, *names: str, panel: str | None = None, **more: Any) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel=panel, **more)


class Flags:
    panel: ClassVar[str]
    """Their heading in the help."""
    prefix: ClassVar[str] = ""

    @classmethod
    def flag(cls, field: str) -> str:
        return f"--{cls.prefix}{field}".replace("_", "-")


@dataclass(frozen=True)
class OutputFlags(Flags):
    panel = "Output"

    output: Annotated[
        Path | None,
        flag("CSV", "By default named after FILE; - is standard output.", "--output", "-o"),
    ] = None
    chart: Annotated[Path | None, flag("IMAGE", "Draw a .png or .svg chart too.")] = None
