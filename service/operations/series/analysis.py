"""The identification statistics of a stored column."""

from dataclasses import replace

from sqlalchemy.orm import Session

from service.operations.series.datasets import Inputs, span
from service.operations.series.side_process import SharedProcess
from service.store.lookup import column_named
from service.store.tables import ColumnRow, SeriesRow
from wattcast.analysis.report import Analysis, AnalysisOptions, analyse
from wattcast.errors import InputError, LimitError
from wattcast.notices import Notice

MAX_STEPS = 120_000
MAX_INPUTS = 10

_ANALYST = SharedProcess("analysis")


def subject_of(series: SeriesRow, column: str | None) -> ColumnRow:
    """The named column, or the only one."""
    if column is not None:
        return column_named(series, column)
    if len(series.columns) != 1:
        names = ", ".join(repr(one.name) for one in series.columns[:30])
        raise InputError(
            f"column: name the one to analyse. The series has {names or 'none yet'}.",
            code="invalid_request",
        )
    return series.columns[0]


def analyse_column(
    db: Session,
    column: ColumnRow,
    inputs: list[str],
    times: tuple[int | None, int | None],
    options: AnalysisOptions,
) -> tuple[Analysis, tuple[int, int]]:
    """With the positions `[first, stop)` that it read. With no start, the latest that fit."""
    (first, stop), warnings = span(db, column, *times), []
    if stop - first > MAX_STEPS:
        if times[0] is not None:
            raise LimitError(
                f"The range holds {stop - first:,} steps, and an analysis takes at most "
                f"{MAX_STEPS:,}. Narrow it with start and end."
            )
        first = stop - MAX_STEPS
        warnings.append(
            Notice("latest_steps_only", f"Only the latest {MAX_STEPS:,} steps are analysed.")
        )
    named = [column_named(column.series, name) for name in inputs] or column.series.columns
    others = [one for one in named if one is not column]
    if len(others) > MAX_INPUTS:
        warnings.append(
            Notice(
                "too_many_inputs",
                f"Only {MAX_INPUTS} other columns are compared. Choose them with input.",
            )
        )
    with _ANALYST.turn() as call:
        past = {one.name: one for one in others[:MAX_INPUTS]}
        found = call(analyse, Inputs(column, past, {}).load(db, first, stop), options)
    return replace(found, warnings=warnings + found.warnings), (first, stop)
