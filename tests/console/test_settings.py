"""Each setting of the API has a control, in the form of a model and in that of a fleet."""

import pytest
from playwright.sync_api import expect

from benchmarks.service import eventually
from tests.service.settings import SETTINGS
from tests.service.steps import upload_site

pytestmark = pytest.mark.xdist_group("console")


@pytest.mark.parametrize("resource", ["models", "fleets"])
def test_the_form_sends_each_setting_and_can_change_or_clear_it(user, api, name, resource):
    def saved():
        with user.page.expect_request(lambda request: request.method == "PATCH") as sent:
            user.press("Save and train")
        expect(user.page).to_have_url(f"{user.home}#/{path}/forecast")
        return sent.value.post_data_json

    upload_site(api, name)
    members = {"members": [{"series": name, "columns": ["load"]}]}
    own = members if resource == "fleets" else {"series": name, "target": "load"}
    api.json("POST", f"/v1/{resource}", {"name": name, **own, **SETTINGS})
    user.open(f"{(path := f'{resource}/{name}')}/definition")
    sent = saved()
    assert {field: sent.get(field) for field in SETTINGS} == SETTINGS

    user.open(f"{path}/definition")
    user.unfold("More settings")
    user.field("Seed").fill("11")
    user.field("Retrain on drift").fill("")
    user.field("Periods to leave out").fill("2024-03-01 / 2024-03-02\n\n2024-03-08/2024-03-09")
    user.field("Use earlier years' weather beyond its forecast").uncheck()
    saved()
    stored = api.json("GET", f"/v1/{path}")
    assert (stored["seed"], stored["retrain_on_drift"], stored["weather_scenarios"]) == (
        11,
        None,
        None,
    )
    assert [one["end"] for one in stored["leave_out"]] == ["2024-03-02", "2024-03-09"]
    user.page.goto("about:blank")
    api.json("DELETE", f"/v1/{path}")


def test_a_new_fleet_takes_them_and_shows_a_refusal_in_place(user, api, name):
    user.expected_refusals = {422}
    upload_site(api, name)
    user.open(f"new-fleet?series={name}")
    user.field("Fleet name").fill(name)
    user.field("Method").select_option("seasonal_naive")
    user.unfold("More settings")
    user.field("Retrain on drift").fill("3")
    user.field("Periods to leave out").fill("last week")
    user.press("Train and forecast")
    expect(user.page.get_by_role("alert")).to_contain_text("Periods to leave out")
    user.field("Periods to leave out").fill("2024-03-08/2024-03-09")
    user.press("Train and forecast")
    eventually(lambda: api.get(f"/v1/fleets/{name}").is_success)
    stored = api.json("GET", f"/v1/fleets/{name}")
    assert (stored["retrain_on_drift"], len(stored["leave_out"])) == (3, 1)
    user.page.goto("about:blank")
    api.json("DELETE", f"/v1/fleets/{name}")
