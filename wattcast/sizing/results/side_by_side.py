"""Two sizings side by side: what each found, and what was asked differently."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from wattcast.notices import Notice
from wattcast.sizing.result import Figure, Setting, SideBySide

_FIGURES = (
    *("pv_kw", "wind_kw", "generator_kw", "battery_kwh", "battery_kw", "total_cost"),
    *("finance.capital_cost", "finance.cost_per_kwh", "finance.npv", "finance.payback_years"),
    *("load_following.total_cost", "load_following.npv"),
    *("bill.without_plant", "bill.with_plant", "saving", "generator.fuel_litres"),
    *("unserved_fraction", "renewable_share", "energy.load_kwh", "energy.import_kwh"),
    *("energy.export_kwh", "energy.curtailed_kwh"),
)
_TERMS = "finance.years", "finance.discount_rate"


def side_by_side(first: Mapping[str, Any], second: Mapping[str, Any]) -> SideBySide:
    """Each is a sizing's fields, with its `request`."""
    found = [dict(_leaves(one)) for one in (first, second)]
    figures = []
    for field in _FIGURES:
        a, b = (one.get(field) for one in found)
        if a or b:
            difference = None if a is None or b is None else 0 if math.isclose(a, b) else b - a
            figures.append(Figure(field=field, first=a, second=b, difference=difference))
    asked = [dict(_leaves(one["request"])) for one in (first, second)]
    settings = [
        Setting(field=field, first=asked[0].get(field), second=asked[1].get(field))
        for field in asked[0] | asked[1]
        if field != "name" and not _is_same(*(one.get(field) for one in asked))
    ]
    return SideBySide(
        names=[first.get("name"), second.get("name")],
        figures=figures,
        settings=settings,
        warnings=list(_doubts(found, asked)),
    )


def _is_same(first: Any, second: Any) -> bool:
    """A limit of 0 is not the same as none, but an empty list is."""
    return bool(first == second or (first in (None, []) and second in (None, [])))


def _leaves(tree: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{above}{name}.")
        else:
            yield f"{above}{name}", value


def _doubts(found: list[dict[str, Any]], asked: list[dict[str, Any]]) -> Iterator[Notice]:
    spans = [(one["start"], one["end"]) for one in found]
    loads = [one["energy.load_kwh"] for one in found]
    if spans[0] != spans[1] or abs(loads[0] - loads[1]) > 1e-6 * max(loads):
        yield Notice(
            "other_load",
            "The two were sized on different loads or times, so a difference in their figures "
            "need not come from the plant.",
        )
    if any(asked[0].get(term) != asked[1].get(term) for term in _TERMS):
        yield Notice(
            "other_terms",
            "The two count costs over different lives or discount rates, so their totals cannot "
            "be compared.",
        )
    if len({one.get("load_following.total_cost") is None for one in found}) > 1:
        yield Notice(
            "other_foresight",
            "Only one of the two assumes perfect foresight. Compare its figures under load "
            "following with the other's.",
        )
