"""Backtesting a fleet: every member from the same origins, with its totals reconciled."""

import numpy as np
from sqlalchemy.orm import Session

from service.operations.fleets.batches import Findings, Roster, drop_spent_parts, stored_fleet
from service.operations.fleets.definitions import FleetDefinition
from service.operations.fleets.lifecycle import require_table_size
from service.operations.fleets.loading import LoadedMember, Loader
from service.operations.fleets.membership import lock_for_a_run
from service.operations.fleets.search import found_choice, readings_span, submit_with_search
from service.operations.fleets.tables import summed_means
from service.operations.fleets.totals import add_to_totals, totals_of
from service.operations.jobs.running import Attempt, Save
from service.operations.series.datasets import time_range
from service.store.tables import FleetRow, JobRow, ResultRow
from wattcast.arrays import Floats, Json, pack_arrays, to_json
from wattcast.evaluation.backtest import backtest_origins
from wattcast.fleets.members import recent_errors, train_member
from wattcast.fleets.reconciliation import Covariances
from wattcast.fleets.search import Choice
from wattcast.fleets.tables import FIRST_QUANTILE, NAIVE, POINT, Bounds, member_table
from wattcast.fleets.totals import with_totals
from wattcast.model import Model
from wattcast.scoring.metrics import Metrics, score
from wattcast.series.dataset import Dataset


def submit_fleet_backtest(
    db: Session, fleet: FleetRow, start: str, end: str | None, step: int | None, every: str | None
) -> JobRow:
    grid, (begin, until) = fleet.grid, time_range(fleet.grid, start, end)
    lock_for_a_run(db, fleet)
    definition, roster = FleetDefinition(**fleet.definition), Roster.of(db, fleet)
    timetable = definition.spec.timetable(grid)
    (first, stop) = readings_span(db, fleet, None, until)
    read = Dataset(grid, first, np.zeros(stop - first), target_name=fleet.name, timetable=timetable)
    origins = first + backtest_origins(
        read, timetable.horizon, read.row_at(begin or 0), None, step, every
    )
    require_table_size(len(roster.ids), len(origins) * timetable.horizon, definition)
    plan = {
        "first": first,
        "trained_until": int(timetable.at_origins(origins[:1]).cutoffs[0]),
        "tested_until": stop,
        "stop": stop + timetable.horizon,
        "origins": origins.tolist(),
    }
    return submit_with_search(db, fleet, roster, "fleet_backtest", plan)


def run_batch(attempt: Attempt) -> Save:
    plan = attempt.request
    loader = Loader.of(attempt)
    choice = found_choice(attempt)
    found = Findings()
    for member in loader.members(plan["ids"]):
        with found.member(member.id):
            values, facts, model = _test(loader, choice, member)
            found.add(values, facts)
            known = plan["trained_until"] - plan["first"]
            add_to_totals(found, loader, model, member.name, member.data, known)
    row = found.row(attempt)
    return lambda db: db.add(ResultRow(**row))


def run(attempt: Attempt) -> Save:
    plan, loader, choice = attempt.request, Loader.of(attempt), found_choice(attempt)
    found = Findings.joined(attempt, "fleet_backtest_batch", noted=False)
    count, totals = len(found.members), {one.member.name: one for one in totals_of(found, loader)}
    grid = attempt.read(lambda db: stored_fleet(db, attempt).grid)
    quantiles = loader.definition.quantiles
    issues = loader.spec.timetable(grid).at_origins(np.array(plan["origins"]))
    lengths = np.minimum(issues.ends, plan["tested_until"]) - issues.origins
    positions = np.concatenate(
        [o + np.arange(n) for o, n in zip(issues.origins, lengths, strict=True)]
    )

    size = (FIRST_QUANTILE + len(quantiles)) * len(positions)

    def parts(values: Floats) -> tuple[Floats, Floats, Floats]:
        table, readings, errors = np.split(values, [size, size + len(positions)])
        return table.reshape(-1, len(positions)), readings, errors

    alone, readings, errors = map(list, zip(*map(parts, found.values), strict=True))
    tested: dict[str, tuple[Floats, Json]] = {}

    def forecast(name: str) -> tuple[Floats, Bounds]:
        values, facts, _ = _test(loader, choice, totals[name].member)
        table, _, own = parts(values)
        tested[name] = table, facts
        errors.append(own)
        return table, facts["bounds"]

    tables, _ = with_totals(
        alone,
        [one["bounds"] for one in found.members],
        {name: total.within for name, total in totals.items()},
        forecast,
        lambda _, membership: Covariances.fit(np.array(errors, float), membership),
    )
    for table, (name, total) in zip(tables[count:], totals.items(), strict=True):
        assert found.sums is not None
        summed = {"name": name, "method": "sum_of_members", "naive_scale": None}
        own, facts = tested.get(name, (table, summed))
        alone.append(own)
        readings.append(found.sums.whole_readings()[total.index, positions - plan["first"]])
        found.members.append(facts)
    actual = np.array(readings, tables.dtype)

    def metrics(own: Floats, readings: Floats, scale: float | None = None) -> Metrics:
        bands = np.moveaxis(own[..., FIRST_QUANTILE:, :], -2, -1)
        point, naive = own[..., POINT, :], own[..., NAIVE, :]
        return score(
            readings, point, bands=bands, quantiles=quantiles, naive=naive, naive_scale=scale
        )

    members = [
        {"name": one["name"], "method": one["method"]}
        | {"metrics": metrics(own, readings, one["naive_scale"])}
        | {"unreconciled_mae": metrics(before, readings).mae if totals else None}
        for one, own, before, readings in zip(found.members, tables, alone, actual, strict=True)
    ]
    arrays: dict[str, np.ndarray] = {
        "origins": grid.times(np.repeat(issues.origins, lengths)),
        "times": grid.times(positions),
        "tables": tables.astype(np.float32, order="C"),
        "actual": actual,
        "names": np.array([one["name"] for one in found.members]),
        "membership": np.array([one.within for one in totals.values()], bool).reshape(-1, count),
    }
    arrays["total_means"] = summed_means(
        [(np.arange(count), arrays["tables"][:count])], arrays["membership"]
    )
    summary: Json = {
        "start": grid.label(plan["origins"][0]),
        "end": grid.label(plan["tested_until"]),
        "timezone": grid.timezone,
        "origin_count": len(plan["origins"]),
        "metrics": metrics(tables[:count], actual[:count]),
        "members": sorted(members, key=lambda one: one["name"]),
    }
    packed, summary = pack_arrays(arrays, compressed=False), to_json(summary)

    def save(db: Session) -> None:
        fleet = stored_fleet(db, attempt)
        drop_spent_parts(db, attempt)
        found.fail_missing_totals(db, plan["totals"])
        facts = {"fleet": fleet.name, **summary, **found.listed_failures(db)}
        kept = {"kind": "fleet_backtest", "fleet_id": fleet.id, "request": {"quantiles": quantiles}}
        db.add(ResultRow(id=attempt.job_id, summary=facts, arrays=packed, **kept))

    return save


def _test(loader: Loader, choice: Choice, member: LoadedMember) -> tuple[np.ndarray, Json, Model]:
    """Its values are its table, its readings and its held-out errors, one after another."""
    plan, data = loader.attempt.request, member.data
    history = data.rows(0, max(plan["trained_until"] - data.first, 0))
    training = train_member(history, loader.spec, choice, loader.attempt.resources)
    made = training.model.predict(data, np.array(plan["origins"]) - data.first)
    steps = made.steps_before(plan["tested_until"])
    table = member_table(
        made.point[steps], np.asarray(made.mean)[steps], made.naive[steps], made.bands[steps]
    )
    parts = table.ravel(), made.actual[steps], recent_errors(training, plan["trained_until"])
    pipeline = training.model.pipeline
    facts: Json = {"id": member.id, "name": member.name, "method": pipeline.method}
    facts |= {"bounds": pipeline.bounds, "naive_scale": training.model.naive_scale}
    return np.concatenate(parts).astype(np.float32), facts, training.model
