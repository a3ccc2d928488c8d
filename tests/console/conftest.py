"""One real service and one headless Chromium, with one watched tab."""

import secrets
import shutil
from contextlib import closing

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.service import running_service
from tests.console.visitor import PATIENCE_MS, Visitor
from tests.weather.server import open_meteo


@pytest.fixture(scope="module")
def browser():
    """Not for the session: while Playwright runs, no other test can start an event loop."""
    names = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    found = filter(None, map(shutil.which, names))  # the first is the lightest
    if (path := next(found, None)) is None:
        pytest.skip("no Chromium on PATH, so the console is not tested in a browser")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        arguments = ["--disable-gpu", "--disable-quic"]
        with closing(playwright.chromium.launch(executable_path=path, args=arguments)) as browser:
            yield browser


@pytest.fixture(scope="session")
def weather_host():
    with open_meteo() as server:
        yield server


@pytest.fixture(scope="session")
def database_url(tmp_path_factory):
    return f"sqlite:///{tmp_path_factory.mktemp('console') / 'wattcast.db'}"


@pytest.fixture(scope="session")
def api(database_url, weather_host):
    """Every module is in the xdist group `console`, so that they share it."""
    settings = {"database_url": database_url, "preload": False, "job_threads": 1}
    with running_service(1, server=None, weather_url=weather_host.url, **settings) as (api, _):
        yield api


@pytest.fixture(scope="module")
def visitor(browser, api):
    return Visitor(browser, api)


@pytest.fixture
def user(visitor):
    """All tests share one tab: a new one would load the chart library again."""
    visitor.page.set_viewport_size({"width": 900, "height": 600})
    yield visitor
    visitor.page.unroute_all()
    visitor.check_the_log()


@pytest.fixture
def name():
    return f"t{secrets.token_hex(5)}"
