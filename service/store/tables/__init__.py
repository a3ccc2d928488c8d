"""The schema. A change here needs a migration in `migrations/versions`.

Times of readings and origins are whole seconds since 1970 UTC. Series, columns, models and versions
never reuse an id, so a job or a cache cannot mistake a new one for one that was deleted.
"""
# ruff: noqa: F401

from service.store.tables.access import AnswerRow, KeyRow
from service.store.tables.base import Table, UtcDateTime, new_id, now, stored_grid
from service.store.tables.fleets import (
    IS_IN_A_FLEET,
    FleetForecastRow,
    FleetRow,
    MemberForecastRow,
    MemberRow,
    MemberVersionRow,
    SharedStateRow,
)
from service.store.tables.jobs import JobRow, JobTotalRow, ResultRow, ScheduleRow, WorkerRow
from service.store.tables.models import ForecastRow, ModelRow, VersionRow
from service.store.tables.series import ColumnRow, ObservationRow, RunRow, SeriesRow
from service.store.tables.status import StatusRow
from service.store.tables.webhooks import DeliveryRow, WebhookRow
