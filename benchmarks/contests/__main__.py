"""Public forecasting contests, each entered through the service with `auto`'s defaults."""

import argparse
from functools import partial
from pathlib import Path

from benchmarks.contests import gefcom2012, gefcom2014, operators, substations
from benchmarks.contests.sites import Choice

CONTESTS = {track: partial(gefcom2014.run, track) for track in gefcom2014.TRACKS} | {
    "wind_runs": gefcom2012.run,
    "operators": operators.run,
    "vendors": operators.run_vendors,
    "substations": substations.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of reference data")
    parser.add_argument("contests", nargs="*", help=f"any of: {', '.join(CONTESTS)}")
    parser.add_argument(
        "--trial",
        action="store_true",
        help="score the trial tasks or an earlier period, and leave the counted ones unseen",
    )
    parser.add_argument("--tasks", type=int, nargs="+", default=[], help="of GEFCom2014: 1 to 15")
    parser.add_argument("--sites", nargs="+", default=[], help="such as zone1, farm1, ERCO or HAL")
    given = parser.parse_args()
    if unknown := set(given.contests) - set(CONTESTS):
        parser.error(f"unknown contest {unknown.pop()}; choose from {', '.join(CONTESTS)}")
    choice = Choice(given.data.resolve() / "contests", given.trial, given.tasks, given.sites)
    for name in given.contests or CONTESTS:
        CONTESTS[name](choice)


if __name__ == "__main__":
    main()
