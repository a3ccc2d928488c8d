"""The status board, a fleet's pages, and files that become fleets."""

import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.service import eventually
from tests.console.exports import feeder_table
from tests.service.steps import create_series, upload

pytestmark = pytest.mark.xdist_group("console")

ODD = "<b>[a]*&#1"
"""Markup, a glob, and the marks of an address."""


def names_on_the_board(user):
    return user.rows("State").get_by_role("link")


def use_seasonal_naive(user):
    user.unfold("When and how")
    user.field("Method").select_option("seasonal_naive")


@pytest.fixture(scope="module")
def town(api):
    """Of four feeders, one is dead and one has tripled since yesterday's forecast."""
    table = feeder_table(["a", ODD, "dead", "tripled"]).drop(columns="temp_c").iloc[:-48]
    table.loc[table.index[-6 * 24 :], "dead"] = np.nan
    table.loc[table.index[-24:], "tripled"] *= 3
    create_series(api, "town", timezone="UTC", columns={name: {"unit": "kW"} for name in table})
    upload(
        api, "town", table.index[0].isoformat(), **{name: table[name].to_numpy() for name in table}
    )
    fleet = {"members": [{"series": "town"}], "horizon": 24, "totals": {"all": ["*"]}}
    api.json("POST", "/v1/fleets", {"name": "town", "method": "seasonal_naive", **fleet})
    origin = table.index[-24].isoformat()
    api.result("/v1/fleets/town/trainings", {"end": origin})
    made = (api.result("/v1/fleets/town/forecasts", body) for body in ({"origin": origin}, {}))
    return table, *(pd.DataFrame(one["table"]).set_index("column") for one in made)


def test_the_board_is_worst_first_and_is_filtered_searched_and_sorted(user, town):
    user.open()
    user.field("Fleet").select_option("town")
    names = names_on_the_board(user)
    expect(names).to_have_count(4)
    assert names.all_inner_texts()[:2] == ["town/dead", "town/tripled"]
    expect(user.rows("State").first).to_contain_text("silent")
    user.press("OK 2")
    expect(names).to_have_count(2)
    user.press("Name")
    expect(names).to_have_text([f"town/{ODD}", "town/a"])
    user.page.reload()
    expect(names).to_have_text([f"town/{ODD}", "town/a"])
    user.press("OK 2")
    user.field("Search").fill("DEAD")
    expect(names).to_have_text(["town/dead"])


def test_a_member_is_one_click_away_with_its_forecasts_over_its_readings(user, town):
    table, yesterday, current = town
    user.open("?fleet=town")
    user.follow(f"town/{ODD}")
    shown = user.traces("Forecast of town/")
    assert shown["Forecast"]["y"] == current.loc[ODD, "point"].tolist()
    assert shown["Earlier forecasts"]["y"] == yesterday.loc[ODD, "point"].tolist()
    assert shown["Readings"]["y"][-48:-24] == table[ODD].tolist()[-24:]
    expect(user.page.locator("h1")).to_have_text(f"town/{ODD}")
    assert len(user.download().splitlines()) == 1 + 24

    user.open("?fleet=town")
    user.follow("town/dead")
    user.sees("Stale feed")
    assert table["dead"].dropna().iloc[-1] in user.traces("Forecast of town/")["Readings"]["y"]


def test_the_board_holds_one_page_however_many_rows_there_are(user, api, name):
    create_series(api, name, columns={f"f{number:03}": {} for number in range(120)})
    api.json("POST", "/v1/fleets", {"name": name, "members": [{"series": name}], "horizon": 1})
    user.open(f"fleets/{name}/members?sort=name")
    user.sees("1 to 50 of 120")
    for first in ("f050", "f100"):
        user.press("Next")
        expect(names_on_the_board(user).first).to_have_text(f"{name}/{first}")
    user.press("Previous")
    expect(names_on_the_board(user)).to_have_count(50)
    user.follow(f"{name}/f050")
    user.sees("It has no forecast")

    user.follow(name)
    user.press("Delete")
    user.page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(user.page.locator("h1")).to_have_text("Fleets")
    assert api.get(f"/v1/fleets/{name}").status_code == 404


def test_a_board_that_cannot_be_renewed_says_so(user, town):
    user.expected_refusals = {502}
    user.open("fleets/town/members")
    user.sees("town/dead")
    user.page.route("**/v1/status?*", lambda route: route.fulfill(status=502))
    user.page.evaluate("() => { const now = Date.now; Date.now = () => now() + 61_000 }")
    expect(user.page.get_by_role("alert")).to_contain_text("502")
    user.page.goto("about:blank")  # which puts the clock right


def test_a_fleet_shows_its_total_gives_its_table_and_is_tested_and_scheduled(user, api, town):
    table, _, current = town
    user.open("fleets")
    user.follow("town")
    shown = user.traces("Forecast of all")
    assert shown["Forecast"]["y"] == current.loc["all", "point"].tolist()
    partial = shown["Readings, with members missing"]["y"][-48:-24]
    assert partial == pytest.approx(table.sum(axis=1).iloc[-24:].tolist())
    user.sees("2 of 4 members need attention")
    assert len(pd.read_csv(io.StringIO(user.download()))) == len(current)
    with user.page.expect_download() as started:
        user.press("Download Parquet")
    assert len(pd.read_parquet(started.value.path())) == len(current)

    user.follow("Training")
    expect(user.fact("Members by method")).to_have_text("seasonal_naive: 4")
    user.follow("Schedules")
    user.press("Add the schedule")
    user.sees("town-forecast")
    api.json("DELETE", "/v1/schedules/town-forecast")
    user.follow("Backtests")
    user.press("Run a backtest")
    user.press("town/a")
    expect(user.chart("backtest's forecasts").locator(".ytitle")).to_have_text("town/a (kW)")
    assert user.traces("backtest's forecasts")["Readings"]["y"][0] in table["a"].tolist()
    user.fits_a_phone("", "fleets/town", "fleets/town/definition", "fleets/town/member?name=all")


def test_a_total_too_large_to_sum_is_still_drawn(user, town):
    user.expected_refusals = {413}

    def for_a_century(route):
        route.continue_(url=route.request.url.replace("end=20", "end=21"))

    user.page.route("**/readings?*", for_a_century)
    user.open("fleets/town")
    assert {"Forecast", "Readings"} & user.traces("Forecast of all").keys() == {"Forecast"}


def test_a_fleet_is_defined_by_patterns_and_changed(user, api, name, town):
    user.expected_refusals = {422}
    user.open("series/town")
    user.follow("Forecast as a fleet")
    user.field("Fleet name").fill(name)
    user.field("Method").select_option("seasonal_naive")
    user.field("Totals").fill("two = nowhere/*")
    user.press("Train and forecast")
    expect(user.page.get_by_role("alert")).to_contain_text("matches no member")
    api.json("POST", "/v1/fleets", {"name": name, "members": [{"series": "town"}], "horizon": 6})

    user.open(f"fleets/{name}/definition")
    user.field("Members").fill("town/a\ntown/tr*")
    user.field("Totals").fill("two = town/a; */tripled")
    user.field("Method").select_option("seasonal_naive")
    user.press("Save and train")
    assert len(user.traces("Forecast of two")["Forecast"]["y"]) == 6
    fleet = api.json("GET", f"/v1/fleets/{name}")
    assert fleet["members"] == [{"series": "town", "columns": ["a", "tr*"]}]
    assert fleet["totals"] == {"two": ["town/a", "*/tripled"]}


def test_a_wide_file_dropped_on_the_board_becomes_a_fleet_though_the_page_is_left(
    user, api, name, town
):
    held = []
    user.open()
    user.drop(f"{name}.csv", feeder_table(["f1", "f2", "f3"]).to_csv().encode())
    user.sees("3 members among 4 columns")
    user.field("Unit of the members").fill("kW")
    user.unfold("When and how")
    user.field("Method").select_option("linear")
    user.page.route(f"**/{name}/observations?*", lambda route: held.append(route))
    user.press("Store, train and forecast")
    user.follow("Jobs")
    eventually(lambda: user.page.locator("h1").inner_text() == "Jobs" and held)[0].continue_()

    eventually(
        lambda: user.page.title() and api.get(f"/v1/fleets/{name}/forecasts/current").is_success
    )
    expect(user.page.locator("h1")).to_have_text("Jobs")
    fleet = api.json("GET", f"/v1/fleets/{name}")
    assert (fleet["member_count"], fleet["future_covariates"]) == (3, ["temp_c"])
    assert (fleet["members"][0]["columns"], fleet["totals"]) == (["f[0-9]*"], {"all": ["*"]})
    assert api.json("GET", f"/v1/series/{name}")["columns"]["f3"]["unit"] == "kW"


def test_a_long_file_of_any_dialect_is_offered_as_a_fleet(user, town):
    user.expected_refusals = {422}
    table = feeder_table(["a", "b"], days=1).drop(columns="temp_c").dropna()
    user.open()
    user.drop("meters.csv", table.melt(var_name="meter", ignore_index=False).to_csv().encode())
    expect(user.field("Column of meters' names")).to_have_value("meter")
    user.press("Continue")
    user.sees("2 members among 2 columns")


def test_a_table_of_many_series_makes_them_and_their_fleet(user, api, name, town):
    user.expected_refusals = {422}
    table = feeder_table([f"{name}-{number}" for number in (10, 11)]).drop(columns="temp_c")
    rows = table.dropna().melt(var_name="series", ignore_index=False).assign(column="load")
    user.open()
    user.drop(f"{name}.csv", rows.to_csv().encode())
    user.press("Continue")
    expect(user.fact("Step")).to_have_text("1 hour")
    expect(user.field("Members")).to_have_value(f"{name}-*/*")
    use_seasonal_naive(user)
    user.press("Store the readings")
    user.chart("Forecast of all")
    assert api.json("GET", f"/v1/fleets/{name}")["member_count"] == 2

    user.drop("again.csv", rows.to_csv().encode())
    expect(user.fact("Series")).to_have_text("2, of which 0 new")
    expect(user.field("Make a fleet of them, train it and forecast")).not_to_be_checked()
