"""The sizing job."""

from sqlalchemy.orm import Session

from service.operations.running import Attempt, Save
from service.operations.sizing_inputs import Input, StoredInputs
from service.store.tables import ResultRow
from wattcast.arrays import pack_arrays
from wattcast.sizing.optimise import size
from wattcast.sizing.profile import Profile
from wattcast.sizing.requests import Study


def run(attempt: Attempt) -> Save:
    study = Study[Input].model_validate(attempt.request)

    def load(db: Session) -> tuple[StoredInputs, dict[Input, Profile]]:
        inputs = StoredInputs.of(db, study)
        return inputs, inputs.read()

    inputs, profiles = attempt.read(load)
    sizing, dispatch = size(study, profiles.__getitem__, attempt.progress)
    summary, packed = inputs.summary(sizing), pack_arrays(dispatch.arrays())

    def save(db: Session) -> str:
        fields = {"request": attempt.request, "summary": summary, "arrays": packed}
        db.add(ResultRow(id=attempt.job_id, kind="sizing", **fields))
        return f"/v1/sizings/{attempt.job_id}"

    return save
