"""A site's forecasts as sample paths, and as the readings that followed them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.profile import IssuedPaths, Profile
from wattcast.sizing.site.alignment import AlignedInputs
from wattcast.sizing.site.joining import joined
from wattcast.sizing.site.site import Site


def forecasts_in(given: Mapping[str, Profile]) -> dict[str, Profile]:
    """The inputs that have paths. Prices are taken as known."""
    return {f: each for f, each in given.items() if each.draw and not f.startswith("grid.")}


def issues_of(
    forecasts: Mapping[str, Profile], count: int, seed: int
) -> dict[str, Iterator[IssuedPaths]]:
    """Each input has a seed of its own, so their errors are independent."""
    seeds = np.random.SeedSequence(seed).generate_state(len(forecasts)).tolist()
    return {
        field: iter(profile.draw(count, own))
        for (field, profile), own in zip(forecasts.items(), seeds, strict=True)
        if profile.draw
    }


def sampled_sites(inputs: AlignedInputs, count: int, seed: int) -> list[Site]:
    """One for each path. Each step is drawn from its latest origin."""
    if not (forecasts := forecasts_in(inputs.given)):
        raise InputError(
            "paths needs a load, sun or wind that is a forecast or a backtest with quantiles, "
            "and is given without a quantile of its own. Give one, or leave paths out.",
            code="no_paths",
        )
    paths: dict[str, Profile] = {}
    for field, issues in issues_of(forecasts, count, seed).items():
        profile = forecasts[field].covering(inputs.edges[0], inputs.edges[-1])
        values = np.full((count, len(profile.values)), np.nan)
        starts = {0}
        for origin, drawn in issues:
            starts.add(max(begin := origin - profile.first, 0))
            rows = np.arange(max(begin, 0), min(begin + drawn.shape[1], values.shape[1]))
            values[:, rows] = drawn[:, rows - begin]
        if profile.readings:
            readings = profile.readings.covering(inputs.edges[0], inputs.edges[-1]).values
            starts.update(np.flatnonzero(np.diff(np.isnan(values[0]))) + 1)
            within = np.array(sorted(start for start in starts if start < len(readings)))
            values = joined(values, within, readings, seed + len(paths))
        paths[field] = replace(profile, values=values)
    weather = inputs.weather(paths, inputs.edges)._asdict()
    by_path = {
        name: np.array(np.broadcast_to(values, (count, len(inputs.site))))
        for name, values in weather.items()
        if values is not None
    }
    return [
        replace(inputs.site, **{name: by_path[name][at] for name in by_path}) for at in range(count)
    ]


def net_paths(
    inputs: AlignedInputs, paths: Mapping[str, Profile], edges: Ints, plant: Plant
) -> Floats:
    """Load less sun and wind, by path and step."""
    load_kw, sun, wind = inputs.weather(paths, edges)
    return load_kw - plant.pv_kw * sun - (0 if wind is None else plant.wind_kw * wind)


def as_it_happened(given: Mapping[str, Profile]) -> dict[str, Profile] | None:
    """Each forecast replaced by its readings; None if one of them has none."""
    happened = {f: each.readings if each.is_forecast else each for f, each in given.items()}
    found = {field: profile for field, profile in happened.items() if profile}
    return found if len(found) == len(given) else None
