import io

import pandas as pd
import pytest

import wattcast
from benchmarks.file_samples import nem12, nem12_channel
from service.commands.reading_flags import ReadingFlags
from wattcast.reading import ReadOptions
from wattcast_client.read_options import ReadOptions as ClientOptions

TEXT = "Zeit;Last [kW]\n15.03.2024 11:00;1,5\n15.03.2024 11:30;-999\n"


def test_a_path_bytes_and_open_files_give_a_frame_on_a_zoned_index(tmp_path):
    (path := tmp_path / "meter.csv").write_text(TEXT)
    for source in (path, str(path), TEXT.encode(), io.BytesIO(TEXT.encode()), io.StringIO(TEXT)):
        frame = wattcast.read(source, timezone="Europe/Berlin", na=-999)
        assert frame.index[0] == pd.Timestamp("2024-03-15 11:00", tz="Europe/Berlin")
        assert frame["Last [kW]"].fillna(0).tolist() == [1.5, 0]
        assert (frame.attrs["units"], frame.attrs["how"]["decimal"]) == ({"Last [kW]": "kW"}, ",")


def test_notices_come_with_their_codes():
    assert "no_timezone" in [one["code"] for one in wattcast.read(TEXT.encode()).attrs["notices"]]


def test_another_frequency_keeps_the_files_own_clock():
    frame = wattcast.read(
        nem12(*nem12_channel([1] * 48)).encode(), frequency="P1D", aggregate="sum"
    )
    assert frame["E1"].to_dict() == {pd.Timestamp("2024-03-01 00:00+10:00"): 48}


def test_runs_have_a_column_of_issue_times():
    rows = [f"2024-03-15T1{hour}:00Z,2024-03-15T0{run}:00Z,1" for run in (1, 2) for hour in (1, 2)]
    frame = wattcast.read("\n".join(["time,issued_at,sun", *rows]).encode())
    assert frame["issued_at"].iloc[2] == pd.Timestamp("2024-03-15 02:00Z")


def test_a_missing_file_and_an_unknown_option_are_input_errors(tmp_path):
    with pytest.raises(wattcast.InputError, match="cannot be read"):
        wattcast.read(tmp_path / "none.csv")
    with pytest.raises(wattcast.InputError, match="zone: unknown field"):
        wattcast.read(TEXT.encode(), zone="UTC")


def test_every_option_is_in_the_docstring_the_flags_and_the_client():
    for name in ReadOptions.model_fields:
        assert f"\n    {name} : " in wattcast.read.__doc__
        assert name in ReadingFlags.__annotations__ and name in ClientOptions.__annotations__
