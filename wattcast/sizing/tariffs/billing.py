"""Monthly bills, by the conventions of NREL's System Advisor Model (Utilityrate5).

Arrays may have leading axes, so that a search bills a whole population of plants at once.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.sizing.tariffs.rates import Lookback
from wattcast.sizing.tariffs.tariff import Tariff


class MeterTotals(NamedTuple):
    """All that a bill needs to know of a dispatch, by month and by the tariff's slots."""

    import_kwh: Floats
    export_kwh: Floats
    peak_kw: Floats
    import_cost: Floats
    """At each step's price, and so at the first tier."""
    export_value: Floats

    @classmethod
    def of(cls, tariff: Tariff, hours: Floats, import_kw: Floats, export_kw: Floats) -> Self:
        slot, in_period, _ = tariff.slots
        shape = len(tariff.months), len(in_period)
        cell, peak_kw = tariff.month * shape[1] + slot, np.zeros(shape)
        np.maximum.at(peak_kw.reshape(-1), cell, import_kw)

        def summed(power_kw: Floats) -> Floats:
            return np.bincount(cell, power_kw * hours, peak_kw.size).reshape(shape).astype(float)

        costs = summed(import_kw * tariff.import_price), summed(export_kw * tariff.export_price)
        return cls(summed(import_kw), summed(export_kw), peak_kw, *costs)


@dataclass(frozen=True)
class Bill:
    """Each charge by month."""

    energy_import: Floats
    energy_export: Floats
    """Earnings are negative."""
    flat_demand: Floats
    tou_demand: Floats
    fixed: Floats
    minimum: Floats
    """What lifts a month, or a year in its last month, to the least that the tariff charges."""

    @property
    def by_month(self) -> Floats:
        return np.sum([getattr(self, charge.name) for charge in fields(self)], axis=0)

    @property
    def total(self) -> float:
        return float(self.by_month.sum())


def bill_of(tariff: Tariff, meter: MeterTotals) -> Bill:
    rates, months = tariff.rates, tariff.months
    demand_kw, (billed_kwh, paid_out_kwh) = billing_demand(tariff, meter), billed(tariff, meter)
    if rates.net_metering:
        energy, earned = (
            (billed_kwh * tariff.first_prices).sum(-1),
            paid_out_kwh * tariff.payout_prices,
        )
    else:
        energy, earned = meter.import_cost.sum(-1), meter.export_value.sum(-1)
    energy = energy + _tier_surcharges(tariff, billed_kwh, demand_kw)

    flat, timed = np.zeros_like(energy), np.zeros_like(energy)
    paid_kw = tariff.paid_peak_kw * (np.arange(len(months)) == 0)
    for rate, peak_kw in zip(rates.demand, charged_peaks(tariff, meter), strict=True):
        charge = rate.tiers.cost(np.maximum(peak_kw, paid_kw)) - rate.tiers.cost(paid_kw)
        (flat if rate.is_flat else timed)[...] += charge
    fixed = np.broadcast_to(rates.fixed_per_month * months.share, energy.shape)
    minimum = _top_ups(tariff, energy - earned + flat + timed + fixed)
    return Bill(energy, 0.0 - earned, flat, timed, fixed, minimum)


def billing_demand(tariff: Tariff, meter: MeterTotals) -> Floats:
    """Each month's highest import, or what a ratchet holds it up to."""
    highest_kw = meter.peak_kw.max(-1)
    return np.maximum(highest_kw, _ratchet_floor(tariff, tariff.rates.lookback, highest_kw))


def _ratchet_floor(tariff: Tariff, lookback: Lookback | None, peak_kw: Floats) -> Floats:
    highest_kw = np.zeros_like(peak_kw)
    if lookback is None:
        return highest_kw
    for month, earlier in tariff.lookbacks[lookback]:
        highest_kw[..., month] = np.maximum(highest_kw[..., month], peak_kw[..., earlier])
    return lookback.share * highest_kw


def charged_peaks(tariff: Tariff, meter: MeterTotals) -> list[Floats]:
    """For each demand charge, the kW that it falls on in each month."""
    rates, charged = tariff.rates, []
    shared_kw = _ratchet_floor(tariff, rates.lookback, meter.peak_kw.max(-1))
    for rate, slots, months in zip(
        rates.demand, tariff.slots[2].T, tariff.charged_months, strict=True
    ):
        peak_kw = (meter.peak_kw * slots).max(-1)
        own_kw = _ratchet_floor(tariff, rate.lookback, peak_kw)
        charged.append(
            np.maximum(peak_kw, np.maximum(own_kw, shared_kw * rates.raises(rate)) * months)
        )
    return charged


def billed(tariff: Tariff, meter: MeterTotals) -> tuple[Floats, Floats]:
    """The kWh charged for by month and period, and the credit paid out in each month.

    Under net metering, exports cancel the imports of their own period. What is left is a credit
    for the next month, until the year ends.
    """
    in_period = tariff.slots[1]
    kwh = meter.import_kwh @ in_period
    paid_out_kwh = np.zeros(kwh.shape[:-1])
    if not tariff.rates.net_metering:
        return kwh, paid_out_kwh
    kwh -= meter.export_kwh @ in_period
    for month, is_settled in enumerate(tariff.months.ends_a_year):
        credit_kwh = np.maximum(-kwh[..., month, :], 0)
        if is_settled:
            paid_out_kwh[..., month] = credit_kwh.sum(-1)
        else:
            kwh[..., month + 1, :] -= credit_kwh @ np.eye(kwh.shape[-1])[tariff.heirs[month]]
    return np.maximum(kwh, 0), paid_out_kwh


def _tier_surcharges(tariff: Tariff, billed_kwh: Floats, demand_kw: Floats) -> Floats:
    """The month's whole energy climbs the tiers, and each period pays for its share of each."""
    total_kwh = billed_kwh.sum(-1)
    surcharge = np.zeros_like(total_kwh)
    for period, tiers in enumerate(tariff.rates.energy):
        if tiers.rises:
            share = billed_kwh[..., period] / np.where(total_kwh > 0, total_kwh, 1)
            surcharge += share * tiers.surcharge(total_kwh, tariff.tier_scale(tiers, demand_kw))
    return surcharge


def _top_ups(tariff: Tariff, charges: Floats) -> Floats:
    rates, months = tariff.rates, tariff.months
    top_ups = np.zeros_like(charges)
    if rates.minimum_per_month:
        top_ups += np.maximum(rates.minimum_per_month * months.share - charges, 0)
    if rates.minimum_per_year:
        in_year = np.eye(months.year[-1] + 1)[months.year]
        lacking = (rates.minimum_per_year / 12 * months.share - charges - top_ups) @ in_year
        top_ups[..., months.ends_a_year] += np.maximum(lacking, 0)
    return top_ups
