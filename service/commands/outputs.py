"""The files that a command writes: checked before the work, and written whole or not at all."""

import os
import secrets
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from service.commands.flags import OutputFlags
from wattcast.errors import InputError
from wattcast.series.writing import write_csv

_STANDARD_OUTPUT = Path("-")
_IMAGE_FORMATS = ("png", "svg")
_NOT_CSV = (*_IMAGE_FORMATS, "xlsx", "xls", "ods", "parquet", "json", "gz", "zip")


@dataclass(frozen=True)
class Outputs:
    csv: Path
    chart: Path | None

    @classmethod
    def checked(cls, flags: OutputFlags, inputs: Sequence[Path], what: str) -> Self:
        """By default the CSV of `data/site.xlsx` is `site.WHAT.csv`, in the working folder."""
        outputs = cls(flags.output or Path(f"{inputs[0].stem}.{what}.csv"), flags.chart)
        taken = dict.fromkeys(inputs, "an input")
        if not outputs.is_piped:
            _check("--output", outputs.csv, taken)
            if _format(outputs.csv) in _NOT_CSV:
                raise InputError(f"--output writes CSV, so {outputs.csv} would be misnamed.")
        if outputs.chart:
            if _format(outputs.chart) not in _IMAGE_FORMATS:
                raise InputError(f"--chart: {outputs.chart} must end in .png or .svg.")
            _check("--chart", outputs.chart, taken | {outputs.csv: "the CSV"})
        return outputs

    @property
    def is_piped(self) -> bool:
        return self.csv == _STANDARD_OUTPUT

    def write(self, columns: Mapping[str, Any], draw: Callable[[str], bytes]) -> list[Path]:
        """`draw` gives the chart in a format. Returns the files."""
        table = write_csv(columns)
        contents = {} if self.is_piped else {self.csv: table}
        if self.chart:
            contents[self.chart] = draw(_format(self.chart))
        _write_together(contents)
        if self.is_piped:
            sys.stdout.buffer.write(table)
            sys.stdout.buffer.flush()
        return list(contents)


def _format(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def _check(flag: str, path: Path, taken: Mapping[Path, str]) -> None:
    real = Path(os.path.realpath(path))
    try:
        exists = path.exists()
        for other, role in taken.items():
            is_linked = exists and other.exists() and path.samefile(other)
            if is_linked or real == Path(os.path.realpath(other)):
                raise InputError(f"{flag}: {path} is {role}. Give another name.")
    except OSError as error:
        raise InputError(f"{flag}: {error.filename}: {error.strerror}.") from None
    if path.is_dir():
        raise InputError(f"{flag}: {path} is a folder. Give a file's name.")
    if not (exists or real.parent.is_dir()):
        raise InputError(f"{flag}: there is no folder {path.parent}.")
    if not os.access(path if exists else real.parent, os.W_OK):
        raise InputError(f"{flag}: {path} may not be written. Give another place.")


def _write_together(contents: Mapping[Path, bytes]) -> None:
    """Each goes to a draft beside its place; the drafts are renamed once all are whole."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
                path.write_bytes(content)
                continue
            drafts[path] = path.resolve().with_name(f".wattcast-{secrets.token_hex(6)}")
            drafts[path].write_bytes(content)
            if path.exists():
                shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
