import gzip
import os
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from service.api import uploads
from tests.service.steps import assert_problem, create_series, upload
from tests.service.stored import client

EXPORT = "Bericht\n\nZeit;Last [kW];Status\n15.03.2024 11:00;1,5;ok\n15.03.2024 12:00;;ok\n"
HOURS = [f"2024-03-15T{hour}:00:00+01:00" for hour in (11, 12, 13)]
CSV = {"Accept": "text/csv"}


@pytest.fixture
def path(api, name):
    create_series(api, name)
    return f"/v1/series/{name}/observations"


@pytest.mark.parametrize(
    "sent",
    [{"content": EXPORT}, {"files": {"file": ("a.csv.gz", gzip.compress(EXPORT.encode()))}}],
    ids=["body", "multipart"],
)
def test_an_export_is_stored_with_its_units_and_the_answer_says_how(api, name, path, sent):
    answer = api.json("POST", path, **sent)
    assert (answer["rows"], answer["start"], answer["end"]) == (2, HOURS[0], HOURS[2])
    assert (answer["how"]["decimal"], answer["missing"]) == (",", {"Last [kW]": 1})
    assert "'Status'" in answer["warnings"][0]
    assert api.json("GET", path)["values"] == {"Last [kW]": [1.5]}
    assert api.json("GET", f"/v1/series/{name}")["columns"]["Last [kW]"]["unit"] == "kW"


def test_a_unit_that_differs_from_the_stored_one_is_pointed_out(api, name):
    create_series(api, name, columns={"Load": {"unit": "MW"}})
    table = f"time,load\n,kW\n{HOURS[0]},1\n"
    answer = api.json("POST", f"/v1/series/{name}/observations", content=table)
    assert answer["columns"] == ["Load"]
    assert "in kW" in answer["warnings"][0]


def test_dry_run_stores_nothing(api, name, path):
    answer = api.json("POST", f"{path}?dry_run=true", content=EXPORT)
    assert (answer["stored"], answer["how"]["suggested_frequency"]) == (False, "PT1H")
    assert answer["preview"] == {"timestamps": HOURS[:2], "values": {"Last [kW]": [1.5, None]}}
    assert api.json("GET", f"/v1/series/{name}")["columns"] == {}


def test_a_preview_needs_no_series(api):
    answer = api.json("POST", "/v1/previews?timezone=Europe/Berlin", content=EXPORT)
    assert (answer["frequency"], answer["timezone"]) == ("PT1H", "Europe/Berlin")
    assert answer["preview"]["timestamps"] == HOURS[:2]


def test_null_clears_a_cell_and_an_empty_cell_of_a_file_does_not(api, name, path):
    upload(api, name, HOURS[0], load=[1, 2, 3])
    api.json("POST", path, content=f"time,LOAD\n{HOURS[0]},9\n{HOURS[1]},\n")
    assert api.json("GET", path)["values"] == {"load": [9, 2, 3]}
    upload(api, name, HOURS[1], load=[None])
    assert api.json("GET", path)["values"] == {"load": [9, None, 3]}


def test_a_refused_file_changes_nothing_and_its_option_mends_it(api, name, path):
    table = "time;load\n01/02/2024 00:00;1\n"
    assert_problem(api.post(path, content=table), 422, "ambiguous_date", "dayfirst=")
    assert api.json("GET", path) == {"timestamps": [], "values": {}, "next": None}
    assert api.json("POST", f"{path}?dayfirst=true", content=table)["start"][:10] == "2024-02-01"


def test_options_in_a_form_are_refused_and_not_ignored(api, path):
    response = api.post(path, files={"file": ("a.csv", EXPORT)}, data={"label": "end"})
    assert_problem(response, 422, "invalid_request", "query")


def test_an_idempotency_key_knows_the_file(api, name, path):
    def send(text):
        return api.post(path, files={"file": ("a.csv", text)}, headers={"Idempotency-Key": name})

    assert send(EXPORT).is_success
    assert send(EXPORT).headers["Idempotent-Replayed"] == "true"
    assert_problem(send(EXPORT.replace("1,5", "2,5")), 422, "idempotency_key_reused")


def test_large_uploads_take_turns_and_a_refused_one_gives_its_turn_up(api, path):
    noise = random.Random(0).randbytes(45_000).hex()  # does not pack, so the file stays large
    bodies = [gzip.compress(f"# {noise}\n{text}".encode()) for text in ("no table", EXPORT)]
    with ThreadPoolExecutor(2) as pool:
        refused, stored = pool.map(lambda body: api.post(path, content=body), bodies)
    assert_problem(refused, 422, "no_time_column")
    assert stored.json()["how"]["compression"] == "gzip"
    assert api.json("GET", path)["values"] == {"Last [kW]": [1.5]}


def test_a_run_of_packed_uploads_is_read_by_one_process_that_loads_no_api(database):
    noise = random.Random(0).randbytes(45_000).hex()
    body = gzip.compress(f"# {noise}\ntime,load\n2024-03-01 00:00,1\n".encode())
    with client(database_url=database.url) as api, uploads._READER as reader:
        first = reader.call(os.getpid)
        for _ in range(2):
            assert api.json("POST", "/v1/series/s/observations", content=body)["stored"]
        assert reader.call(os.getpid) == first
        loaded = reader.call(eval, "set(__import__('sys').modules)")
    assert "pandas" in loaded and "fastapi" not in loaded


def test_a_long_table_comes_back_whole_and_its_csv_reads_back_the_same(api, name, path):
    columns = {"=a,b": [step / 7 for step in range(21_000)], "Wärme": [None, -1.0] * 10_500}
    upload(api, name, HOURS[0], **columns)
    stored = api.json("GET", path)
    assert (stored["values"], len(stored["timestamps"])) == (columns, 21_000)
    create_series(api, f"{name}-copy")
    copy = f"/v1/series/{name}-copy/observations"
    api.json("POST", copy, content=api.get(path, headers=CSV).content)
    assert api.json("GET", copy) == stored


def test_pages_follow_one_another(api, name, path):
    upload(api, name, HOURS[0], a=[1, 2, 3], b=[4, 5, 6], c=[7, 8, 9])
    first = api.json("GET", f"{path}?limit=2&columns=A,c")
    assert first["values"] == {"a": [1, 2], "c": [7, 8]}
    rest = api.json("GET", f"{path}?limit=2&columns=a&cursor={first['next']}")
    assert rest == {"timestamps": HOURS[2:], "values": {"a": [3]}, "next": None}
    assert f"cursor={first['next']}" in api.get(f"{path}?limit=2", headers=CSV).links["next"]["url"]


def test_csv_is_never_cut_short_unasked(api, name):
    create_series(api, name, "PT1S")
    for start in ("2024-01-01", "2024-02-01"):
        upload(api, name, start, load=[1])
    assert_problem(api.get(f"/v1/series/{name}/observations", headers=CSV), 413, None, "limit")


def test_a_range_of_readings_is_deleted(api, name, path):
    upload(api, name, HOURS[0], a=[1, 2, 3], b=[4, 5, 6])
    assert_problem(api.delete(path), 422, "invalid_request")
    query = {"start": HOURS[1], "end": HOURS[2], "columns": "a"}
    assert api.json("DELETE", path, params=query) == {"deleted": 1}
    assert api.json("GET", path)["values"] == {"a": [1, None, 3], "b": [4, 5, 6]}


def test_quality_names_each_finding_with_its_times(api, name):
    create_series(api, name, columns={"load": {"min": 0}, "unused": {}})
    upload(api, name, HOURS[0], load=[5, None, -999, 6])
    report = api.json("GET", f"/v1/series/{name}/quality")["columns"]
    assert (report["load"]["coverage"], report["unused"]["readings"]) == (0.75, 0)
    assert report["load"]["gaps"] == [
        {"start": HOURS[1], "end": HOURS[2], "steps": 1, "value": None}
    ]
    for kind in ("out_of_range", "missing_codes"):
        assert [(one["start"], one["value"]) for one in report["load"][kind]] == [(HOURS[2], -999)]
    narrowed = api.json("GET", f"/v1/series/{name}/quality", params={"end": HOURS[1]})
    assert narrowed["columns"]["load"]["coverage"] == 1
