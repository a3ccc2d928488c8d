import pytest

from service.store.tables import ColumnRow, ModelRow
from tests.service.steps import assert_problem, create_model, create_series, upload
from tests.service.stored import attempt, client, submit


def test_a_series_is_registered_read_changed_and_deleted(api, name):
    body = {"name": name, "frequency": "PT60M", "timezone": "Australia/Melbourne"}
    created = api.post("/v1/series", json=body | {"columns": {"Load": {"unit": "MW", "min": 0}}})
    path = created.headers["location"]
    assert created.status_code == 201 and api.json("GET", path)["frequency"] == "PT1H"

    changes = {"country": "au", "subdivision": "VIC", "columns": {"load": {"max": 9}}}
    changed = api.json("PATCH", path, changes)
    assert changed["country"] == "AU"
    assert changed["columns"] == {
        "Load": {"unit": "MW", "min": 0, "max": 9, "start": None, "end": None}
    }

    assert api.delete(path).status_code == 204
    assert_problem(api.get(path), 404, "series_not_found", name)


@pytest.mark.parametrize(
    ("fields", "word"),
    [
        ({"timezone": "Mars/Olympus"}, "Mars/Olympus"),
        ({"frequency": "15min"}, "15min"),
        ({"name": "a/b"}, "name"),
        ({"colour": "red"}, "colour: unknown field"),
        ({"country": "XX"}, "XX"),
        ({"country": "DE", "subdivision": "VIC"}, "BY"),
        ({"latitude": 50}, "longitude"),
        ({"columns": {"a": {"min": 2, "max": 1}}}, "above max"),
        ({"columns": {"a": {}, "A": {}}}, "case"),
        ({"columns": {"Timestamp": {}}}, "cannot name a column"),
    ],
)
def test_a_bad_series_is_refused_and_not_stored(api, name, fields, word):
    body = {"name": name, "frequency": "PT1H", "timezone": "UTC"} | fields
    assert_problem(api.post("/v1/series", json=body), 422, None, word)
    assert api.get(f"/v1/series/{name}").status_code == 404


def test_a_name_is_taken_once(api, site):
    body = {"name": site, "frequency": "P1D", "timezone": "UTC"}
    assert_problem(api.post("/v1/series", json=body), 409, "name_taken")


def test_a_series_that_lends_a_covariate_cannot_be_deleted(api, site):
    weather = f"{site}-weather"
    create_series(api, weather, columns={"sun": {}})
    covariates = [{"series": weather, "column": "sun"}]
    model = create_model(api, site, method="linear", future_covariates=covariates)
    assert_problem(api.delete(f"/v1/series/{weather}"), 409, "series_in_use", site)
    api.json("DELETE", model)
    assert api.delete(f"/v1/series/{weather}").status_code == 204


def test_a_series_registered_again_starts_empty(api, name):
    for value in (1, 2):
        create_series(api, name)
        upload(api, name, f"2024-01-0{value}", load=[value])
        assert api.json("GET", f"/v1/series/{name}/observations")["values"] == {"load": [value]}
        api.json("DELETE", f"/v1/series/{name}")


def test_pages_cover_a_list_once(api, name):
    for suffix in "cab":
        create_series(api, name + suffix)
    first = api.json("GET", f"/v1/series?limit=2&cursor={name}")
    second = api.json("GET", f"/v1/series?limit=1&cursor={first['next']}")
    assert [one["name"] for one in first["items"] + second["items"]] == [name + s for s in "abc"]


def test_no_column_can_take_the_place_of_the_times(database):
    with client(database_url=database.url) as api:
        refused = api.patch("/v1/series/s", json={"columns": {" timestamp ": {}}})
        assert_problem(refused, 422, "invalid_column", "timestamp")
        with database.writing() as db:  # as the first release allowed
            db.add(ColumnRow(series_id=1, name="timestamp"))
        exported = api.get("/v1/series/s/observations", headers={"Accept": "text/csv"}).text
        header, first = exported.splitlines()[:2]
        assert header == "timestamp,load,timestamp_" and first.startswith("1970-01-01T00:00")


def test_a_series_that_only_an_old_version_uses_cannot_be_deleted(database):
    attempt(database, submit(database), "lease")()
    with client(database_url=database.url) as api:
        for name in ("S", "other"):
            create_series(api, name, columns={"load": {}})
        with database.writing() as db:
            model = db.get(ModelRow, 1)
            model.series_id, model.definition = 3, model.definition | {"series": "other"}
        assert_problem(api.delete("/v1/series/s"), 409, "series_in_use", "'m'")
        assert api.delete("/v1/series/S").status_code == 204


def test_a_columns_range_covers_its_runs(api, name):
    create_series(api, name, timezone="UTC")
    upload(api, name, "2024-01-01T00:00", temp=[1])
    run = {"start": "2024-01-02T00:00", "values": {"temp": [2, 3]}}
    api.json("POST", f"/v1/series/{name}/observations?issued_at=2024-01-01T12:00", run)
    column = api.json("GET", f"/v1/series/{name}")["columns"]["temp"]
    assert (column["start"][:16], column["end"][:16]) == ("2024-01-01T00:00", "2024-01-02T02:00")
