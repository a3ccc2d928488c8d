"""A plan that allows for forecast error: levels of charge for each step, and a guard on the peak.

Each guard is tried on the forecast's sample paths. It is judged as if the rest of the month were
days like the plan's last: they all pay for the reserve that a low guard needs, and the highest peak
among them is charged once.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.sizing.control import thresholds
from wattcast.sizing.control.thresholds import Setting, best_levels, follow_levels, try_levels
from wattcast.sizing.plant.load_following import StepRules, Trajectory
from wattcast.sizing.plant.problem import Problem
from wattcast.sizing.plant.wear import mean_wear_per_kwh
from wattcast.sizing.result import PlanRules
from wattcast.sizing.tariffs.tariff import Tariff

_GUARDS_TRIED, _NARROWINGS = 5, 2
# Errors that last are worse than the step-by-step ones that the levels are worked out for, but a
# peak once passed is not paid for again. So the demand charge is tried at these shares of itself.
_PENALTY_SHARES = (1.0, 0.25)
# The paths are merged into these shares of their order. The highest stay apart, as they set peaks.
_OUTCOME_EDGES = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.82, 0.9, 0.95, 0.98, 1])
# A plan is made again each day, so not every later day runs today's risk of a peak. This share of
# them did best on a business's load and an island's.
_AS_RISKY = 0.3
_SHORTFALL_OUTWEIGHS = 100


@dataclass(frozen=True)
class Situation:
    """All that a plan may know when it is made."""

    problem: Problem
    """Only its plant and its steps' lengths are read."""
    steps: slice
    tariff: Tariff
    """At the margin, on those steps."""
    net_kw: Floats
    """Load less sun and wind, by path and step."""
    stored_kwh: float
    paid_kw: Floats
    """For each demand charge, the month's peak so far."""
    days_left: float
    """In the month, from the plan's start."""
    final_kwh: float = 0.0


@dataclass(frozen=True)
class Policy:
    setting: Setting
    levels: Floats
    guards_kw: Floats

    @classmethod
    def best_in(cls, situation: Situation) -> Self:
        trials = _Trials(situation)
        guards_kw, share = trials.search()
        return cls(trials.setting, trials.levels(guards_kw, share), guards_kw)

    def run(self, net_kw: Floats, stored_kwh: float, peaks_kw: Floats) -> Trajectory:
        """Through the plan's first steps, as they turn out. `peaks_kw` is kept up."""
        run = np.empty((3, len(net_kw)))
        net_kw = np.ascontiguousarray(net_kw)
        follow_levels(
            self.setting, self.levels, self.guards_kw, net_kw, 0, stored_kwh, peaks_kw, run
        )
        return Trajectory(run[0], run[1], np.append(stored_kwh, run[2]))

    def rules(self, problem: Problem) -> PlanRules:
        """In the terms that a battery's controller takes."""
        steps, battery = len(problem.site), problem.battery
        shares = self.levels[:steps] / (self.setting.room_kwh or 1.0)
        up_to, down_to = (battery.min_soc + battery.usable_share * shares).transpose(1, 2, 0)
        supply = thresholds.IMPORT if problem.site.tariff.is_connected else thresholds.GENERATOR
        guard_kw = _by_step(self.setting, self.guards_kw)[:steps]
        return PlanRules(
            reserve_soc=down_to[supply].tolist(),
            top_up_soc=up_to[supply].tolist(),
            store_soc=up_to[thresholds.EXPORT].tolist(),
            sell_soc=down_to[thresholds.EXPORT].tolist(),
            peak_guard_kw=[kw if kw < np.inf else None for kw in guard_kw.tolist()],
        )


def _by_step(setting: Setting, guards_kw: Floats) -> Floats:
    return np.where(setting.windows, guards_kw[:, None], np.inf).min(axis=0, initial=np.inf)


class _Trials:
    """The plan's steps, and then its last day once more, to stand for the days to come."""

    def __init__(self, situation: Situation) -> None:
        self._situation, hours = situation, situation.problem.site.step_hours[situation.steps]
        self._steps = steps = len(hours)
        last_day = np.flatnonzero(np.cumsum(hours[::-1])[::-1] <= max(24, hours[-1]))
        rows = np.append(np.arange(steps), last_day)
        self._repeats = max(situation.days_left * 24 - hours.sum(), 0) / hours[last_day].sum()
        self._paths = np.ascontiguousarray(situation.net_kw)
        # Another path on the second day, so that a bad day is not always followed by itself.
        self._next_paths = np.ascontiguousarray(np.roll(self._paths[:, last_day], 1, axis=0))
        self._outcomes, self._chances = _merged(self._paths[:, rows])
        rates = zip(situation.tariff.rates.demand, situation.paid_kw, strict=True)
        self._demand_prices = np.array([rate.tiers.price_at(kw) for rate, kw in rates], float)
        self.setting = _setting(situation, rows, self._demand_prices.sum() / hours.min())
        self._end_price = max(float(self.setting.import_price.min()), 0.0)

    def search(self) -> tuple[Floats, float]:
        """The guards, dearest charge first, and the share of it that passing them costs."""
        paid_kw, windows = self._situation.paid_kw, self.setting.windows[:, : self._steps]
        # Past this, even charging at full power sets no peak.
        most_kw = self._paths.max() + min(self.setting.limit_kw, self.setting.room_kwh)
        guards_kw, share = np.maximum(paid_kw, most_kw), _PENALTY_SHARES[0]
        for charge in np.argsort(-self._demand_prices):
            if not (windows[charge].any() and self._demand_prices[charge]):
                continue
            costs: dict[tuple[float, float], float] = {}
            least, most = (
                paid_kw[charge],
                max(paid_kw[charge], self._paths[:, windows[charge]].max()),
            )
            tried = np.append(np.linspace(least, most, _GUARDS_TRIED), guards_kw[charge])
            spacing = (most - least) / (_GUARDS_TRIED - 1)
            for _ in range(1 + _NARROWINGS):
                for guard_kw in np.unique(np.maximum(tried, least)):
                    guards_kw[charge] = guard_kw
                    for each in _PENALTY_SHARES:
                        if (guard_kw, each) not in costs:
                            costs[guard_kw, each] = self._cost(guards_kw, each)
                guards_kw[charge], share = min(costs, key=costs.__getitem__)
                spacing /= 2
                tried = guards_kw[charge] + np.array([-spacing, spacing])
        return guards_kw, share

    def levels(self, guards_kw: Floats, share: float) -> Floats:
        setting, guard_kw = self.setting, _by_step(self.setting, guards_kw)
        binding = setting.windows & (guards_kw[:, None] <= guard_kw)
        penalty = share * (self._demand_prices @ binding) / setting.rules.hours
        final = self._steps - 1, float(self._situation.final_kwh)
        return best_levels(
            setting, self._outcomes, self._chances, guard_kw, penalty, final, self._end_price
        )

    def _cost(self, guards_kw: Floats, share: float) -> float:
        """Of the rest of the month."""
        plan = self.setting, self.levels(guards_kw, share), guards_kw
        start_kwh = np.full(len(self._paths), float(self._situation.stored_kwh))
        cost, peaks_kw, left_kwh = try_levels(*plan, self._paths, 0, start_kwh)
        later, later_peaks_kw, end_kwh = try_levels(*plan, self._next_paths, self._steps, left_kwh)
        cost += self._repeats * (later + self._end_price * (left_kwh - end_kwh))
        peaks = zip(peaks_kw.T, later_peaks_kw.T, self._situation.paid_kw, strict=True)
        highest_kw = [_expected_highest(*each, _AS_RISKY * self._repeats) for each in peaks]
        return float((cost - self._end_price * left_kwh).mean() + self._demand_prices @ highest_kw)


def _expected_highest(now_kw: Floats, later_kw: Floats, paid_kw: float, repeats: float) -> float:
    """Of the peak so far, one draw from `now_kw`, and `repeats` draws from `later_kw`."""
    values = np.sort(np.append(now_kw, later_kw))
    now, later = (np.sort(kw).searchsorted(values, "right") / len(kw) for kw in (now_kw, later_kw))
    return float(np.maximum(values, paid_kw) @ np.diff(now * later**repeats, prepend=0))


def _merged(paths: Floats) -> tuple[Floats, Floats]:
    """A few outcomes for each step, and their chances."""
    edges = np.unique(np.round(_OUTCOME_EDGES * len(paths)).astype(int))
    means = np.add.reduceat(np.sort(paths, axis=0), edges[:-1]) / np.diff(edges)[:, None]
    return np.ascontiguousarray(means.T), np.diff(edges) / len(paths)


def _setting(situation: Situation, rows: Ints, demand_per_kwh: float) -> Setting:
    problem, tariff = situation.problem, situation.tariff
    plant, rules, prices = problem.largest, StepRules.of(problem), problem.generator_prices
    room_kwh, limit_kw, _ = problem.battery_of(plant)
    generator_price = prices.per_kwh
    if plant.generator_kw:
        generator_price += prices.of_an_hour(plant.generator_kw) / plant.generator_kw
    dearest = max(
        np.abs(tariff.import_price).max(), np.abs(tariff.export_price).max(), generator_price
    )
    wear_per_kwh = mean_wear_per_kwh(problem.battery)
    return Setting(
        rules._replace(
            hours=rules.hours[situation.steps][rows],
            retention=rules.retention[situation.steps][rows],
        ),
        tariff.import_price[rows],
        tariff.export_price[rows],
        np.where(tariff.export_price[rows] < 0, 0.0, tariff.export_limit_kw),
        np.ascontiguousarray(tariff.windows[:, rows]),
        float(room_kwh),
        float(limit_kw),
        float(plant.generator_kw),
        float(generator_price),
        float(_SHORTFALL_OUTWEIGHS * (dearest + demand_per_kwh + wear_per_kwh) or 1.0),
        wear_per_kwh,
        thresholds.GENERATOR if tariff.charge_from_grid else thresholds.EXPORT,
        thresholds.EXPORT if tariff.discharge_to_grid else thresholds.IMPORT,
    )
