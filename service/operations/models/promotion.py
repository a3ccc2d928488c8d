"""Loading what the judgement of a model's new version needs."""

from dataclasses import asdict

from sqlalchemy.orm import Session

from service.operations.definitions import Definition
from service.operations.jobs.running import Attempt
from service.operations.models.versions import restored
from service.operations.series.datasets import Inputs, span
from service.store.lookup import version_of
from service.store.tables import ModelRow
from wattcast.evaluation import promotion
from wattcast.evaluation.promotion import FIRST, Champion, Verdict, changed_fields
from wattcast.methods.base import FitContext
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import parse_params
from wattcast.progress import Progress
from wattcast.series.dataset import Dataset
from wattcast.training import Training


def judge(
    attempt: Attempt, definition: Definition, training: Training, progress: Progress
) -> Verdict:
    def in_service(db: Session) -> tuple[Champion, Definition] | None:
        model = db.get(ModelRow, attempt.model_id)
        if model is None or model.active_version is None or model.pinned:
            return None
        row = version_of(db, model)
        own = Definition(**row.definition)
        changed = changed_fields(own.model_dump(), definition.model_dump())
        changed |= {"timezone"} if attempt.request.get("rezoned") else set()
        return Champion(row.number, restored(row), row.end, row.validation, changed), own

    if (found := attempt.read(in_service)) is None:
        return FIRST
    (champion, own), trained = found, training.data

    def load(db: Session) -> tuple[Dataset, Dataset]:
        inputs = Inputs.of(db, definition)
        first, stop = span(db, inputs.target)
        reach = max(champion.model.pipeline.history or 0, len(trained))
        first = max(first, min(trained.first, inputs.grid.position(champion.end) - reach))
        data = inputs.load(db, first, stop)
        return data, Inputs.of(db, own).load(db, first, stop) if champion.changed else data

    def refit(rows: Dataset) -> Pipeline:
        horizon, resources = training.model.pipeline.horizon, asdict(attempt.resources)
        context = FitContext(horizon, definition.seed, progress, **resources)
        params = parse_params(definition.method, definition.params)
        return Pipeline.fit(definition.method, rows, params, context)

    return promotion.judge(training, champion, lambda: attempt.read(load), refit)
