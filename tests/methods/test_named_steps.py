from dataclasses import replace

import numpy as np
import pytest

from tests.methods.generated_sites import daily_wave
from tests.synthetic import dataset
from wattcast.methods.base import FitContext, MethodParams
from wattcast.methods.named_steps import NEW_VERSIONS, SECOND_RELEASE, Step
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.state import State
from wattcast.model import ModelSpec
from wattcast.training import train

TRAINED = 24 * 30
ORIGIN = np.array([TRAINED + 24 * 5])


def fitted_with(steps):
    context = FitContext(24, steps=steps)
    return Pipeline.fit("linear", dataset(daily_wave(30)), MethodParams(), context)


def stored(pipeline):
    return State.unpack(*pipeline.state().pack())


def scaled_after_training(factor):
    data = dataset(daily_wave(40))
    return replace(data, target=data.target * np.where(np.arange(len(data)) < TRAINED, 1, factor))


@pytest.mark.parametrize(
    ("step", "factor"),
    [(Step.LEVEL_SHIFT, 1.4), (Step.RESIDUAL_REGRESSION, 1.4), (Step.LASTING_OUTAGE, 0)],
)
def test_a_stored_version_keeps_the_steps_that_it_was_fitted_with(step, factor):
    data = scaled_after_training(factor)
    whole, without = fitted_with(tuple(Step)), fitted_with(tuple(set(Step) - {step}))
    assert not np.allclose(whole.predict(data, ORIGIN), without.predict(data, ORIGIN))
    for pipeline in (whole, without):
        restored = Pipeline.restore(stored(pipeline))
        np.testing.assert_array_equal(
            restored.predict(data, ORIGIN), pipeline.predict(data, ORIGIN)
        )
        assert (step in restored.explain()["steps"]) == (pipeline is whole)


def test_a_state_of_the_second_release_has_the_steps_and_fault_rules_of_then():
    whole = fitted_with(SECOND_RELEASE)
    state = stored(whole)
    spec = state.parts["method"].values["layout"]
    del state.values["steps"], spec["steps"]
    spec["first_release"], faults = False, spec["faults"]
    faults |= {"patience": faults.pop("outage_steps"), "next_to_nothing": 0.25}
    del faults["zero_threshold"]
    restored = Pipeline.restore(state)
    assert restored.steps == whole.steps and Step.ADAPTATION in restored.fitted.spec.steps
    assert restored.fitted.fault_rules == replace(whole.fitted.fault_rules, zero_threshold=0.25)


def test_a_method_without_corrections_lists_only_the_steps_of_its_bands():
    model = train(dataset(daily_wave(30)), ModelSpec(24, "seasonal_naive")).model
    steps = model.pipeline.explain()["steps"]
    assert Step.ERROR_GROWTH in steps and Step.RESIDUAL_REGRESSION not in steps
    assert set(steps) == set(model.calibration.named_steps) <= set(NEW_VERSIONS)
