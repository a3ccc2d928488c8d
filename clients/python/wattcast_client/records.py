"""What every answer is built on, and the job, which errors carry too."""

from datetime import date, datetime
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict

Time = str | date
"""ISO 8601, a date, a datetime or a Timestamp. Without a zone it is in the series'."""
Moment = Annotated[datetime, BeforeValidator(lambda given: datetime.fromisoformat(str(given)))]
"""A time of a series. Old ones have offsets such as +00:19:32, which pydantic alone refuses."""


class Record(BaseModel):
    """An answer. Fields that a later service adds are kept, and read as attributes."""

    model_config = ConfigDict(extra="allow", frozen=True, arbitrary_types_allowed=True)


class Notice(Record):
    code: str
    detail: str


class Warned(Record):
    warnings: list[str]
    notices: list[Notice] = []
    """The warnings again, each with a code to branch on."""


class Cause(Record):
    code: str
    detail: str


class Job(Record):
    id: str
    kind: str
    status: str
    progress: float
    attempts: int
    result_url: str | None
    error: Cause | None
    model: str | None
    fleet: str | None = None
    trigger: str
    parent_id: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @property
    def has_ended(self) -> bool:
        return self.status in ("succeeded", "failed", "cancelled")
