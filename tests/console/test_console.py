"""The console in a browser: from a file to a forecast, and what holds on every page."""

import re

import pytest
from playwright.sync_api import expect
from sqlalchemy import delete

from benchmarks.service import eventually
from service.store import keys
from service.store.database import Database
from service.store.tables import KeyRow
from tests.console.exports import ambiguous_export, site_export, workbook_export
from tests.service.steps import create_model, create_series, upload, upload_site

pytestmark = pytest.mark.xdist_group("console")

MARKUP = '<a href="/x">a</a><img src=x><b>%{y}&amp;'


def trained(api, name, **fields):
    api.result(f"{create_model(api, name, **fields)}/trainings")


@pytest.fixture
def key(api, database_url):
    """While it exists, all of /v1 needs it."""
    database = Database(database_url)
    with database.writing() as db:
        secret = keys.create_key(db, "operator", read_only=False)
    eventually(lambda: api.get("/v1/methods").status_code == 401)
    yield secret
    with database.writing() as db:
        db.execute(delete(KeyRow))
    eventually(lambda: api.get("/v1/methods").is_success)


def test_empty_pages_say_what_to_do(user):
    """First, while the service is still empty."""
    for address, advice in {
        "": "Drop a file of readings here",
        "models": "No models yet",
        "new-model": "No readings yet",
        "fleets": "No fleets yet",
        "new-fleet": "No readings yet",
        "comparisons": "Nothing to compare yet",
        "sizings": "No sizings yet",
        "jobs": "No jobs",
        "schedules": "Nothing to schedule yet",
        "nowhere": "Nothing is at this address",
    }.items():
        user.open(address)
        user.sees(advice)


def test_a_messy_export_becomes_a_forecast_and_a_sizing(user, api):
    user.open("import")
    export = {"name": "Bäckerei 7.csv", "mimeType": "text/csv", "buffer": site_export()}
    user.page.locator("input[type=file]").set_input_files(export)
    user.sees("does not say which clock")
    user.field("Time zone of the file's clock").fill("Europe/Berlin")
    user.page.keyboard.press("Enter")
    expect(user.fact("Format")).to_have_text("CSV, semicolon, cp1252")
    expect(user.fact("Dates")).to_have_text("Day first")
    expect(user.field("Unit of Verbrauch [kW]")).to_have_value("kW")
    assert api.get("/v1/series/backerei-7").status_code == 404
    user.press("Store the readings")

    user.sees("1 gap")
    readings = user.traces("Readings of Verbrauch")
    assert readings["Readings"]["x"][0] == "2024-03-04 00:00"
    assert readings["Gaps"]["x"][1:3] == ["2024-03-24 20:00", "2024-03-25 00:00"]

    user.follow("Forecast")
    expect(user.field("Method")).to_have_value("auto")
    user.unfold("Parameters")
    user.field("Time budget").fill("1")
    user.field("Model name").fill("day-ahead")
    user.press("Train and forecast")
    shown = user.traces("Forecast of Verbrauch")
    forecast = api.json("GET", "/v1/models/day-ahead/forecasts/latest")
    assert forecast["origin"] == "2024-04-15T01:00:00+02:00"
    assert shown["Forecast"]["x"][0] == "2024-04-15 01:00"
    assert shown["Forecast"]["y"] == forecast["point"]
    assert shown["80 % band"]["y"] == forecast["quantiles"]["0.9"]
    assert shown["Readings"]["x"][-1] == "2024-04-15 00:00"
    user.unfold("Values")
    expect(user.rows("Quantile 0.9")).to_have_count(24)
    assert user.download().splitlines()[1].startswith(forecast["origin"])

    user.follow("Accuracy")
    assert user.traces("error by lead")["Held out"]["x"] == list(range(1, 25))
    user.follow("Explanation")
    user.sees("In the blend")
    user.chart("What drives the forecast")

    user.open("series/backerei-7")
    user.follow("Size PV and battery")
    user.press("Find the cheapest plant")
    week = user.traces("Flows of power")
    sizing = api.json("GET", "/v1/sizings")["items"][0]
    dispatch = api.json("GET", f"/v1/sizings/{sizing['id']}/dispatch")
    shown_kw = float(user.fact("PV").inner_text().removesuffix(" kW").replace(",", ""))
    assert shown_kw == pytest.approx(sizing["pv_kw"], rel=1e-3)
    assert week["Load"]["y"] == dispatch["load_kw"][:168]
    assert week["State of charge"]["y"][0] == pytest.approx(100 * dispatch["soc"][0])
    assert user.traces("Cost by iteration")["Best"]["y"] == sizing["convergence"]["best"]
    user.sees("less than a year")
    user.press("Later")
    eventually(lambda: user.traces("Flows of power")["Load"]["x"][0] == "2024-03-11 00:00")

    user.fits_a_phone(f"sizings/{sizing['id']}", "models/day-ahead", "series/backerei-7", "jobs")


def test_what_a_file_leaves_open_is_asked_and_what_is_unreadable_is_said(user, api, name):
    user.expected_refusals = {422}
    create_series(api, name)
    user.open(f"series/{name}")
    user.sees("Drop a file")
    user.drop("notes.csv", b"")
    expect(user.page.get_by_role("alert")).to_contain_text("empty")

    user.drop("day.csv", ambiguous_export())
    user.sees("reads day first and month first")
    user.field("Order of dates").select_option("Day first (31/12/2024)")
    user.press("Continue")
    expect(user.fact("From")).to_have_text("2024-02-01 00:00")
    assert api.json("GET", f"/v1/series/{name}")["start"] is None
    user.press("Add 24 rows")
    user.sees("Coverage")
    assert api.json("GET", f"/v1/series/{name}")["start"] == "2024-02-01T00:00:00+01:00"


def test_a_sheet_is_chosen_from_a_list_and_a_refused_upload_leaves_no_series(user, api, name):
    user.expected_refusals = {422}
    user.open("jobs")
    user.drop(f"{name}.xlsx", workbook_export())
    user.field("Sheet").select_option("South's")
    user.press("Continue")
    expect(user.field("Time zone of the file's clock")).to_have_value("Asia/Tokyo")
    user.press("Continue")
    expect(user.fact("Sheet")).to_have_text("South's")

    user.field("Step").fill("P1D")
    user.press("Store the readings")
    expect(user.page.get_by_role("alert")).to_contain_text("Combine readings in a step")
    assert api.get(f"/v1/series/{name}").status_code == 404
    user.field("Step").fill("PT1H")
    user.press("Store the readings")
    user.sees("Coverage")
    assert user.traces("Readings of load")["Readings"]["y"] == [2] * 24


def test_names_are_text_in_pages_axes_and_tooltips(user, api, name):
    create_series(api, name, columns={MARKUP: {"unit": "<i>kW"}})
    upload(api, name, "2024-01-01", **{MARKUP: [float(step % 24) for step in range(500)]})
    user.open(f"series/{name}")
    chart = user.chart("Readings of")
    expect(chart.locator(".ytitle")).to_have_text(f"{MARKUP} (<i>kW)")
    expect(user.page.locator("tbody a").first).to_have_text(MARKUP)
    expect(user.page.locator("main :is(img, b, i, svg a)")).to_have_count(0)

    # No page names a trace after a column today; one that does must get the same care.
    user.page.evaluate(
        """async (name) => {
            const { chart, line } = await import("./assets/ui/chart.js");
            const traces = [name, "other"].map((one) => line(one, [1, 2, 3], [4, 5, 6], "sun"));
            const named = chart({ label: "Named", traces });
            document.querySelector("main").replaceChildren(named);
        }""",
        MARKUP[:36],
    )
    chart = user.chart("Named")
    chart.hover()
    expect(chart.locator(".infolayer .legendtext").first).to_have_text(MARKUP[:36])
    expect(chart.locator(".hoverlayer")).to_contain_text(MARKUP[:10])
    expect(chart.locator("a, img")).to_have_count(0)


def test_analysis_rules_backtests_and_the_leaderboard_are_shown(user, api, name):
    upload_site(api, name)
    trained(api, name, method="anfis", params={"lags": [1, 24], "membership": "gaussian"})
    create_model(api, f"{name}-naive", series=name)

    with user.page.expect_response(re.compile(r"/analysis\?")) as analysis:
        user.open(f"series/{name}/analysis")
    for kind in ("acf", "pacf"):
        shown = user.traces(f"({kind.upper()})")["Correlation"]
        assert shown["y"] == analysis.value.json()[kind]["values"]

    user.open(f"models/{name}/explanation")
    grades = user.traces("Membership functions of load[t-1]")
    assert grades["low"]["y"][0] > grades["high"]["y"][0]
    assert grades["low"]["y"][-1] < grades["high"]["y"][-1]
    expect(user.page.locator("table:has-text('Share of firing') tbody tr")).to_have_count(4)

    user.open(f"models/{name}/accuracy")
    user.press("Run a backtest")
    assert user.traces("backtest's forecasts")["Forecast"]["x"][0] == "2024-04-01 00:00"

    user.follow("Comparisons")
    user.field("Column and horizon").select_option(f"{name} / load, 24 steps")
    expect(user.field(f"{name}-naive")).to_be_checked()
    user.press("Compare")
    user.chart("Error by model")
    best = api.json("GET", "/v1/comparisons")["items"][0]["best"]
    expect(user.page.locator("tbody a").first).to_have_text(best)
    user.follow("Comparisons")
    expect(user.page.locator("tbody td").last).to_have_text(best)


def test_failures_are_said_where_they_happen(user, api, name):
    user.expected_refusals = {404, 409}
    create_series(api, name)
    upload(api, name, "2024-01-01", load=[1.0, 2.0, 3.0], pv_yield=[0.0, 0.0, 0.0])
    user.open(f"new-sizing?series={name}&from=none")
    user.page.get_by_text("Battery, ageing, limits and optimiser").click()
    user.field("Largest battery (kWh)").fill("1")
    user.press("Find the cheapest plant")
    expect(user.page.get_by_role("alert")).to_be_visible()
    job = api.json("GET", "/v1/jobs?kind=sizing&status=failed")["items"][0]
    expect(user.page.get_by_role("alert")).to_have_text(job["error"]["detail"])
    expect(user.field("Largest battery (kWh)")).to_have_value("1")

    user.open("jobs?status=failed")
    user.page.get_by_role("link", name="Sizing", exact=True).first.click()
    expect(user.fact("Status")).to_have_text("Failed")

    create_model(api, name)
    user.open(f"series/{name}")
    user.press("Delete")
    user.page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(user.page.get_by_role("alert")).to_contain_text("Delete those models first")
    user.page.keyboard.press("Escape")
    user.open("models/absent")
    user.sees("This model is not here")


def test_a_schedule_is_added_paused_and_deleted(user, api, name):
    upload_site(api, name, days=3)
    create_model(api, name)
    path = f"/v1/schedules/{name}-forecast"
    user.open("schedules")
    user.field("Model or fleet").select_option(name)
    user.press("Add the schedule")
    user.sees(re.compile(r"\d 06:00"))
    user.press("Pause")
    user.sees("Resume")
    assert api.json("GET", path)["paused"]
    user.press("Delete")
    user.page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(user.page.locator("table")).to_have_count(0)
    assert api.get(path).status_code == 404


def test_a_list_is_searched_and_sorted(user, api, name):
    for ending, frequency in (("9", "P1D"), ("10", "PT1H"), ("11", "PT30M")):
        create_series(api, f"{name}-{ending}", frequency)
    user.open("series")
    user.field("Search").fill(name.upper())
    names = user.rows("Step").get_by_role("link")
    expect(names).to_have_count(3)
    for header, endings in (
        ("Series", (9, 10, 11)),
        ("Series", (11, 10, 9)),
        ("Step", (11, 10, 9)),
    ):
        user.press(header)
        expect(names).to_have_text([f"{name}-{ending}" for ending in endings])
    expect(user.page.get_by_role("button", name="Step")).to_be_focused()


def test_a_list_of_several_pages_is_searched_by_the_service(user, api, name):
    for ending in "abc":
        create_series(api, f"{name}-{ending}")

    def two_at_a_time(route):
        route.continue_(url=route.request.url.replace("limit=200", "limit=2"))

    user.page.route("**/v1/series?*", two_at_a_time)
    user.open("series")
    user.field("Search").fill(name)
    names = user.rows("Step").get_by_role("link")
    expect(names).to_have_text([f"{name}-a", f"{name}-b"])
    user.press("Load more")
    expect(names).to_have_count(3)


def test_a_key_is_asked_for_and_can_be_given_by_keyboard(user, api, key):
    user.expected_refusals = {401}
    user.page.goto(f"{user.home}#/jobs")
    for typed, answer in (("wrong", "needs an API key"), (key, "was refused")):
        user.sees(answer)
        user.page.keyboard.insert_text(typed)
        user.page.keyboard.press("Enter")
    expect(user.page.locator("h1")).to_have_text("Jobs")
    user.open("models")
    expect(user.page.locator("h1")).to_have_text("Models")
    assert user.page.evaluate("localStorage.length") == 0


def test_the_api_reference_needs_no_other_host(user):
    user.page.goto(f"{user.home}docs")
    expect(user.page.locator("#operations-models-list_methods")).to_contain_text("/v1/methods")


def test_files_carry_the_content_policy_and_only_they_are_served(api):
    for path in ("/", "/docs", "/assets/main.js", "/assets/libraries/plotly.min.js"):
        served = api.head(path)
        policy = served.headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
        assert api.get(path, headers={"If-None-Match": served.headers["etag"]}).status_code == 304
    for path in ("/assets/%2e%2e/hosting.py", "/assets/libraries/redoc.standalone.js"):
        assert api.get(path).status_code == 404
