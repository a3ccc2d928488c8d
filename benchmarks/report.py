"""The command line and the table that every benchmark shares."""

import argparse
from collections.abc import Callable, Mapping
from pathlib import Path


def row(name: str, measured: float, *, note: str = "") -> None:
    """Print one figure."""
    print(f"{name:<58} {measured:>12.5g}  {note}".rstrip(), flush=True)


def main(description: str | None, parts: Mapping[str, Callable[[Path], None]]) -> None:
    """Run the named parts of a benchmark, or all of them, on the folder of reference data."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True, help="the folder of reference data")
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(parts)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(parts)}")
    for name in arguments.parts or parts:
        parts[name](arguments.data.resolve())
