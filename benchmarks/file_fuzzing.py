"""Damage files of every format at random: each is read or refused, and never crashes the reader."""

import json
import re
import time
import traceback
import warnings
from pathlib import Path
from random import Random

from benchmarks.file_formats import known_answers
from benchmarks.file_samples import FORMATS
from benchmarks.report import row
from wattcast.errors import InputError
from wattcast.reading import ReadOptions, read_file
from wattcast.series.grid import Grid

_MARKS = [bytes([mark]) for mark in b"-.,;'+:?\"<>/[]{} \n\r\0\xff"]
_VALUE = re.compile(rb'(?<![\w.])-?[\d.]+|(?<=>)[^<>\s]+(?=</)|(?<=: )"[^"]*"')
_VALUES = [
    *b"0 1 -1 24 60 9999 86400 99999999999 99999999999999999999 1e15 1e999 nan inf".split(),
    *b"null true [] {} [[]] P1Y P1D PT1S A03 18000101 99991231 2024-02-29".split(),
    *(b'"time"', b'"\\ud800"', "\u00b2".encode(), "\u0663".encode(), b""),
]
_OPTIONS = [
    *[{}] * 6,
    *({"aggregate": "sum"}, {"year": 2028}, {"timezone": "America/Santiago"}, {"label": "end"}),
    *({"duplicates": "last"}, {"table": "1"}, {"difference": ["value"]}, {"estimates": "drop"}),
]
_MOST_BYTES = 8000


def mutated(content: bytes, random: Random) -> bytes:
    """With values replaced, stretches lost or repeated, or the end cut off."""
    for _ in range(random.choice([1, 1, 2, 3])):
        # The start of a file, which says what the rest means, is hit more often.
        at = int(len(content) * random.random() ** 2)
        stop = min(at + random.randint(1, 200), len(content))
        changes = [
            content[:at] + random.choice(_MARKS) + content[at + 1 :],
            content[:at] + content[stop:],
            content[:stop] + content[at:],
            content[: max(stop, len(content) - at)],
        ]
        # Most changes leave the syntax whole, and so reach the code behind the parser.
        if value := _VALUE.search(content, at):
            before, after = content[: value.start()], content[value.end() :]
            digit = random.randrange(value.start(), value.end())
            changes += [before + random.choice(_VALUES) + after] * 10
            changes += [content[:digit] + b"%d" % random.randrange(10) + content[digit + 1 :]] * 6
        content = random.choice(changes)
    return content


def fuzzing(data: Path, rounds: int = 12_500, seed: int = 0) -> None:
    """On the generated samples, Wattcast's own JSON, and the real exports that are small."""
    day = [n % 7 + 0.5 for n in range(48)]
    files = [(write(day).encode(), step) for write, step, _, _ in FORMATS.values()] * 4
    own = {"timestamps": ["2024-03-01T00:00", "2024-03-01T01:00"], "values": {"value": [1, 2]}}
    files.append((json.dumps(own).encode(), "PT1H"))
    for name, answer in known_answers(data).items():
        content = (data / "exports" / name).read_bytes()
        if name.endswith((".csv", ".txt", ".dat")) and not name.startswith(("nem12", "mscons")):
            content = content[:_MOST_BYTES].rpartition(b"\n")[0]
        if len(content) <= _MOST_BYTES:
            files.append((content, answer["frequency"]))
    crashes, refused, slowest = {}, 0, 0.0
    for number in range(seed, seed + rounds):
        random = Random(number)
        content, step = random.choice(files)
        grid = random.choice([None, Grid.of(step, "Europe/Berlin")])
        began = time.process_time()
        try:
            with warnings.catch_warnings(action="error"):
                read_file(mutated(content, random), grid, ReadOptions(**random.choice(_OPTIONS)))
        except InputError:
            refused += 1
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            place = [frame for frame in frames if "series" in Path(frame.filename).parts][-1]
            crashes.setdefault(f"{Path(place.filename).name}:{place.lineno}", (number, error))
        slowest = max(slowest, time.process_time() - began)
    for place, (number, error) in crashes.items():
        print(f"round {number}, {place}: {error!r}"[:200])
    note = f"{rounds:,} files, {refused:,} refused; the slowest took {slowest:.2f} CPU s"
    row("places at which the reader crashed", len(crashes), note=note)
