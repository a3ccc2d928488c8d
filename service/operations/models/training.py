"""The training job: its result is a numbered version."""

import hashlib
from dataclasses import asdict
from functools import cache
from importlib.metadata import version

from sqlalchemy.orm import Session

from service.operations import jobs
from service.operations.definitions import Definition
from service.operations.jobs.running import Attempt, Save
from service.operations.models.promotion import judge
from service.operations.series.datasets import Inputs, span, time_range
from service.store.database import lock
from service.store.tables import JobRow, ModelRow, VersionRow
from wattcast.arrays import to_json
from wattcast.notices import notices_of, with_notices
from wattcast.progress import between
from wattcast.series.dataset import Dataset
from wattcast.training import train

_LIBRARIES = ("wattcast", "numpy", "scipy", "pandas", "numba", "statsmodels", "lightgbm", "torch")


def submit_training(
    db: Session,
    model: ModelRow,
    start: str | None = None,
    end: str | None = None,
    trigger: str = "request",
    *,
    forecast: bool = False,
    rezoned: bool = False,
) -> JobRow:
    """The job trains the model as it is defined now, on the readings stored when it starts.

    With `forecast`, its success queues a forecast. If `rezoned`, it needs no trial.
    """
    first, last = time_range(model.series.grid, start, end)
    lock(db, model)
    request = {"definition": model.definition, "start": first, "end": last, "forecast": forecast}
    request |= {"rezoned": True} if rezoned else {}
    return jobs.submit(db, "training", request, model=model, trigger=trigger)


def run(attempt: Attempt) -> Save:
    definition = Definition(**attempt.request["definition"])

    def load(db: Session) -> Dataset:
        inputs = Inputs.of(db, definition)
        rows = span(db, inputs.target, attempt.request["start"], attempt.request["end"])
        return inputs.load(db, *rows)

    training = train(
        attempt.read(load), definition.spec, between(attempt.progress, 0, 0.8), attempt.resources
    )
    data, validation = training.data, training.validation()
    explanation = with_notices(training.model.pipeline.explain())
    state, arrays = training.model.state().pack()
    facts = {
        "definition": attempt.request["definition"],
        "start": data.grid.time(data.first),
        "end": data.grid.time(data.first + len(data)),
        "readings": int(data.observed.sum()),
        "fingerprint": _fingerprint(data.as_issued()),
        "libraries": library_versions(),
        "in_sample": to_json(training.in_sample()),
        "validation": to_json(validation),
        "validation_by_lead": to_json(training.held_out_predictions.lead_table()),
        "warnings": notices_of(training.notices()),
        "job_id": attempt.job_id,
        "explanation": explanation,
        "state": state,
        "arrays": arrays,
    }
    verdict = judge(attempt, definition, training, between(attempt.progress, 0.8, 0.99))

    def save(db: Session) -> str:
        model = db.get_one(ModelRow, attempt.model_id)
        final = verdict.settled(model.active_version, pinned=model.pinned)
        number = (model.latest_version or 0) + 1
        db.add(VersionRow(model_id=model.id, number=number, promotion=asdict(final), **facts))
        model.latest_version = number
        if final.promoted:
            model.active_version = number
        if attempt.request.get("forecast"):
            jobs.submit(db, "forecast", {"tick": None}, model=model)
        return f"/v1/models/{model.name}/versions/{number}"

    return save


@cache
def library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def _fingerprint(data: Dataset) -> str:
    digest = hashlib.sha256(f"{data.grid.frequency} {data.grid.time(data.first)}".encode())
    for name, values in {data.target_name: data.target, **data.covariates}.items():
        digest.update(name.encode() + values.astype("<f8").tobytes())
    return digest.hexdigest()
