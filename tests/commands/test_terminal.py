import subprocess
import sys
from pathlib import Path

import pytest

from service.commands import forecasting
from tests.commands.files import NAIVE, assert_refused, site, write


def test_names_are_text_on_the_terminal_and_in_the_chart(wattcast):
    name = r"[/bold] [red]:smile: $\frac$ 電力 <b>"
    write(site().set_axis([name, "[/]"], axis=1), "[i]a\x1b[2J.csv")
    flags = ["--target", "smile", "--chart", "[b].svg", *NAIVE.split()]
    result = wattcast(["forecast", "[i]a\x1b[2J.csv", *flags])
    assert all(text in result.stdout for text in (repr(name), "'[/]'", "[i]a [2J.csv", "[b].svg"))
    assert "\x1b" not in result.output and result.stderr == ""
    assert "<b>" not in Path("[b].svg").read_text()


def test_a_bar_is_drawn_on_standard_error_where_that_is_a_terminal(wattcast):
    write(site()[["load"]])
    result = wattcast(f"forecast site.csv {NAIVE} -o -", TTY_COMPATIBLE="1", TERM="xterm")
    assert "Forecasting" in result.stderr and "100%" in result.stderr
    assert result.stdout.startswith("timestamp,") and "\x1b" not in result.stdout


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("", "empty"),
        ("time,load\n01/02/2024 00:00,1\n01/02/2024 01:00,2", "--dayfirst or --no-dayfirst"),
        ("time;load\n2024-01-01;1.234\n2024-01-02;2.345", "--decimal . or --decimal ,"),
        (
            "time,grid zone,load\n"
            + "".join(f"2024-01-0{d},a,1\n2024-01-0{d},b,2\n" for d in "123"),
            "--pivot 'grid zone'",
        ),
        ("time,na=1\n2024-01-01,1\n2024-01-01,2", "'na=1' two values"),
    ],
)
def test_what_a_file_leaves_open_is_settled_by_a_flag(wattcast, rows, words):
    Path("site.csv").write_text(rows)
    assert_refused(wattcast("forecast site.csv"), "site.csv: ", words)


def test_a_file_that_cannot_be_read_is_named(wattcast):
    assert_refused(wattcast("size absent.csv"), "absent.csv cannot be read")


def test_a_fault_of_ours_is_one_line_unless_debugging(wattcast, monkeypatch):
    write(site()[["load"]])
    monkeypatch.setattr(forecasting, "train", lambda *_: 1 / 0)
    assert_refused(wattcast(f"forecast site.csv {NAIVE}"), "ZeroDivisionError", "debug")
    with pytest.raises(ZeroDivisionError):
        wattcast(f"forecast site.csv {NAIVE}", WATTCAST_LOG_LEVEL="debug")


def test_help_imports_no_numerics_and_a_forecast_no_database_or_charts(wattcast):
    write(site()[["load"]])
    script = f"""
import sys
from service.cli import app
app(["size", "--help"], standalone_mode=False)
assert not sys.modules.keys() & {{"numpy", "pandas"}}
app("forecast site.csv {NAIVE}".split(), standalone_mode=False)
assert not sys.modules.keys() & {{"sqlalchemy", "fastapi", "matplotlib", "torch"}}
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    assert Path("site.forecast.csv").exists()


def test_an_empty_column_is_not_passed_over_in_silence(wattcast):
    write(site().assign(load=None))
    assert "as empty: 'load'" in wattcast(f"forecast site.csv {NAIVE}").stderr
