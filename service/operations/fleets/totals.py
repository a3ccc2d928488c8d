"""A run's totals: summed by its batches, then modelled as one more member each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from service.operations.fleets.batches import Findings, stored_fleet
from service.operations.fleets.loading import LoadedMember, Loader
from wattcast.arrays import Bools
from wattcast.fleets.totals import NO_MEMBERS, Sums, TotalReadings
from wattcast.model import Model
from wattcast.series.dataset import Dataset


def add_to_totals(
    found: Findings, loader: Loader, model: Model, name: str, data: Dataset, known: int
) -> None:
    """`model` is the member's own, which judges its readings."""
    within = np.array([bool(one.match(name)) for one in loader.total_patterns], bool)
    if len(within):
        found.sums = found.sums or Sums.empty(len(within), len(data))
    if found.sums and within.any():
        found.sums.add(data, within, known, model.pipeline.set_aside(data))


@dataclass(frozen=True)
class Total:
    member: LoadedMember
    index: int
    """Among the rows of the sums."""
    within: Bools
    """Which of the run's members it adds up."""
    readings: TotalReadings


def totals_of(found: Findings, loader: Loader, origin: int | None = None) -> Iterator[Total]:
    """Those that have a member. Take them all before adding any to `found`.

    With the position `origin`, their readings are judged for a forecast from there.
    """
    ids, definition = loader.attempt.request["totals"], loader.definition
    if found.sums is None:
        return
    membership = definition.membership(list(ids), [one["name"] for one in found.members])
    if origin is not None:
        grid = loader.attempt.read(lambda db: stored_fleet(db, loader.attempt).grid)
    for index, (total_id, within) in enumerate(zip(ids.values(), membership, strict=True)):
        if not within.any():
            found.failures[total_id] = {"code": "no_members", "detail": NO_MEMBERS}
            continue
        if origin is None:
            readings = TotalReadings(found.sums.readings(index), [])
        else:
            readings = found.sums.judged(index, grid.frequency.steps_per_day, origin - loader.first)
        first = found.members[int(np.argmax(within))]["id"]
        if member := loader.total(total_id, first, readings.values):
            yield Total(member, index, within, readings)
