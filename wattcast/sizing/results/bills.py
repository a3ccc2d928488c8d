"""A site's monthly bills, without a plant or with one that follows the load."""

from collections.abc import Callable

from wattcast.notices import Notice
from wattcast.sizing.options import Source
from wattcast.sizing.plant.costs import bill_without_plant
from wattcast.sizing.plant.load_following import follow_load
from wattcast.sizing.plant.problem import Problem
from wattcast.sizing.profile import Profile
from wattcast.sizing.requests import BillRequest
from wattcast.sizing.result import Statement
from wattcast.sizing.results.performance import monthly_bills, span_of
from wattcast.sizing.results.verification import verify_dispatch
from wattcast.sizing.site.alignment import site_of


def bill(request: BillRequest[Source], read: Callable[[Source], Profile]) -> Statement:
    """`read` fetches each input that the request names."""
    site = site_of(request, read)
    problem = Problem.standing(request, site)
    dispatch = follow_load(problem, problem.largest)
    verify_dispatch(problem, problem.largest, dispatch)
    months, warnings = monthly_bills(site, dispatch), list(site.warnings)
    shares = site.tariff.months.share
    if partial := [each.month for each, share in zip(months, shares, strict=False) if share < 1]:
        warnings.append(
            Notice(
                "partial_month",
                f"The data cover only part of {' and '.join(partial)}. Fixed charges, minimums and "
                "energy tiers are in proportion there, and demand charges are in full.",
            )
        )
    if unserved_kwh := site.kwh(dispatch.unserved_kw):
        warnings.append(
            Notice(
                "shortfall",
                f"{unserved_kwh:,.4g} kWh of the load lie past grid.import_limit_kw, and are "
                "neither served nor billed.",
            )
        )
    return Statement(
        **span_of(site),
        total=sum(each.total for each in months),
        months=months,
        total_without_plant=bill_without_plant(problem).total,
        warnings=warnings,
    )
