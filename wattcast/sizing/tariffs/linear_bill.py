"""A bill as the terms of a linear programme.

Rising tiers, ratchets and minimum charges are convex, and are written exactly. A tier at which the
price falls is not. It is taken as reached or not according to a guess at the meter's totals, which
can only overstate the bill; solving again from the answer's own totals then lowers the cost until
it settles (the convex-concave procedure of Yuille and Rangarajan, 2003).
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wattcast.arrays import Bools, Floats, Ints
from wattcast.sizing.linear.linear_model import LinearModel, Sum
from wattcast.sizing.tariffs.billing import MeterTotals, billed, billing_demand, charged_peaks
from wattcast.sizing.tariffs.rates import DemandRate, Lookback
from wattcast.sizing.tariffs.tariff import Tariff


@dataclass(frozen=True)
class BillWeights:
    """What 1 of each kind of charge adds to the programme's cost."""

    energy: float
    demand: float

    @property
    def minimum(self) -> float:
        """The lesser of the two, or a month below its minimum would gain by a higher peak."""
        return min(self.energy, self.demand)


def is_convex(tariff: Tariff) -> bool:
    """Whether `LinearBill` equals the true bill, whatever the guess."""
    rates = tariff.rates
    every = [*rates.energy, *(rate.tiers for rate in rates.demand)]
    if any(rise < 0 or tiers.per_kw for tiers in every for _, rise in tiers.rises):
        return False
    if rates.net_metering:  # a programme could save a credit up, which a meter cannot
        has_floor = rates.minimum_per_month or rates.minimum_per_year
        return not (tariff.has_energy_tiers or has_floor or _gains_by_waiting(tariff).any())
    if not tariff.has_energy_tiers:
        return True
    shapes = np.array([hash((tiers.rises, tiers.per_day)) for tiers in rates.energy])
    return not (np.diff(shapes[tariff.period]) != 0)[np.diff(tariff.month) == 0].any()


def _gains_by_waiting(tariff: Tariff) -> Floats:
    """By month and period: how much more a credit is worth once it has been carried on."""
    prices, months = tariff.first_prices, np.arange(len(tariff.months))
    later = prices[np.minimum(months + 1, months[-1])[:, None], tariff.heirs]
    later = np.where(tariff.months.ends_a_year[:, None], tariff.payout_prices[:, None], later)
    is_used = np.zeros(prices.shape, bool)
    is_used[tariff.month, tariff.period] = True
    return np.maximum(later - prices, 0) * is_used


class LinearBill:
    """Adds a tariff's charges to a model whose powers are in units of `unit_kw`.

    Without a guess, no falling tier is reached, and a credit may be saved up.
    """

    def __init__(
        self,
        model: LinearModel,
        tariff: Tariff,
        hours: Floats,
        flows: tuple[Ints, Ints],
        unit_kw: float,
        guess: MeterTotals | None,
    ) -> None:
        self._model, self._tariff, self._hours, self._unit_kw = model, tariff, hours, unit_kw
        (self._imported, self._exported), self._guess = flows, guess
        self._months = np.arange(len(tariff.months))
        # The terms of each month's charges, and the part of them that no variable moves.
        self._terms: dict[str, list[Sum]] = {"energy": [], "demand": []}
        self._constants = {kind: np.zeros(len(self._months)) for kind in self._terms}
        self._constants["energy"] += tariff.rates.fixed_per_month * tariff.months.share / unit_kw

    def add(self, weights: BillWeights) -> None:
        model = self._model
        self._energy()
        self._demand_charges()
        for kind, terms in self._terms.items():
            weight = getattr(weights, kind)
            model.constant += weight * self._constants[kind].sum()
            for _, prices, variables in terms:
                np.add.at(model.cost, variables, weight * np.asarray(prices))
        self._minimums(weights.minimum)

    def _peaks(self, steps: Ints) -> Ints:
        """For each month, a variable that no import among these steps exceeds."""
        paid = self._tariff.paid_peak_kw / self._unit_kw * (self._months == 0)
        peaks = self._model.variables(len(self._months), lower=paid)
        within = peaks[self._tariff.month[steps]]
        self._model.require((1, self._imported[steps]), (-1, within), most=0)
        return peaks

    @cached_property
    def _highest(self) -> Ints:
        return self._peaks(np.arange(len(self._hours)))

    @cached_property
    def _billing_demand(self) -> Ints:
        return self._held_up(self._highest, self._tariff.rates.lookback, self._highest)

    def _held_up(self, peaks: Ints, lookback: Lookback | None, counted: Ints) -> Ints:
        """By the ratchet, if there is one, to its share of the `counted` peaks of other months."""
        if not (lookback and (pairs := self._tariff.lookbacks[lookback])):
            return peaks
        demand, (later, earlier) = self._model.variables(len(peaks)), np.array(pairs).T
        self._model.require((1, peaks), (-1, demand), most=0)
        self._model.require((lookback.share, counted[earlier]), (-1, demand[later]), most=0)
        return demand

    def _charged(self, rate: DemandRate, window: Bools) -> Ints:
        if rate.is_flat and not rate.lookback:
            return self._billing_demand
        rates, own = self._tariff.rates, self._peaks(np.flatnonzero(window))
        peaks = self._held_up(own, rate.lookback, own)
        return self._held_up(peaks, rates.lookback, self._highest) if rates.raises(rate) else peaks

    def _demand_charges(self) -> None:
        tariff = self._tariff
        guessed = charged_peaks(tariff, self._guess) if self._guess else None
        for at, rate in enumerate(tariff.rates.demand):
            months = np.flatnonzero(tariff.charged_months[at])
            peaks = self._charged(rate, tariff.windows[at])
            self._terms["demand"].append((months, rate.tiers.prices[0], peaks[months]))
            if 0 in months:
                paid = rate.tiers.cost(np.array(tariff.paid_peak_kw, float))
                self._constants["demand"][0] -= paid / self._unit_kw
            for month in months.tolist():
                peak_kw = max(
                    guessed[at][month] if guessed else 0, (month == 0) * tariff.paid_peak_kw
                )
                for limit, rise in rate.tiers.rises:
                    self._tier("demand", month, (1, peaks[[month]]), limit, rise, peak_kw > limit)

    def _energy(self) -> None:
        tariff, hours, terms = self._tariff, self._hours, self._terms["energy"]
        if not tariff.rates.net_metering:
            terms.append((tariff.month, tariff.import_price * hours, self._imported))
            terms.append((tariff.month, -tariff.export_price * hours, self._exported))
            if not tariff.has_energy_tiers:
                return
        shape = tariff.first_prices.shape
        cells, cell = np.arange(np.prod(shape)), tariff.month * shape[1] + tariff.period
        charged = self._model.variables(len(cells))
        sums: list[Sum] = [(cell, hours, self._imported), (cells, -1, charged)]
        if tariff.rates.net_metering:
            terms.append((cells // shape[1], tariff.first_prices.ravel(), charged))
            sums += self._credits(cells, cell)
        self._model.require_sums(len(cells), *sums, least=0, most=0)
        self._energy_tiers(charged.reshape(shape))

    def _credits(self, cells: Ints, cell: Ints) -> list[Sum]:
        """What net metering takes off the kWh that are charged for."""
        tariff, periods = self._tariff, self._tariff.heirs.shape[1]
        credit, month = self._model.variables(len(cells)), cells // periods
        is_settled = tariff.months.ends_a_year[month]
        # With a guess, a credit is held to its worth when it was earned, so waiting gains nothing.
        prices = _gains_by_waiting(tariff).ravel() * (self._guess is not None)
        self._terms["energy"].append(
            (month, prices - is_settled * tariff.payout_prices[month], credit)
        )
        heir = ((month + 1) * periods + tariff.heirs.ravel())[~is_settled]
        sums: list[Sum] = [
            (cell, -self._hours, self._exported),
            (cells, 1, credit),
            (heir, -1, credit[~is_settled]),
        ]
        self._model.require_sums(len(cells), *sums, most=0)
        return sums

    def _energy_tiers(self, charged: Ints) -> None:
        tariff, guess = self._tariff, self._guess
        steps = np.zeros(charged.shape)
        np.add.at(steps, (tariff.month, tariff.period), 1)
        kwh = billed(tariff, guess)[0] if guess else 0 * steps
        demand_kw = billing_demand(tariff, guess) if guess else np.zeros(len(steps))
        shares = np.where(kwh.any(axis=1, keepdims=True), kwh, steps)
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        for month in range(len(self._months)):
            rises: dict[tuple[float, bool], float] = defaultdict(float)
            for share, tiers in zip(shares[month], tariff.rates.energy, strict=True):
                for limit, rise in tiers.rises:
                    scale = tariff.tier_scale(tiers, np.ones(1))[month]
                    rises[limit * scale, tiers.per_kw] += share * rise
            for (limit, per_kw), rise in rises.items():
                limit_kwh = limit * demand_kw[month] if per_kw else limit
                amount: tuple[ArrayLike, Ints] = 1, charged[month]
                is_reached = kwh[month].sum() > limit_kwh
                if per_kw and rise < 0:  # the limit moves with the peak, and a low peak pays
                    ones = np.ones(charged.shape[1])
                    demand = self._billing_demand[month]
                    amount = np.append(ones, -limit), np.append(charged[month], demand)
                    limit_kwh = 0
                self._tier("energy", month, amount, limit_kwh, rise, is_reached)

    def _tier(
        self,
        kind: str,
        month: int,
        amount: tuple[ArrayLike, Ints],
        limit: float,
        rise: float,
        is_reached: bool,
    ) -> None:
        """Charges `rise` on the part of a sum that lies beyond `limit`."""
        (factors, variables), limit = amount, limit / self._unit_kw
        if rise > 0:
            beyond = self._model.variables(1)
            self._model.require_sums(1, (0, factors, variables), (0, -1, beyond), most=limit)
            self._terms[kind].append((month, rise, beyond))
        elif is_reached:
            self._terms[kind].append((month, rise * np.asarray(factors), variables))
            self._constants[kind][month] -= rise * limit

    def _minimums(self, weight: float) -> None:
        rates, months, model = self._tariff.rates, self._tariff.months, self._model
        terms = [term for kind in self._terms.values() for term in kind]
        constants = self._constants["energy"] + self._constants["demand"]
        for least, group in (
            (rates.minimum_per_month, self._months),
            (rates.minimum_per_year / 12, months.year),
        ):
            if least:
                lacking = np.bincount(group, least * months.share / self._unit_kw - constants)
                top_ups = model.variables(len(lacking), weight)
                sums = [
                    (group[np.asarray(at)], prices, variables) for at, prices, variables in terms
                ]
                own = np.arange(len(lacking)), 1, top_ups
                model.require_sums(len(lacking), *sums, own, least=lacking)
                terms.append(own)
