"""A run's totals: summed by its batches, then modelled as one more member each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from service.operations.fleets.batches import Findings
from service.operations.fleets.loading import LoadedMember, Loader
from wattcast.arrays import Bools
from wattcast.fleets.totals import NO_MEMBERS, Sums
from wattcast.series.dataset import Dataset


def add_to_totals(
    found: Findings, loader: Loader, member: LoadedMember, data: Dataset, known: int | None = None
) -> None:
    if patterns := loader.total_patterns:
        found.sums = found.sums or Sums.empty(len(patterns), len(data))
        found.sums.add(data, np.array([bool(one.match(member.name)) for one in patterns]), known)


@dataclass(frozen=True)
class Total:
    member: LoadedMember
    index: int
    """Among the rows of the sums."""
    within: Bools
    """Which of the run's members it adds up."""


def totals_of(found: Findings, loader: Loader) -> Iterator[Total]:
    """Those that have a member. Take them all before adding any to `found`."""
    ids, definition = loader.attempt.request["totals"], loader.definition
    if found.sums is None:
        return
    membership = definition.membership(list(ids), [one["name"] for one in found.members])
    for index, (total_id, readings) in enumerate(
        zip(ids.values(), found.sums.readings(), strict=True)
    ):
        within = membership[index]
        if not within.any():
            found.failures[total_id] = {"code": "no_members", "detail": NO_MEMBERS}
        elif member := loader.total(
            total_id, found.members[int(np.argmax(within))]["id"], readings
        ):
            yield Total(member, index, within)
