"""The industry's formats: real exports over HTTP, and how the time to read grows with size."""

import json
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.file_samples import FORMATS
from benchmarks.report import row
from benchmarks.service import running_service
from wattcast.reading import ReadOptions, read_file
from wattcast.series.grid import Grid

_SMALL, _LARGE = 9600, 96_000  # readings; whole days in every format
_TRIES = 3


def known_answers(data: Path) -> dict[str, dict[str, Any]]:
    return json.loads((data / "exports" / "answers.json").read_text())


def industry_exports(data: Path) -> None:
    """Each file goes into an empty series with its listed options, and is read back."""
    answers, right, previewed = known_answers(data), 0, 0
    with running_service(0) as (api, _):
        for number, (name, known) in enumerate(answers.items()):
            series = {
                "name": f"e{number}",
                **{key: known[key] for key in ("frequency", "timezone")},
            }
            api.json("POST", "/v1/series", series)
            path = f"/v1/series/e{number}/observations"
            sent = {"content": (data / "exports" / name).read_bytes(), "params": known["options"]}
            upload, stored = api.json("POST", path, **sent), api.json("GET", path)
            pairs = zip(stored["timestamps"], stored["values"][known["column"]], strict=True)
            times, values = zip(*(pair for pair in pairs if pair[1] is not None), strict=True)
            first = f"{datetime.fromisoformat(times[0]).astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
            is_right = (len(values), first) == (known["readings"], known["first_utc"])
            right += is_right and abs(sum(values) - known["sum"]) < 0.005
            preview = api.json("POST", "/v1/previews", **sent)
            if any(notice["code"] == "no_timezone" for notice in preview["notices"]):
                sent["params"] = {"timezone": known["timezone"], **known["options"]}
                preview = api.json("POST", "/v1/previews", **sent)
            previewed += _outline(preview) == _outline(upload)
    row("exports with the right count, sum and first time", right, note=f"of {len(answers)}")
    row("exports whose preview agrees with the upload", previewed, note=f"of {len(answers)}")


def _outline(answer: dict[str, Any]) -> list[object]:
    ends = (datetime.fromisoformat(answer[end]) for end in ("start", "end"))
    return [answer["rows"], answer["columns"], answer["frequency"], *ends]


def scaling(_: Path) -> None:
    """The best CPU time of a few tries, in this process."""
    numbers = np.random.default_rng(0).uniform(0, 900, _LARGE).round(2).tolist()
    for name, (write, step, _, _) in FORMATS.items():
        files = [write(numbers[:count]).encode() for count in (_SMALL, _LARGE)]
        small, large = (min(_seconds(file, step) for _ in range(_TRIES)) for file in files)
        note = f"{small:.3f} s, then {large:.3f} s for {len(files[1]) / 1e6:.1f} MB"
        row(f"{name}: ten times the size takes this many times as long", large / small, note=note)


def _seconds(content: bytes, step: str) -> float:
    began = time.process_time()
    read_file(content, Grid.of(step, "Europe/Berlin"), ReadOptions())
    return time.process_time() - began
