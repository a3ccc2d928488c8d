"""A fleet's totals: their readings, summed a few members at a time, and their forecasts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.errors import InputError
from wattcast.fleets.reconciliation import Covariances
from wattcast.fleets.tables import Bounds, reconciled
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.series.gaps import fill_from_the_past

NO_MEMBERS = "None of its members ran."
_LEAST_SHARE_READ = 0.5


@dataclass(frozen=True)
class Sums:
    """A row for each total, and a column for each step. Those of two batches add up."""

    values: Floats
    """With each member's gaps filled, so that one late meter does not look like a fall in load."""
    read: Floats
    """The usual size of the members that have a reading."""
    sizes: Floats
    """The usual size of all its members."""

    @classmethod
    def empty(cls, totals: int, steps: int) -> Self:
        return cls(np.zeros((totals, steps)), np.zeros((totals, steps)), np.zeros((totals, 1)))

    def add(self, member: Dataset, within: Bools, known: int | None = None) -> None:
        """`within` marks the member's totals. Its size is judged by the rows before `known`."""
        sample = member.target[:known][member.observed[:known]]
        if within.any() and len(sample):
            size = np.abs(sample).mean() or np.finfo(float).tiny
            self.values[within] += fill_from_the_past(
                member.target, member.grid.frequency, sample.mean()
            )
            self.read[within] += size * member.observed
            self.sizes[within] += size

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(self.values + other.values, self.read + other.read, self.sizes + other.sizes)

    def readings(self) -> Floats:
        """NaN where less than half of a total has been read."""
        return np.where(
            (self.read >= _LEAST_SHARE_READ * self.sizes) & (self.read > 0), self.values, np.nan
        )

    def whole_readings(self) -> Floats:
        """NaN unless every member has been read: what a total is scored on."""
        return np.where(np.isclose(self.read, self.sizes) & (self.read > 0), self.values, np.nan)


def as_total(member: Dataset, name: str, readings: Floats) -> Dataset:
    """A total reads the covariates of its first member."""
    return replace(member, target=readings, target_name=name, minimum=None, maximum=None)


def with_totals(
    tables: Sequence[Floats],
    bounds: Sequence[Bounds],
    totals: Mapping[str, Bools],
    forecast: Callable[[str], tuple[Floats, Bounds]],
    covariances: Callable[[list[str], Bools], Covariances],
) -> tuple[Floats, dict[str, Notice]]:
    """The members' tables and then the totals', which add up.

    `totals` marks each one's members. `forecast` treats a total as one more member, and those that
    it gives are reconciled, by the `covariances` for their names and membership. One that it
    refuses is the sum of its members, and has a notice.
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
    if modelled:
        membership = np.array([totals[name] for name in modelled])
        limits = [*bounds, *(own for _, own in modelled.values())]
        whole = reconciled(whole, limits, membership, covariances(list(modelled), membership))
    if notices:
        members, own = whole[:count], dict(zip(modelled, whole[count:], strict=True))
        own |= {name: members[totals[name]].sum(axis=0) for name in notices}
        whole = np.concatenate([members, [own[name] for name in totals]])
    return whole, notices
