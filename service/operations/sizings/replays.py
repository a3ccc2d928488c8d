"""The replay job. Its tables are stored together, each column under its controller's name."""

from service.operations.jobs.running import Attempt, Save
from service.operations.sizings.inputs import Input, stored_profiles
from service.operations.sizings.sizing import saving
from wattcast.arrays import pack_arrays
from wattcast.sizing.requests import ReplayRequest
from wattcast.sizing.results.replay import replay


def run(attempt: Attempt) -> Save:
    request = ReplayRequest[Input].model_validate(attempt.request)
    inputs, read = attempt.read(lambda db: stored_profiles(db, request))
    outcome, dispatches = replay(request, read, attempt.progress)
    arrays = {
        f"{controller}.{name}": values
        for controller, dispatch in dispatches.items()
        for name, values in dispatch.arrays().items()
    }
    return saving(attempt, "replay", inputs.summary(outcome), pack_arrays(arrays))
