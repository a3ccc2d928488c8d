"""The backtest job. It fits a copy of the model, and touches no version."""

from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from service.operations import jobs
from service.operations.definitions import Definition
from service.operations.jobs.running import Attempt, Save
from service.operations.series.datasets import Inputs, span, time_range
from service.store.database import lock
from service.store.results import arrays_of
from service.store.tables import JobRow, ModelRow, ResultRow
from wattcast.arrays import Floats, Ints, pack_arrays, to_json
from wattcast.evaluation.backtest import backtest, backtest_notices, check_spacing
from wattcast.notices import with_notices
from wattcast.series.dataset import Dataset
from wattcast.uncertainty.distribution import Distribution


@dataclass(frozen=True)
class PredictedSteps:
    """A backtest's table: one entry for each predicted step, by origin and then by lead."""

    origins: Ints
    times: Ints
    actual: Floats
    point: Floats
    quantiles: dict[str, Floats]
    distribution: Distribution | None = None
    """None for a backtest of the first release that has fewer than two quantiles."""

    @classmethod
    def of(cls, result: ResultRow) -> "PredictedSteps":
        arrays, levels = arrays_of(result), result.request["definition"]["quantiles"]
        bands = dict(zip(map(str, levels), arrays["bands"].T, strict=True))
        distribution = Distribution.of_quantiles(tuple(levels), arrays["bands"])
        if "levels" in arrays:
            distribution = Distribution.from_arrays(arrays)
        columns = {name: arrays[name] for name in ("origins", "times", "actual", "point")}
        return cls(**columns, quantiles=bands, distribution=distribution)

    @property
    def mean(self) -> Floats:
        return self.point if self.distribution is None else self.distribution.mean()


def submit_backtest(
    db: Session,
    model: ModelRow,
    start: str,
    end: str | None,
    step: int | None,
    refit_every: int | None,
    every: str | None = None,
) -> JobRow:
    first, last = time_range(model.series.grid, start, end)
    lock(db, model)
    options = {
        "start": first,
        "end": last,
        "step": step,
        "refit_every": refit_every,
        "every": every,
    }
    check_spacing(Definition(**model.definition).spec.timetable(model.series.grid), step, every)
    return jobs.submit(db, "backtest", {"definition": model.definition, **options}, model=model)


def load_for_backtest(db: Session, definition: Definition, end: int | None) -> Dataset:
    """Every reading before `end`, and the future covariates over the last horizon."""
    inputs = Inputs.of(db, definition)
    first, stop = span(db, inputs.target, end=end)
    return inputs.load(db, first, stop + definition.spec.timetable(inputs.grid).horizon)


def run(attempt: Attempt) -> Save:
    request, definition = attempt.request, Definition(**attempt.request["definition"])
    data = attempt.read(lambda db: load_for_backtest(db, definition, request["end"]))
    horizon = definition.spec.timetable(data.grid).horizon
    end = len(data) - horizon
    made = backtest(
        data,
        definition.spec,
        data.row_at(request["start"]),
        end=end,
        step=request["step"],
        refit_every=request["refit_every"],
        every=request.get("every"),
        progress=attempt.progress,
        resources=attempt.resources,
    )
    inside = made.steps_before(data.first + end)
    origins, times = map(data.grid.times, made.positions(inside))
    assert made.distribution is not None
    arrays = {
        "origins": origins,
        "times": times,
        "actual": made.actual[inside],
        "point": made.point[inside],
        "bands": made.bands[inside],
        **replace(made.distribution, values=made.distribution.values[inside]).arrays(),
    }
    summary = {
        "start": data.grid.label(int(made.origins[0])),
        "end": data.label(end),
        "timezone": data.grid.timezone,
        "origin_count": len(made.origins),
        "metrics": to_json(made.metrics()),
        "by_lead": to_json(made.lead_table()),
        "warnings": backtest_notices(data, definition.spec, made, end),
    }
    packed = pack_arrays(arrays)

    def save(db: Session) -> None:
        name = db.get_one(ModelRow, attempt.model_id).name
        attempt.store(db, {"model": name, **with_notices(summary)}, packed)

    return save
