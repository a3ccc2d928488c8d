"""Whether 01/02/2024 is in February or in January."""

import re

import numpy as np

from wattcast.arrays import Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.times.spelling import parse_date
from wattcast.series.grid import Grid

_ORDERS = {"dayfirst": "day first", "monthfirst": "month first", "yearfirst": "year first"}
_HEADER_PATTERNS = {
    "dayfirst": r"\b(dd?|tt|jj|gg)\W(mm?)\W[yja]{2}",
    "monthfirst": r"\bmm?\Wdd?\Wyy",
    "yearfirst": r"\byy\Wmm\Wdd",
}


def settle_order(
    texts: list[str],
    dayfirst: bool | None,
    header: str,
    whole_days: bool,
    grid: Grid | None,
    warnings: list[str],
) -> tuple[Ints, bool | None]:
    """The day of each of the distinct `texts`, and whether they were read day first."""
    dates = [parse_date(text) for text in texts]
    readings = {order: [getattr(date, order) for date in dates] for order in _ORDERS}
    allowed = list(_ORDERS) if dayfirst is None else ["dayfirst" if dayfirst else "monthfirst"]
    days = {order: np.array(readings[order]) for order in allowed if None not in readings[order]}
    if not days:
        faults = [f"{texts[readings[o].index(None)]!r} cannot be {_ORDERS[o]}" for o in allowed[:2]]
        fix = "Write all dates one way." if dayfirst is None else "Check dayfirst=."
        raise InputError(f"The date {' and '.join(faults)}. {fix}", code="invalid_time")

    stated = [order for order in days if re.search(_HEADER_PATTERNS[order], header.lower())]
    days = {order: days[order] for order in stated} or days
    # 15/01/24 could be in 2015, but is taken so only if that brings the dates closer together.
    if "yearfirst" in days and len(days) > 1:
        spans = {order: np.ptp(found) for order, found in days.items()}
        closest = min(spans, key=spans.__getitem__)
        days = {
            order: days[order]
            for order in days
            if (order == "yearfirst") == (closest == "yearfirst")
        }
        if closest == "yearfirst" or len(texts) == 1:
            year = np.datetime64(int(days[closest][0]), "D").astype("datetime64[Y]")
            warnings.append(
                Notice(
                    "year_assumed",
                    f"{texts[0]!r} was taken to be in {year}. Four-digit years are safer.",
                )
            )
    order = next(iter(days))
    if len(days) > 1 and (days["dayfirst"] != days["monthfirst"]).any():
        example = texts[(days["dayfirst"] != days["monthfirst"]).argmax()]
        order = _likelier(days, example, whole_days, grid)
        warnings.append(
            Notice(
                "day_order_assumed",
                f"Dates such as {example!r} were read {_ORDERS[order]}. If that is wrong, give "
                f"dayfirst={'false' if order == 'dayfirst' else 'true'}.",
            )
        )
    return days[order], None if order == "yearfirst" else order == "dayfirst"


def _likelier(days: dict[str, Ints], example: str, whole_days: bool, grid: Grid | None) -> str:
    """With no day past the twelfth, only strong evidence will do."""

    def fits(found: Ints) -> bool:
        if not whole_days:  # readings that run on from one day into the next
            return len(found) > 1 and bool((np.diff(np.unique(found)) == 1).all())
        dates = found.astype("datetime64[D]")
        monthly = grid is not None and grid.frequency.unit == "month"
        return monthly and bool((dates == dates.astype("datetime64[M]")).all())

    if "." in example:  # no country writes the month first with dots
        return "dayfirst"
    if len(fitting := [order for order in days if fits(days[order])]) == 1:
        return fitting[0]
    raise InputError(
        f"The date {example!r} reads day first and month first, and nothing in the file settles "
        "which. Give dayfirst=true or dayfirst=false.",
        code="ambiguous_date",
    )
