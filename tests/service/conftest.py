"""A real service, with workers, for all the tests that do not need their own."""

import secrets
import shutil

import pytest

from benchmarks.service import running_service, scratch_database
from tests.service.steps import upload_site
from tests.service.stored import fill, opened
from tests.weather.server import open_meteo

FIRST_SERVICE = {"test_docs", "test_client", "test_operating_day", "test_sizings"}
"""These modules share one service and the others a second, since each is costly to start."""


def pytest_collection_modifyitems(items):
    for item in items:
        if "service" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group(f"service {item.path.stem in FIRST_SERVICE}"))


@pytest.fixture(scope="session")
def weather_host():
    with open_meteo() as server:
        yield server


@pytest.fixture(scope="session")
def service(weather_host):
    settings = {"job_threads": 1, "housekeeping_seconds": 5, "weather_url": weather_host.url}
    with running_service(**settings, webhook_hosts="127.0.0.1", webhook_retry_seconds=0.05) as both:
        yield both


@pytest.fixture
def api(service):
    return service[0]


@pytest.fixture
def name():
    """Not yet taken in the shared service, by a series, a model or anything else."""
    return f"t{secrets.token_hex(5)}"


@pytest.fixture
def site(api, name):
    """The name of a series with generated hourly `load`, `wind`, and a day more of `temp`."""
    upload_site(api, name)
    return name


@pytest.fixture
def empty(tmp_path):
    """A database of the test's own, with no tables."""
    with scratch_database(tmp_path) as url, opened(url) as database:
        yield database


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    """Copying a database is far quicker than migrating one."""
    with scratch_database(tmp_path_factory.mktemp("template")) as url:
        with opened(url) as database:
            fill(database)
        yield database


@pytest.fixture
def database(tmp_path, template):
    """A database of the test's own, with one series and one model."""
    like = f"TEMPLATE {template.engine.url.database}"
    with scratch_database(tmp_path, options=like) as url, opened(url) as database:
        if database.is_sqlite:
            shutil.copy(template.file, database.file)
        yield database
