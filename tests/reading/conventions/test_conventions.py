import json

import pytest

from benchmarks.file_samples import cams
from tests.reading.files import codes, read, refusal, times, values, warned

PARIS = "Identifiant PRM;Type de donnees;Date de debut;Unite\n1;Courbe de charge;15/07/2024;W\n"
TOA5 = '"TOA5","Mast","CR1000"\n"TIMESTAMP","RECORD","v"\n"TS","RN","m/s"\n"","","Avg"\n'
KNMI = "T = (in 0.1 graden) / Temperature (in 0.1 degrees Celsius)\n\n# STN,YYYYMMDD,HH,T\n"
METEO = "latitude,utc_offset_seconds,timezone\n40.7,-18000,America/New_York\n\n"

# Each holds one reading for the hour from 2024-07-15 10:00 UTC: its text, column and unit.
ORIGINS = {
    "aemo": ("REGION,SETTLEMENTDATE,TOTALDEMAND\nVIC1,2024/07/15 21:00:00,5", "TOTALDEMAND", "MW"),
    "caiso": (
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,MW\n"
        "2024-07-15T10:00:00-00:00,2024-07-15T11:00:00-00:00,2024-07-15,4,5",
        "MW",
        "MW",
    ),
    "dwd": ("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor\n 1;2024071510; 3; 5;eor", "TT_TU", "°C"),
    "dwd rain": ("STATIONS_ID;MESS_DATUM;QN_8;  R1;eor\n 1;2024071511; 3; 5;eor", "R1", "mm"),
    "e_redes": (
        "Data;Hora;Consumo registado (kW)\n2024/07/15;12:00;5",
        "Consumo registado (kW)",
        "kW",
    ),
    "enedis": (f"{PARIS}Horodate;Valeur\n2024-07-15T13:00:00+02:00;5", "Valeur", "W"),
    "enedis api": ("value,date,interval_length\n5,2024-07-15 13:00:00,PT60M", "value", "W"),
    "eia": ("period,value,value-units\n2024-07-15T11,5,megawatthours", "value", "MWh"),
    "pvgis": ("time,T2m\n20240715:1000,5", "T2m", None),
    "esb": ("MPRN,Read Value,Read Date and End Time\n1,5,15-07-2024 12:00", "Read Value", None),
    "knmi": (f"{KNMI}260,20240715,11,5", "T", "0.1 degrees Celsius"),
    "midc": ("DATE (MM/DD/YYYY),MST,GHI [W/m^2]\n07/15/2024,03:00,5", "GHI [W/m^2]", "W/m^2"),
    "open_meteo": (f"{METEO}time,cloud (%)\n2024-07-15T05:00,5", "cloud (%)", "%"),
    "toa5": (f'{TOA5}"2024-07-15 20:00:00",17,5', "v", "m/s"),
}


@pytest.mark.parametrize("origin", ORIGINS)
def test_a_known_origin_is_read_by_its_own_rules_in_a_series_of_another_zone(origin):
    text, column, unit = ORIGINS[origin]
    readings = read(text, zone="Asia/Tokyo")
    assert (times(readings), values(readings)) == (["2024-07-15T10:00"], {column: [5]})
    assert (readings.how.convention, readings.how.units.get(column)) == (origin.split()[0], unit)


@pytest.mark.parametrize("origin", ORIGINS)
def test_an_origin_is_still_known_beneath_a_title(origin):
    assert times(read(f"Generated\n\n{ORIGINS[origin][0]}", zone="Asia/Tokyo")) == [
        "2024-07-15T10:00"
    ]


def test_an_origin_is_still_known_once_a_spreadsheet_has_retyped_it():
    readings = read("Stations Id;Mess Datum;Tt Tu\n1.0;2024071510.0;5.0", zone="Asia/Tokyo")
    assert (times(readings), values(readings)) == (["2024-07-15T10:00"], {"Tt Tu": [5]})


def test_what_the_caller_says_counts_before_a_convention():
    readings = read(ORIGINS["aemo"][0], label="start", timezone="UTC")
    assert times(readings) == ["2024-07-15T21:00"] and "timezone_overridden" in codes(readings)
    assert values(read(ORIGINS["toa5"][0], columns=["RECORD"])) == {"RECORD": [17]}


def test_dwds_minutes_before_2000_are_in_central_european_time_and_its_code_is_missing():
    text = "STATIONS_ID;MESS_DATUM;TT_10;eor\n1;199907151100;5;eor\n1;199907151110;-999;eor"
    readings = read(text, "PT10M")
    assert (times(readings)[0], values(readings)) == ("1999-07-15T10:00", {"TT_10": [5, None]})


def test_open_meteos_means_of_the_hour_before_are_pointed_out():
    text = f"{METEO}time,shortwave_radiation (W/m²)\n2024-07-15T05:00,5"
    assert warned(read(text), "shortwave_radiation", "label=end")
    assert codes(read(text, label="end")) == []


def test_true_solar_time_is_refused():
    assert "Universal time" in refusal("unknown_timezone", cams([1], "True solar time (TST)"))


@pytest.mark.parametrize("note", ["Times are in UT", "# Time reference: Universal time"])
def test_any_file_can_say_universal_time(note):
    assert times(read(f"{note}\ntime,v\n2024-07-15 10:00,5", zone="Asia/Tokyo")) == [
        "2024-07-15T10:00"
    ]


@pytest.mark.parametrize(("zone", "offset"), [("Europe/Berlin", ""), ("UTC", "+02:00")])
def test_an_unknown_file_that_runs_from_past_midnight_to_midnight_names_the_label(zone, offset):
    stamps = [*(f"2024-07-15T{hour:02}:00" for hour in range(1, 24)), "2024-07-16T00:00"]
    rows = ["time,v", *(f"{stamp}{offset},5" for stamp in stamps)]
    assert warned(read("\n".join(rows), zone=zone), "label=end")
    assert codes(read("\n".join(rows), zone=zone, label="start")) == []
    assert codes(read("\n".join(rows[:-1]), zone=zone)) == []


@pytest.mark.parametrize(
    ("day", "hours", "zone"),
    [
        ("2024-03-31", [0, 1, 3, 4, 5], "Europe/Brussels"),
        ("2024-10-27", [0, 1, 1, 2, 3], "Europe/London"),
        ("2024-03-24", [0, 1, 3, 4, 5], "UTC"),
    ],
)
def test_a_preview_takes_its_zone_from_a_european_clock_change(day, hours, zone):
    text = "\n".join(["time,v", *(f"{day} {hour:02}:00,{n}" for n, hour in enumerate(hours))])
    assert read(text, None).grid.timezone == zone


def test_rows_that_skip_an_hour_are_pointed_out_on_a_fixed_clock():
    text = "\n".join(["time,v", *(f"2024-03-31 {hour:02}:00,1" for hour in (0, 1, 3, 4))])
    assert codes(read(text, timezone="UTC")) == ["clock_changes_in_rows"]


def test_knmis_json_counts_the_hours_of_a_date_that_is_written_as_midnight():
    day = {"station_code": 260, "date": "2024-10-27T00:00:00.000Z"}
    content = json.dumps([day | {"hour": hour, "T": hour} for hour in range(1, 25)])
    readings = read(content, zone="Europe/Amsterdam")
    assert times(readings) == [f"2024-10-27T{hour:02}:00" for hour in range(24)]
    assert list(values(readings)) == ["T"]


def test_a_wide_preamble_is_not_taken_for_enedis_header():
    text = "".join(f"{line};;;x\n" for line in ORIGINS["enedis"][0].splitlines())
    assert values(read(text)) == {"Valeur": [5]}
