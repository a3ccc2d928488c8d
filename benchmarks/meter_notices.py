"""How often a forecast's notices doubt the readings of real meters, whose faults are left in."""

from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.real_fleets import FLEETS
from benchmarks.report import main, row
from wattcast.methods.features.faults import Faults
from wattcast.methods.recent_readings import SET_ASIDE, reading_notices
from wattcast.notices import code_of
from wattcast.series.dataset import Dataset
from wattcast.series.gaps import GapFiller
from wattcast.series.grid import Grid

_READ_HOURS = 49 * 24


def fleets(data: Path) -> None:
    """With the limits of a training on the year before, at each of the 56 days' origins."""
    for name, fleet in FLEETS.items():
        table, grid = fleet.table(data), Grid.of("PT1H", fleet.timezone)
        trained, codes, count = int((table.index < fleet.start).sum()), Counter[str](), 0
        for member in table.filter(regex="^(?!wx_)"):
            read = Dataset.from_frame(table, grid, member)
            filled = GapFiller.fit(read.rows(0, trained)).fill(read)
            faults = Faults.fit(filled.rows(0, trained))
            for cutoff in np.arange(trained, len(read), 24).tolist():
                known = (one.rows(cutoff - _READ_HOURS, cutoff) for one in (read, filled))
                codes.update(map(code_of, reading_notices(faults, *known, _READ_HOURS)))
                count += 1
        for code in (SET_ASIDE, "new_level", "unusual_readings"):
            row(f"{name}: {code}, % of forecasts", 100 * codes[code] / count)


if __name__ == "__main__":
    main(__doc__, {"fleets": fleets})
