"""A fleet's totals: their readings, summed a few members at a time, and their forecasts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError
from wattcast.fleets.reconciliation import Covariances
from wattcast.fleets.tables import MEAN, Bounds, reconciled
from wattcast.methods.features.windows import lagged
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.series.gaps import fill_from_the_past

NO_MEMBERS = "None of its members ran."
_LEAST_SHARE_READ, _LEAST_SHARE_TOLD = 0.5, 1e-6
_CLEAR_JUMP = 0.95  # the share of earlier jumps that it must pass


@dataclass(frozen=True)
class TotalReadings:
    values: Floats
    notices: list[Notice]
    load_has_moved: bool = False


@dataclass(frozen=True)
class Sums:
    """A row for each total, and a column for each step. Those of two batches add up."""

    values: Floats
    """With each member's gaps filled, so that one late meter does not look like a fall in load."""
    read: Floats
    """The usual size of the members that have a reading."""
    sizes: Floats
    """The usual size of all its members."""
    withheld: Floats
    """By how much the readings that were set aside differ from their stand-ins."""

    @classmethod
    def empty(cls, totals: int, steps: int) -> Self:
        values, read, withheld = np.zeros((3, totals, steps))
        return cls(values, read, np.zeros((totals, 1)), withheld)

    def add(
        self, member: Dataset, within: Bools, known: int | None = None, aside: Bools | None = None
    ) -> None:
        """`within` marks the member's totals. Its size is judged by the rows before `known`.

        `aside` marks the readings that its own forecasts do not believe.
        """
        sound = member.observed if aside is None else member.observed & ~aside
        sample = member.target[:known][sound[:known]]
        if within.any() and len(sample):
            size = np.abs(sample).mean() or np.finfo(float).tiny
            gappy = np.where(sound, member.target, np.nan)
            values = fill_from_the_past(gappy, member.grid.frequency, sample.mean())
            for total in within.nonzero()[0]:
                self.values[total] += values
                self.read[total] += size * sound
                self.sizes[total] += size
            if aside is not None and aside.any():
                self.withheld[within] += np.where(aside, member.target - values, 0)

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(*(mine + getattr(other, name) for name, mine in vars(self).items()))

    def readings(self, totals: int | slice = slice(None)) -> Floats:
        """NaN where less than half of a total has been read."""
        read = self.read[totals]
        is_known = (read >= _LEAST_SHARE_READ * self.sizes[totals]) & (read > 0)
        return np.where(is_known, self.values[totals], np.nan)

    def judged(self, total: int, day: int, known: int) -> "TotalReadings":
        """As a forecast from the row `known` takes them. `day` is the steps of a day."""
        values, withheld = self.readings(total), self.withheld[total]
        last_day = np.flatnonzero(~np.isnan(values[:known]))[-day:]
        onset = _onset(withheld, last_day)
        if onset is not None and _has_moved(values[:known], withheld[:known], onset, day):
            detail = (
                "A member's readings look faulty, but the sum of all readings is as usual, so its "
                "load has probably been switched to another member. The total follows that sum, "
                "and the member is given what the others leave of it."
            )
            since = np.arange(len(values)) >= onset
            return TotalReadings(values + withheld * since, [Notice("load_moved", detail)], True)
        share = 1 - self.read[total, last_day].mean() / self.sizes[total, 0] if len(last_day) else 0
        if share < _LEAST_SHARE_TOLD:
            return TotalReadings(values, [])
        detail = (
            f"Stand-ins for missing or faulty readings make up {100 * share:.2g} % of its last day."
        )
        return TotalReadings(values, [Notice("stand_ins", detail)])

    def whole_readings(self) -> Floats:
        """NaN unless every member has been read: what a total is scored on."""
        return np.where(np.isclose(self.read, self.sizes) & (self.read > 0), self.values, np.nan)


def _onset(withheld: Floats, last_day: Ints) -> int | None:
    """The first row of the stretch of readings that are still being set aside, if there is one."""
    if not len(last_day) or not withheld[last_day[-1]]:
        return None
    return int(np.flatnonzero(withheld[: last_day[-1]] == 0).max(initial=-1)) + 1


def _has_moved(values: Floats, withheld: Floats, onset: int, day: int) -> bool:
    """Whether the sum with stand-ins jumped at the row `onset`, and the sum as read did not.

    That is what switching does. When a meter dies, it is the other way round.
    """
    change = values - lagged(values, day)  # since the day before, so without the day's own shape
    jumps = (change - lagged(change, 1))[: onset + 1]
    if len(earlier := jumps[:-1][~np.isnan(jumps[:-1])]) < day:
        return False
    usual, as_read = np.quantile(np.abs(earlier), _CLEAR_JUMP), jumps[-1] + withheld[onset]
    return bool(abs(jumps[-1]) > max(usual, 2 * abs(as_read)))


def as_total(member: Dataset, name: str, readings: Floats) -> Dataset:
    """A total reads the covariates of its first member."""
    return replace(member, target=readings, target_name=name, minimum=None, maximum=None)


def with_totals(
    tables: Sequence[Floats],
    bounds: Sequence[Bounds],
    totals: Mapping[str, Bools],
    forecast: Callable[[str], tuple[Floats, Bounds]],
    covariances: Callable[[list[str], Bools], Covariances],
    switched: Mapping[str, Bools] | None = None,
) -> tuple[Floats, dict[str, Notice]]:
    """The members' tables and then the totals', which add up.

    `totals` marks each one's members. `forecast` treats a total as one more member, and those that
    it gives are reconciled, by the `covariances` for their names and membership. One that it
    refuses is the sum of its members, and has a notice. For a total within which load has moved,
    `switched` marks the members that it has left.
    """
    count, modelled, notices = len(tables), {}, {}
    for name in totals:
        try:
            modelled[name] = forecast(name)
        except InputError as error:
            notices[name] = Notice(
                "sum_of_members",
                f"It has no model of its own ({str(error).rstrip('.')}), so it is the sum of its "
                "members, and its bands are as wide as if they all erred together.",
            )
    whole = np.array([*tables, *(table for table, _ in modelled.values())])
    for name, places in (switched or {}).items():
        if name in modelled and places.any():
            means = whole[:count, MEAN]
            left = modelled[name][0][MEAN] - means[totals[name] & ~places].sum(axis=0)
            theirs = means[places].sum(axis=0)
            share = np.divide(left, theirs, where=theirs != 0, out=np.zeros_like(theirs))
            whole[:count][places] *= share.clip(0, 1)
    if modelled:
        membership = np.array([totals[name] for name in modelled])
        limits = [*bounds, *(own for _, own in modelled.values())]
        whole = reconciled(whole, limits, membership, covariances(list(modelled), membership))
    if notices:
        members, own = whole[:count], dict(zip(modelled, whole[count:], strict=True))
        own |= {name: members[totals[name]].sum(axis=0) for name in notices}
        whole = np.concatenate([members, [own[name] for name in totals]])
    return whole, notices
