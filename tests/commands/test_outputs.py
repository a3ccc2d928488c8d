import errno
import os
from pathlib import Path

import pytest

from tests.commands.files import NAIVE, assert_refused, site, write


@pytest.fixture
def forecast(wattcast):
    write(site()[["load"]])
    return lambda flags: wattcast(f"forecast site.csv {NAIVE} {flags}")


@pytest.mark.parametrize("make_link", [os.symlink, os.link])
def test_the_input_is_not_overwritten_by_any_of_its_names(forecast, make_link):
    before = Path("site.csv").read_bytes()
    make_link("site.csv", "link.svg")
    for flags in ("-o site.csv", f"-o ../{Path.cwd().name}/site.csv", "--chart link.svg"):
        assert_refused(forecast(flags), "is an input")
    assert Path("site.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o nowhere/out.csv", "no folder nowhere"),
        ("-o .", "is a folder"),
        ("-o out.xlsx", "writes CSV"),
        (f"-o {'x' * 300}.csv", "--output"),
        ("--chart out.jpg", ".png or .svg"),
    ],
)
def test_a_bad_place_is_refused_before_the_work(forecast, flags, words):
    assert_refused(forecast(f"{flags} --target absent"), words)


def test_a_full_disk_leaves_the_earlier_outputs_whole(forecast, monkeypatch, tmp_path):
    Path("out.csv").write_text("earlier")
    write_bytes = Path.write_bytes

    def until_full(path, content):
        write_bytes(path, content[:5000])
        if len(content) > 5000:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", until_full)
    assert_refused(forecast("-o out.csv --chart out.svg"), "out.svg", "No space left")
    assert Path("out.csv").read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} == {"site.csv", "out.csv"}


def test_a_link_is_written_through_and_a_private_file_stays_private(forecast):
    Path("kept.csv").touch(0o600)
    Path("out.csv").symlink_to("kept.csv")
    forecast("-o out.csv")
    assert Path("out.csv").is_symlink() and Path("kept.csv").stat().st_mode & 0o777 == 0o600
    assert Path("kept.csv").read_text().startswith("timestamp,point")


def test_a_pipe_is_written_to_and_not_replaced(forecast):
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        forecast("-o pipe")
        assert reader.readline().startswith("timestamp,point") and Path("pipe").is_fifo()
