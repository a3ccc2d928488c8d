"""The commands' charts. matplotlib is imported only when one is drawn."""

import io
import warnings
from collections.abc import Mapping
from datetime import tzinfo
from typing import TYPE_CHECKING

import numpy as np

from service.commands.terminal import number
from wattcast.arrays import Floats
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY
from wattcast.series.times import zone_named

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from wattcast.sizing.dispatch import Dispatch
    from wattcast.sizing.result import Sizing

# Okabe and Ito's colours, which colour-blind readers tell apart.
_INK, _BLUE, _ORANGE, _GREEN = "#222222", "#0072B2", "#E69F00", "#009E73"
_RED, _SKY, _PURPLE = "#D55E00", "#56B4E9", "#CC79A7"
_YELLOW, _GREY = "#F0E442", "#999999"
_HORIZONS_SHOWN, _LEAST_STEPS_SHOWN = 4, 48
_WEEK = 7 * DAY


def forecast_chart(
    data: Dataset,
    origin: int,
    point: Floats,
    bands: Mapping[float, Floats],
    unit: str | None,
    form: str,
) -> bytes:
    """The forecast and its bands, after the latest readings."""
    start = max(origin - max(_HORIZONS_SHOWN * len(point), _LEAST_STEPS_SHOWN), 0)
    shown = data.rows(start, origin + len(point))
    times = shown.calendar.times.astype("datetime64[s]")
    ahead, levels = times[-len(point) :], list(bands)
    figure = _figure(4.5)
    axes = figure.subplots()
    axes.plot(times, shown.target, color=_INK, linewidth=1.2, label="Readings")
    axes.plot(ahead, point, ".-" if len(point) <= 24 else "-", color=_BLUE, label="Forecast")
    for low, high in zip(levels[: len(levels) // 2], reversed(levels), strict=False):
        label = f"{100 * low:g} % to {100 * high:g} %" if low == levels[0] else None
        axes.fill_between(ahead, bands[low], bands[high], color=_BLUE, alpha=0.2, lw=0, label=label)
    axes.axvline(ahead[0], color="grey", linewidth=0.8, linestyle=":")
    name = data.target_name
    _finish(axes, f"Forecast of {name}", unit or name[:40], data.grid.zone)
    axes.set_xlabel(f"Time ({data.grid.timezone})")
    return _image(figure, form)


def dispatch_chart(sizing: "Sizing", dispatch: "Dispatch", form: str) -> bytes:
    """The power flows of the hardest week, over the state of charge of the whole span."""
    times, zone = dispatch.times.astype("datetime64[s]"), zone_named(sizing.timezone)
    week = _hardest_week(dispatch)
    figure = _figure(7)
    flows, charge = figure.subplots(2, height_ratios=(2, 1))
    renewable_kw = dispatch.pv_kw + dispatch.flow("wind_kw")
    to_the_load = np.clip(renewable_kw - dispatch.curtailed_kw, 0, dispatch.load_kw)
    used = to_the_load / np.where(renewable_kw > 0, renewable_kw, 1)
    supplies = {
        "PV": (used * dispatch.pv_kw, _ORANGE),
        "Wind": (used * dispatch.flow("wind_kw"), _YELLOW),
        "Generator": (dispatch.flow("generator_kw"), _GREY),
        "Discharge": (dispatch.discharge_kw, _GREEN),
        "Import": (dispatch.import_kw, _BLUE),
        "Unserved": (dispatch.unserved_kw, _RED),
    }
    surplus = {"Charge": (-dispatch.charge_kw, _SKY), "Export": (-dispatch.export_kw, _PURPLE)}
    for layers in (supplies, surplus):
        level = np.zeros(len(times[week]))
        for label, (power_kw, colour) in layers.items():
            if power_kw[week].any():
                top = level + power_kw[week]
                flows.fill_between(
                    times[week], level, top, step="post", color=colour, lw=0, label=label
                )
                level = top
    flows.step(times[week], dispatch.load_kw[week], where="post", color=_INK, lw=1, label="Load")
    sources = {"PV": sizing.pv_kw, "wind": sizing.wind_kw, "generator": sizing.generator_kw}
    built = ", ".join(
        f"{number(kw)} kW of {name}" for name, kw in sources.items() if kw or name == "PV"
    )
    plant = f"{built} and {number(sizing.battery_kwh)} kWh of battery"
    _finish(flows, f"{plant}: the hardest week", "kW", zone)

    charge.plot(times, 100 * dispatch.soc, color=_GREEN, linewidth=0.6)
    charge.axvspan(times[week][0], times[week][-1], color="grey", alpha=0.25, label="That week")
    _finish(charge, "State of charge", "%", zone)
    charge.set(ylim=(0, 100), xlabel=f"Time ({sizing.timezone})")
    return _image(figure, form)


def _hardest_week(dispatch: "Dispatch") -> slice:
    """That in which the load most exceeds what sun and wind give."""
    times = dispatch.times
    steps = max(int(np.searchsorted(times, times[0] + _WEEK)), min(len(times), 2))
    deficit = np.r_[0, np.cumsum(dispatch.load_kw - dispatch.pv_kw - dispatch.flow("wind_kw"))]
    start = int((deficit[steps:] - deficit[:-steps]).argmax())
    return slice(start, start + steps)


def _figure(height_inches: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(11, height_inches), dpi=130, layout="constrained")


def _finish(axes: "Axes", title: str, unit: str, zone: tzinfo) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    # Between two dollar signs, a column's name would be read as a formula.
    axes.set_title(title, loc="left", parse_math=False)
    axes.set_ylabel(unit, parse_math=False)
    axes.xaxis.set_major_locator(ticks := AutoDateLocator(tz=zone))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(ticks, tz=zone))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.margins(x=0.005)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _image(figure: "Figure", form: str) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the box that is drawn says as much
        figure.savefig(image, format=form)
    return image.getvalue()
