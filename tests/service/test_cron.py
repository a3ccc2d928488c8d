from datetime import UTC, datetime

import pytest
from alembic import command
from sqlalchemy import text

from service.operations.cron import next_run
from service.store.schema import alembic_config, migrate
from service.store.tables import ScheduleRow
from tests.service.stored import column_of
from wattcast.errors import InputError

TUESDAY = datetime(2024, 2, 6, 12, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    ("cron", "tick"),
    [
        ("0 0 5-5 * *", "2024-03-05 00:00"),
        ("0 0 05-5/2,20 * *", "2024-02-20 00:00"),
        ("0 3-3 * * *", "2024-02-07 03:00"),
        ("0 0 * * MON-1", "2024-02-12 00:00"),
        ("0 0 1 jan-Jan *", "2025-01-01 00:00"),
        ("0 0 * * 0-7", "2024-02-07 00:00"),
    ],
)
def test_a_range_of_one_value_is_that_value(cron, tick):
    assert f"{next_run(cron, 'UTC', TUESDAY):%Y-%m-%d %H:%M}" == tick


@pytest.mark.parametrize("cron", ["R R * * *", "0 r(1-5) * * *", "R/5 * * * *"])
def test_a_random_field_is_refused(cron):
    with pytest.raises(InputError, match="write a number"):
        next_run(cron, "UTC", TUESDAY)


def test_a_stored_schedule_with_random_fields_goes_on_running(empty):
    insert = (
        "INSERT INTO schedules (name, action, cron, timezone, created_at) "
        "VALUES (:cron, 'train', :cron, 'UTC', '2024-01-01')"
    )
    crons = ["R R(2-5) R * *", "R R/10 r(8-17)/2 * mar fri", "0  6 * * *"]
    with empty.engine.begin() as connection:
        (config := alembic_config()).attributes["connection"] = connection
        command.upgrade(config, "0002")
        connection.execute(text(insert), [{"cron": cron} for cron in crons])
    migrate(empty)
    assert column_of(empty, ScheduleRow.cron) == [
        "0  6 * * *",
        "0 */10 8-17/2 * mar fri",
        "0 2 1 * *",
    ]
