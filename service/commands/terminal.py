"""What the commands show: results on standard output, warnings on standard error."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from service.commands.parsing import one_line

_SIGNIFICANT_DIGITS = 4


class Terminal:
    """All text is shown as it is: none is read as markup."""

    def __init__(self, *, is_piped: bool) -> None:
        """Where the CSV is piped, it has standard output to itself."""
        self._results, self._notes = Console(stderr=is_piped), Console(stderr=True)

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            text = Text("warning: ", "yellow") + self._text(warning)
            self._notes.print(text, soft_wrap=True)

    def facts(self, facts: Mapping[str, str]) -> None:
        width = max(map(len, facts)) + 2
        for name, fact in facts.items():
            line = Text.assemble((name.ljust(width), "bold"), self._text(fact))
            self._results.print(line, soft_wrap=True)

    def table(self, columns: Mapping[str, Sequence[str]]) -> None:
        """The first column names the rows, and the others hold numbers."""
        headers = [
            Column(self._text(name), justify="right" if index else "left", overflow="fold")
            for index, name in enumerate(columns)
        ]
        table = Table(*headers, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for row in zip(*columns.values(), strict=True):
            table.add_row(*map(self._text, row))
        self._results.line()
        self._results.print(table)

    def wrote(self, paths: Sequence[Path]) -> None:
        if paths:
            self._results.line()
            self.facts({"Wrote": " and ".join(map(str, paths))})

    def _text(self, text: str) -> Text:
        encoding = self._results.encoding
        return Text(one_line(text).encode(encoding, "replace").decode(encoding))


def number_format(largest: float) -> Callable[[float], str]:
    """With the decimals that suit numbers up to `largest`. NaN is blank."""
    largest = float(f"{largest:.{_SIGNIFICANT_DIGITS}g}")  # 0.99999 is shown as 1.000
    digits = math.floor(math.log10(abs(largest))) + 1 if largest else _SIGNIFICANT_DIGITS
    decimals = min(max(_SIGNIFICANT_DIGITS - digits, 0), 12)
    return lambda value: "" if math.isnan(value) else f"{value:z,.{decimals}f}"


def number(value: float) -> str:
    return number_format(value)(value)
