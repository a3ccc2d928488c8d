"""The sizing job."""

from sqlalchemy.orm import Session

from service.operations.jobs.running import Attempt, Save
from service.operations.sizings.inputs import Input, stored_profiles
from service.store.tables import ResultRow
from wattcast.arrays import Json, pack_arrays
from wattcast.sizing.optimise import size
from wattcast.sizing.requests import Study


def run(attempt: Attempt) -> Save:
    study = Study[Input].model_validate(attempt.request)
    inputs, read = attempt.read(lambda db: stored_profiles(db, study))
    sizing, dispatch = size(study, read, attempt.progress)
    return saving(attempt, "sizing", inputs.summary(sizing), pack_arrays(dispatch.arrays()))


def saving(attempt: Attempt, kind: str, summary: Json, packed: bytes) -> Save:
    def save(db: Session) -> str:
        fields = {"request": attempt.request, "summary": summary, "arrays": packed}
        db.add(ResultRow(id=attempt.job_id, kind=kind, **fields))
        return f"/v1/{kind}s/{attempt.job_id}"

    return save
