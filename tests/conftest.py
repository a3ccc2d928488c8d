import os
from pathlib import Path

# One thread a test process: the suite runs in parallel, and results repeat exactly.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from service import importing  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    with importing.for_good():
        return (yield)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of third-party series, which the repository does not hold."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("WATTCAST_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("the third-party reference data are absent; set WATTCAST_TEST_DATA")
    return folder
