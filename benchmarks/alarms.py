"""How often the status board raises an alarm on real series that nobody has tampered with."""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.report import main, row
from benchmarks.tasks import TASKS
from service.operations.status.feeds import Feed
from service.operations.status.plans import Expectation
from service.operations.status.states import STATES, live_score, verdict_on
from service.operations.status.subjects import Issued, Subject
from service.store import observations
from service.store.database import Database
from service.store.schema import migrate
from service.store.tables import now
from wattcast.arrays import to_json
from wattcast.fleets.tables import member_table
from wattcast.model import ModelSpec
from wattcast.training import train

TRAINING_DAYS = 365
HOURS_APART = 7  # so that the looks fall on every time of day


def alarms(folder: Path) -> None:
    """`linear`, trained once, forecasts each horizon of a task's test period."""
    for name, task in TASKS.items():
        data = task.dataset(folder)
        start, grid, day = task.test_row(data), data.grid, data.grid.frequency.steps_per_day
        spec = ModelSpec(task.horizon, "linear")
        training = train(data.rows(max(start - TRAINING_DAYS * day, 0), start), spec)
        origins = np.arange(start, len(data) - task.horizon, task.horizon)
        made, times = (
            training.model.predict(data, origins),
            grid.times(data.first + np.arange(len(data))),
        )
        assert made.naive is not None
        issued = [
            Issued(
                "",
                *times[[at, at + task.horizon]].tolist(),
                now(),
                times[at : at + task.horizon],
                table,
                True,
            )
            for at, table in zip(
                origins,
                map(member_table, made.point, made.point, made.naive, made.bands),
                strict=True,
            )
        ]
        held_out, counts, seen = to_json(training.validation()), Counter[str](), data.observed
        with tempfile.TemporaryDirectory() as scratch:
            migrate(database := Database(f"sqlite:///{scratch}/alarms.db"))
            with database.writing() as db:
                observations.write(db, 1, times[seen], data.target[seen])
                for at in range(start, origins[-1], max(HOURS_APART * day // 24, 1)):
                    moment, feed = int(times[at]), Feed(1, name, task.target, None, grid, 1, 0)
                    first = observations.extent(db, 1, end=moment)
                    assert first is not None
                    begin = first[1] - (feed.recent_steps - 1) * grid.frequency.seconds
                    feed.times, feed.values = observations.read(db, 1, begin, moment)
                    plan = Expectation.of(spec.timetable(grid), moment)
                    subject = Subject(1, name, feed, held_out, None, plan, [], [])
                    subject.forecasts = [one for one in issued if one.origin <= moment]
                    counts[verdict_on(db, subject, live_score(subject), moment).state] += 1
            database.engine.dispose()
        for state in STATES[1:-1]:
            row(
                f"{name}: share {state}",
                counts[state] / counts.total(),
                note=f"of {counts.total()}",
            )


if __name__ == "__main__":
    main(__doc__, {"alarms": alarms})
