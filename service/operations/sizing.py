"""The sizing job, and the plan for a plant that stands."""

from sqlalchemy.orm import Session

from service.operations.running import Attempt, Save
from service.operations.sizing_inputs import Input, StoredInputs
from service.store.results import pack_arrays
from service.store.tables import ResultRow
from wattcast.arrays import Json
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.optimise import size
from wattcast.sizing.plan import plan
from wattcast.sizing.profile import Profile
from wattcast.sizing.requests import Operation, Study
from wattcast.sizing.result import Outcome


def run(attempt: Attempt) -> Save:
    study = Study[Input].model_validate(attempt.request)

    def load(db: Session) -> tuple[StoredInputs, dict[Input, Profile]]:
        inputs = StoredInputs.of(db, study)
        return inputs, inputs.read()

    inputs, profiles = attempt.read(load)
    sizing, dispatch = size(study, profiles.__getitem__, attempt.progress)
    summary, packed = _summary(sizing, inputs), pack_arrays(dispatch.arrays())

    def save(db: Session) -> str:
        fields = {"request": attempt.request, "summary": summary, "arrays": packed}
        db.add(ResultRow(id=attempt.job_id, kind="sizing", **fields))
        return f"/v1/sizings/{attempt.job_id}"

    return save


def make_plan(db: Session, operation: Operation[Input]) -> tuple[Json, Dispatch]:
    inputs = StoredInputs.of(db, operation)
    made, dispatch = plan(operation, inputs.read().__getitem__)
    return _summary(made, inputs), dispatch


def _summary(outcome: Outcome, inputs: StoredInputs) -> Json:
    warnings = [*outcome.warnings, *inputs.warnings]
    return outcome.model_dump() | {"warnings": warnings, "inputs": inputs.sources}
