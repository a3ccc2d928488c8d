import gzip
import json

import pandas as pd
import pytest

from tests.service.steps import assert_problem, create_series, upload
from wattcast.errors import LimitError
from wattcast.reading import ReadOptions, many_series
from wattcast_client import Client

PATH, HEADER = "/v1/observations", "series,column,timestamp,value\n"


@pytest.fixture
def table(api, name):
    """Of two series on different clocks. One has a reading already."""
    create_series(api, f"{name}-a"), create_series(api, f"{name}-b", "PT30M", "Asia/Kolkata")
    upload(api, f"{name}-a", "2024-03-01T00:00", Load=[1.0])
    rows = [("a", "load", "00:00", 41.5), ("b", "pv", "00:30", 2), ("a", "load", "01:00", -3e-7)]
    rows = [(f"{name}-{s}", column, f"2024-03-01T{at}", value) for s, column, at, value in rows]
    return pd.DataFrame(rows, columns=many_series.HEADERS)


def stored(api, series):
    found = api.json("GET", f"/v1/series/{series}/observations")
    return found["timestamps"][:1], found["values"]


@pytest.mark.parametrize(
    "written",
    [
        lambda table: table.to_csv(),
        lambda table: table.iloc[::-1, ::-1].to_csv(index=False, sep=";", decimal=","),
        lambda table: gzip.compress(table.rename(columns=str.title).to_csv().encode("utf-16")),
        lambda table: table.assign(timestamp=pd.to_datetime(table["timestamp"])).to_parquet(),
        lambda table: "Export of 2024-03-02\n\n" + table.to_csv(index=False) + "Total,,,43.5\n",
        lambda table: table.assign(status="ok", flag=1, **{"": ""}).to_csv(index=False),
        lambda table: table.to_csv(index=False).replace("2024-03-01T", "1 Mar 2024 "),
        lambda table: table.to_csv().replace("timestamp", "Date,Time").replace("1T0", "1,0"),
        lambda table: table.to_json(orient="records"),
        lambda table: table.to_json(orient="records", lines=True),
        lambda table: json.dumps(table.to_dict("list")),
    ],
)
def test_every_form_of_the_table_stores_the_same(api, name, table, written):
    answer = api.json("POST", PATH, content=written(table))
    assert [answer[k] for k in ("rows", "series", "columns", "created_columns")] == [3, 2, 2, 1]
    assert stored(api, f"{name}-a") == (["2024-03-01T00:00:00+01:00"], {"Load": [41.5, -3e-7]})
    assert stored(api, f"{name}-b") == (["2024-03-01T00:30:00+05:30"], {"pv": [2]})


@pytest.mark.parametrize(
    ("row", "code", "word"),
    [
        ("nowhere,load,2024-03-01T00:00,1", "unknown_series", "'nowhere'"),
        ("{a},load,2024-03-01T02:10,1", "off_grid", "row 5"),
        ("{a},load,2024-03-31T02:00,1", "ambiguous_time", "row 5"),
        ("{a},load,1 March,1", "invalid_time", "row 5"),
        ("{a},load,0001-01-01T00:00Z,1", "invalid_time", "row 5"),
        ("{a},LOAD,2024-02-29T23:00Z,7", "duplicate_time", "rows 2 and 5"),
        ("{a},load,2024-03-02T00:00,high", "invalid_value", "row 5"),
        ("{a},load,2024-03-02T00:00,1e99", "invalid_value", "row 5"),
        ("{a},load,2024-03-02T00:00,1,5", "ragged_row", "row 5"),
        ("{a},load,2024-03-02T00:00", "ragged_row", "row 5"),
        ("{a},,2024-03-02T00:00,1", "invalid_column", "row 5"),
        ("{a},timestamp,2024-03-02T00:00,1", "invalid_column", "Rename"),
    ],
)
def test_one_bad_row_stores_nothing(api, name, table, row, code, word):
    content = table.to_csv(index=False) + row.format(a=f"{name}-a")
    assert_problem(api.post(PATH, content=content), 422, code, word)
    assert (stored(api, f"{name}-a")[1], stored(api, f"{name}-b")[1]) == ({"Load": [1]}, {})


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (HEADER, "no_readings"),
        ("[]", "no_readings"),
        ("time,load\n2024-03-01,1\n", "invalid_column"),
        (
            HEADER.replace("value", "value,issued_at") + "s,c,2024-03-01,1,2024-02-01",
            "invalid_column",
        ),
        ('{"series": ["s"], "column": [], "timestamp": [], "value": []}', "invalid_json"),
        (
            '[{"series": "s", "column": "c", "timestamp": "2024-03-01", "value": "1"}]',
            "invalid_value",
        ),
        (
            '[{"series": "s", "column": "c", "timestamp": "2024-03-01", "value": NaN}]',
            "invalid_value",
        ),
    ],
)
def test_a_table_of_another_form_is_refused(api, content, code):
    assert_problem(api.post(PATH, content=content), 422, code)


def test_a_file_has_the_options_units_and_days_of_one_series(api, name):
    create_series(api, f"{name}-d", "P1D", "America/Denver"), create_series(api, f"{name}-h")
    rows = [f"{name}-d,peak,0{day}/03/2024 01:00,{day},kWhs" for day in (1, 2)]
    rows += [f"{name}-h,peak,01/03/2024 00:{minute},{minute},MW" for minute in (30, 40)]
    content = "\n".join(["series,column,time,value,unit", *rows])
    options = {"dayfirst": True, "aggregate": "sum"}
    assert_problem(api.post(PATH, content=content, params={"dayfirst": True}), 422, "off_grid")
    answer = api.json("POST", PATH, content=content, params=options)
    assert [notice["code"] for notice in answer["notices"]] == ["dates_as_written"]
    assert stored(api, f"{name}-d") == (["2024-03-01T00:00:00-07:00"], {"peak": [1, 2]})
    assert stored(api, f"{name}-h") == (["2024-03-01T00:00:00+01:00"], {"peak": [70]})
    assert api.json("GET", f"/v1/series/{name}-d")["columns"]["peak"]["unit"] == "kWh"
    again = api.json("POST", PATH, content=content.replace("MW", "kW"), params=options)
    assert "came in kW, and the series has it in MW" in again["warnings"][0]
    ends = f"series,column,time,value\n{name}-h,peak,2024-03-01 01:00,5"
    api.json("POST", PATH, content=ends, params={"label": "end"})
    assert stored(api, f"{name}-h")[1] == {"peak": [5]}


def test_names_that_look_like_times_or_totals_are_names(api):
    rows = ["1709251200,total,2024-03-01 00:00,1", "1709254800,day,2024-03-01 00:00,2"]
    new = {"create": True, "timezone": "UTC", "frequency": "PT1H", "dry_run": True}
    answer = api.json("POST", PATH, content=HEADER + "\n".join(rows), params=new)
    assert answer["series_names"] == ["1709251200", "1709254800"]
    for spoilt in ([rows[0].replace("-03-", "-33-"), rows[1]], [rows[0].replace("-03-", "-33-")]):
        refused = api.post(PATH, content=HEADER + "\n".join(spoilt), params=new)
        assert_problem(refused, 422, "invalid_time", "row 2")


def test_too_many_names_are_refused():
    rows = "".join(f"s{n},c,2024-03-01,1\n" for n in range(many_series.MAX_NAMES + 1))
    with pytest.raises(LimitError, match="20,000 columns"):
        many_series.read_many_series((HEADER + rows).encode(), ReadOptions())


def test_null_clears_an_empty_cell_does_not_and_values_ahead_are_runs(api, name, table):
    cell = {"series": f"{name}-a", "column": "load", "timestamp": "2024-03-01T00:00"}
    api.json("POST", PATH, content=HEADER + ",".join(cell.values()) + ",")
    assert stored(api, f"{name}-a")[1] == {"Load": [1]}
    tomorrow = pd.Timestamp.now("UTC").ceil("D") + pd.Timedelta(days=1)
    ahead = cell | {"timestamp": tomorrow.isoformat(), "value": 9}
    api.json("POST", PATH, [cell | {"value": None}, ahead])
    query = {"as_of": (tomorrow - pd.Timedelta(hours=2)).isoformat()}
    known = api.json("GET", f"/v1/series/{name}-a/observations", params=query)
    assert known["values"] == {"Load": [9]}


def test_the_order_of_each_series_rows_settles_the_doubled_hour(api, name):
    times = [f"2024-10-27T0{hour}:00" for hour in (1, 2, 2, 3)]
    rows = "".join(f"{name}-{s},c,{time},{n}\n" for n, time in enumerate(times) for s in "ab")
    new = {"create": True, "timezone": "Europe/Berlin"}
    assert api.json("POST", PATH, content=HEADER + rows, params=new)["frequency"] == "PT1H"
    assert stored(api, f"{name}-a")[1] == stored(api, f"{name}-b")[1] == {"c": [0, 1, 2, 3]}


def test_the_client_registers_series_and_a_dry_run_does_not(api, name):
    times = pd.date_range("2024-03-06", periods=2, freq="7D", tz="Europe/Berlin")
    frame = pd.DataFrame({"series": name, "column": "load", "value": [1, 2]}, times)
    new = {"create": True, "frequency": "P7D", "timezone": "Europe/Berlin", "country": "DE"}
    with Client(str(api.base_url)) as client:
        assert client.series.upload_many(frame, dry_run=True, **new).created_series == 1
        assert_problem(api.get(f"/v1/series/{name}"), 404)
        assert client.series.upload_many(frame, **new).end == times[-1] + pd.Timedelta(days=7)
        assert client.series.read(name).index.tolist() == times.tolist()
        assert client.series.get(name).country == "DE"
    assert_problem(api.post(PATH, content=HEADER, params={"create": True}), 422, "invalid_request")
    bad = api.post(PATH, content=HEADER + "a/b,c,2024-03-01,1", params=new)
    assert_problem(bad, 422, "unknown_series", "cannot name a series")


def test_a_fleets_covariate_cannot_be_deleted_and_a_member_can(api, name, table):
    api.json("POST", PATH, table.to_dict("list"))
    fleet = {"name": name, "members": [{"series": f"{name}-a"}], "horizon": 2}
    fleet["future_covariates"] = [{"series": f"{name}-b", "column": "pv"}]
    api.json("POST", "/v1/fleets", fleet)
    assert api.json("GET", f"/v1/status?fleet={name}&wait=30")["total"] == 1
    assert_problem(api.delete(f"/v1/series/{name}-b"), 409, "series_in_use", repr(name))
    api.json("DELETE", f"/v1/series/{name}-a")
    assert api.json("GET", f"/v1/status?fleet={name}")["total"] == 0
