from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.fleets.generated import feeders
from wattcast.errors import FitError
from wattcast.fleets.members import seen_until, train_member
from wattcast.fleets.search import search
from wattcast.issuing import answer_together, issue, plan_forecast
from wattcast.methods.auto.online import weights_by_recent_errors
from wattcast.methods.named_steps import SECOND_RELEASE
from wattcast.methods.state import State
from wattcast.model import Model, ModelSpec

TRAINED, SPEC = 30 * 24, ModelSpec(24)
*LOADS, NEWCOMER = feeders(5, days=50)
SUN = np.maximum(np.sin((NEWCOMER.calendar.slot - 6) * np.pi / 12), 0).round(6)
PLANT = replace(NEWCOMER, target=SUN * (NEWCOMER.future["temp"] + 5).clip(1))
MEMBERS = [*LOADS, PLANT]
ORIGINS = TRAINED + 24 * np.arange(20)


def searched(members, ends=()):
    found = search([data.rows(0, TRAINED) for data in members], SPEC, ends)
    return replace(found, method="ensemble")


@cache
def choice():
    return searched(MEMBERS)


def trained(data):
    return train_member(data.rows(0, TRAINED), SPEC, choice())


def test_members_forecast_together_as_each_does_alone_and_in_a_backtest():
    late = replace(LOADS[1], target=np.where(np.arange(1200) < 1075, LOADS[1].target, np.nan))
    young = replace(NEWCOMER, target=np.where(np.arange(1200) < 600, np.nan, NEWCOMER.target))
    own_weather = replace(LOADS[2], future={"temp": LOADS[2].future["temp"] + 3})
    members = [LOADS[0], PLANT, young, own_weather, late]
    models = [trained(data).model for data in members]
    planned = [plan_forecast(*pair, 1080, fallback=True) for pair in zip(models, members)]  # noqa: B905
    answers = answer_together(planned)
    assert None not in answers
    for model, data, plan, own in zip(models, members, planned, answers, strict=True):
        together = plan.made(own).bands
        np.testing.assert_allclose(together, issue(model, data, 1080, fallback=True).bands, 1e-5)
        if data is not late:
            np.testing.assert_allclose(together, model.predict(data, ORIGINS).bands[15], 1e-5)


def test_one_member_that_fails_leaves_the_others_their_forecasts():
    sound = trained(LOADS[0]).model
    fit = sound.pipeline.fitted
    broken = replace(fit, pooled=replace(fit.pooled, response=fit.pooled.response * np.nan))
    broken = replace(sound, pipeline=replace(sound.pipeline, fitted=broken))
    planned = [plan_forecast(model, LOADS[0], TRAINED) for model in (sound, broken)]
    with np.errstate(invalid="ignore"):
        answers = answer_together(planned)
        with pytest.raises(FitError):
            planned[1].made(answers[1])
    assert (planned[0].made(answers[0]).point == issue(sound, LOADS[0], TRAINED).point).all()


def test_loads_and_a_plant_share_the_trees_and_each_beats_yesterday():
    for data in (LOADS[0], PLANT, NEWCOMER):
        made = trained(data).model.predict(data, ORIGINS)
        yesterday = np.abs(data.actuals(ORIGINS - 24, 24) - made.actual).mean()
        assert made.metrics().mae < 0.7 * yesterday
    night = PLANT.actuals(ORIGINS[-5:], 24) == 0
    assert not trained(PLANT).model.predict(PLANT, ORIGINS[-5:]).point[night].any()


def test_after_a_change_of_habit_the_weight_moves_to_the_day_before():
    usual = np.resize(np.random.default_rng(0).uniform(80, 140, 24), 1200)
    changed = replace(LOADS[0], target=np.where(np.arange(1200) < 800, LOADS[0].target, usual))
    model = trained(changed).model
    fit = model.pipeline.fitted
    fixed = replace(model.pipeline, fitted=replace(fit, steps=()))
    errors = [
        np.abs(one.predict(changed, ORIGINS[8:12]) - changed.actuals(ORIGINS[8:12], 24)).mean()
        for one in (model.pipeline, fixed)
    ]
    assert errors[0] < 0.2 * errors[1]


def test_the_band_is_wider_on_a_day_that_is_unlike_the_days_before():
    own, origins = trained(LOADS[0]).model.calibration, np.array([TRAINED])
    plain, yesterday = replace(own, named_steps=SECOND_RELEASE), LOADS[0].actuals(origins - 24, 24)

    def width(calibration, point):
        return np.ptp(calibration.bands(LOADS[0], origins, point, None), axis=-1).mean()

    assert width(own, yesterday) == pytest.approx(width(plain, yesterday))
    assert width(own, yesterday + 60) > 1.5 * width(plain, yesterday + 60)


def test_weights_know_no_error_from_their_origin_on():
    errors = np.ones((2, 2, 10, 1))
    errors[0, 1, 5:] = 100
    origins, probes = np.array([0, 15, 16]), np.array([0, 10])
    weights = weights_by_recent_errors(np.array([0.8, 0.2]), origins, probes, errors, 50, 10)
    assert weights[0, :2, 0] == pytest.approx([0.8, 0.8]) and weights[0, 2, 0] < 0.01


def test_a_forecast_reads_no_reading_from_its_origin_on():
    model, later = trained(LOADS[0]).model, np.arange(1200) >= ORIGINS[9]
    changed = replace(LOADS[0], target=np.where(later, 1e4, LOADS[0].target))
    before, after = (model.predict(data, ORIGINS).bands for data in (LOADS[0], changed))
    np.testing.assert_allclose(before[:10], after[:10], 1e-9)


def test_what_is_shared_knows_nothing_from_after_its_end():
    early, cut = choice().pools[0].end, choice().pools[0].end - NEWCOMER.first
    later = np.arange(1200) >= cut
    changed = [
        replace(
            data,
            target=np.where(later, 3 * data.target, data.target),
            future={"temp": data.future["temp"] + 20 * later},
        )
        for data in MEMBERS
    ]
    keys = [model.key for model in searched(changed).models]
    assert keys[0] == choice().models[0].key and keys[1] != choice().models[1].key

    gaps = np.where((np.arange(1200) > cut) & (np.arange(1200) % 2 == 0), np.nan, NEWCOMER.target)
    assert NEWCOMER.first + trained(replace(NEWCOMER, target=gaps)).held_out.origins[0] >= early


def test_a_late_meter_gets_the_newest_trees_and_its_version_says_what_they_have_seen():
    training = trained(replace(NEWCOMER, target=NEWCOMER.rows(0, 700).rows(0, 1200).target))
    assert training.model.pipeline.fitted.shared is choice().models[-1]
    assert seen_until(training) == NEWCOMER.first + TRAINED


def test_a_meter_that_sends_nonsense_does_not_spoil_the_trees_of_the_others():
    nonsense = np.random.default_rng(0).standard_cauchy(1200) * 1e4
    spoiled = searched([*MEMBERS, replace(NEWCOMER, target=nonsense)])
    errors = [
        train_member(LOADS[0].rows(0, TRAINED), SPEC, one)
        .model.predict(LOADS[0], ORIGINS)
        .metrics()
        .mae
        for one in (choice(), spoiled)
    ]
    assert errors[1] < 1.1 * errors[0]


def test_a_version_refers_to_the_trees_and_does_not_hold_them():
    model, shared = trained(LOADS[0]).model, choice().models[-1]
    whole, referring = (model.state().pack(by_reference=flag) for flag in (False, True))
    assert len(referring[1]) < len(whole[1]) - len(shared.state.pack()[1]) / 2
    restored = Model.restore(State.unpack(*referring, {shared.key: shared}.__getitem__))
    assert (issue(restored, LOADS[0], 900).bands == issue(model, LOADS[0], 900).bands).all()
