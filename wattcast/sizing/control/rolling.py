"""A plant run through history by plans that are made again at each origin of a backtest."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import LimitError
from wattcast.progress import Progress
from wattcast.series.frequency import DAY
from wattcast.series.grid import Grid
from wattcast.series.times import zone_named
from wattcast.sizing.control.policy import Policy, Situation
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.plant.load_following import Trajectory, settled
from wattcast.sizing.plant.problem import Problem
from wattcast.sizing.plant.sampling import issues_of, net_paths
from wattcast.sizing.profile import IssuedPaths, Profile
from wattcast.sizing.site.alignment import AlignedInputs
from wattcast.sizing.site.site import Site
from wattcast.sizing.site.window import not_covered
from wattcast.sizing.tariffs.billing import billed, charged_peaks

MAX_PLANNED_STEPS = 500_000
"""Added up over all the plans of a replay."""
# A plan looks no further ahead than this, unless the next forecast comes later still.
_LOOK_AHEAD = 2 * DAY


class _Feed:
    """One input's forecasts, handed out as time passes."""

    def __init__(self, profile: Profile, issues: Iterator[IssuedPaths]) -> None:
        self._profile, self._issues = profile, issues
        self._next, self.latest = self._following(), replace(profile, values=np.empty((0, 0)))

    def _following(self) -> Profile | None:
        issue = next(self._issues, None)
        return issue and replace(self._profile, first=issue.origin, values=issue.values)

    @property
    def next_origin(self) -> float:
        return self._next.edges[0] if self._next else np.inf

    def advance_to(self, time: int) -> None:
        while self._next and self.next_origin <= time:
            self.latest, self._next = self._next, self._following()


def days_left(site: Site, step: int) -> float:
    """In the local month, from the start of a step."""
    months, time = Grid.of("P1M", site.timezone), int(site.edges[step])
    return (months.time(months.position(time) + 1) - time) / DAY


def planned_dispatch(
    problem: Problem,
    inputs: AlignedInputs,
    forecasts: Mapping[str, Profile],
    draws: tuple[int, int],
    progress: Progress,
) -> Dispatch:
    """`inputs` are the readings, and `draws` the count of paths and their seed.

    A plan is also made when a month begins, since its peak is then not yet paid for.
    """
    site, plant, tariff = problem.site, problem.largest, problem.site.tariff
    feeds = {f: _Feed(forecasts[f], issues) for f, issues in issues_of(forecasts, *draws).items()}
    net_kw, edges = site.load_kw - problem.renewable_kw(plant), site.edges
    run = Trajectory(np.zeros(len(site)), np.zeros(len(site)), np.zeros(len(site) + 1))
    run.stored_kwh[0] = problem.battery_of(plant)[2]
    import_kw, export_kw = np.zeros((2, len(site)))
    begin = planned_steps = 0
    while begin < len(site):
        stop, horizon = _spans(site, feeds, begin)
        if (planned_steps := planned_steps + horizon - begin) > MAX_PLANNED_STEPS:
            raise LimitError(
                f"The plans add up to more than {MAX_PLANNED_STEPS:,} steps. Narrow start and end, "
                "or use backtests whose origins lie further apart."
            )
        paths = {field: feed.latest for field, feed in feeds.items()}
        month_kwh, paid_kw = _month_so_far(site, import_kw, export_kw, tariff.month[begin])
        steps, now = slice(begin, horizon), slice(begin, stop)
        situation = Situation(
            problem,
            steps,
            tariff.at_the_margin(month_kwh, paid_kw.max(initial=0), steps),
            net_paths(inputs, paths, edges[begin : horizon + 1], plant),
            run.stored_kwh[begin],
            paid_kw,
            days_left(site, begin),
        )
        part = Policy.best_in(situation).run(net_kw[now], situation.stored_kwh, paid_kw.copy())
        run.battery_kw[now], run.generator_kw[now], run.stored_kwh[begin : stop + 1] = part
        draw_kw = net_kw[now] + part.battery_kw - part.generator_kw
        import_kw[now] = np.clip(draw_kw, 0, tariff.import_limit_kw)
        export_kw[now] = np.clip(-draw_kw, 0, tariff.export_limit_kw)
        begin = stop
        progress(begin / len(site))
    return settled(problem, plant, run)


def _spans(site: Site, feeds: Mapping[str, _Feed], begin: int) -> tuple[int, int]:
    """The step at which the next plan is made, and the one before which this plan ends."""
    edges, month, horizon = site.edges, site.tariff.month, len(site)
    for field, feed in feeds.items():
        feed.advance_to(int(edges[begin]))
        reach = feed.latest.edges[-1] if feed.latest.values.size else edges[begin]
        if reach < edges[begin + 1]:
            until = int(min(feed.next_origin, edges[-1]))
            raise not_covered(field, edges[begin], until, zone_named(site.timezone))
        horizon = min(horizon, int(edges.searchsorted(reach, "right")) - 1)
    next_origin = int(edges.searchsorted(min(feed.next_origin for feed in feeds.values())))
    stop = min(horizon, next_origin, int(month.searchsorted(month[begin], "right")))
    return stop, min(horizon, max(stop, int(edges.searchsorted(edges[begin] + _LOOK_AHEAD))))


def _month_so_far(
    site: Site, import_kw: Floats, export_kw: Floats, month: int
) -> tuple[float, Floats]:
    """The kWh charged for, and the kW that each demand charge falls on."""
    if not site.tariff.is_connected:
        return 0.0, np.zeros(0)
    meter = site.meter(import_kw, export_kw)
    peaks_kw = np.array([each[month] for each in charged_peaks(site.tariff, meter)], float)
    return float(billed(site.tariff, meter)[0][month].sum()), peaks_kw
