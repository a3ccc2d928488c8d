"""Wind turbines: what a kW of them gives, and what it costs."""

from typing import Annotated, Any, Generic, Self

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from wattcast.arrays import Floats
from wattcast.sizing.options import Options, Renewable, Size, Source

Speed = Annotated[float, Field(ge=0, le=100, strict=True)]
Height = Annotated[float, Field(ge=1, le=500, strict=True)]

# Measured curves waver a little on their way up.
_WAVER = 0.02


class CubicCurve(Options):
    """Output rises with the cube of the speed from `cut_in_ms` to `rated_ms`."""

    cut_in_ms: Speed = 3
    rated_ms: Speed = 12
    cut_out_ms: Speed = 25

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if not self.cut_in_ms + 0.1 <= self.rated_ms <= self.cut_out_ms:
            raise ValueError(
                "a power curve needs cut_in_ms below rated_ms, and that below cut_out_ms"
            )
        return self

    def output(self, speed_ms: Floats) -> Floats:
        rising = (speed_ms**3 - self.cut_in_ms**3) / (self.rated_ms**3 - self.cut_in_ms**3)
        return np.clip(rising, 0, 1) * (speed_ms <= self.cut_out_ms)


def _a_power_curve(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    speeds, powers = np.array(points).T
    fix = (
        "Give pairs of a speed in m/s and the output at it, such as [[3, 0], [12, 900], [25, 900]]"
    )
    if (np.diff(speeds) <= 0).any():
        raise ValueError(f"this is no power curve: its speeds do not rise. {fix}")
    if not powers.any():
        raise ValueError(f"this is no power curve: it never gives any output. {fix}")
    rising = powers[: powers.argmax() + 1]
    if len(rising) == 1 or (np.diff(rising) < -_WAVER * powers.max()).any():
        raise ValueError(f"this is no power curve: it does not rise to its rating. {fix}")
    if speeds[0] == 0 and powers[0] > 0:
        raise ValueError(f"this is no power curve: it gives output in still air. {fix}")
    return points


def _kind_of_curve(value: Any) -> str:
    return "cubic" if isinstance(value, dict | CubicCurve) else "points"


_Points = Annotated[
    list[tuple[Speed, Size]], Field(min_length=2, max_length=500), AfterValidator(_a_power_curve)
]
PowerCurve = Annotated[
    Annotated[CubicCurve, Tag("cubic")] | Annotated[_Points, Tag("points")],
    Discriminator(_kind_of_curve),
]


class WindResource(Options, Generic[Source]):
    """What a kW of turbines gives: one of `yield`, `power` and `speed`."""

    yield_: Source | None = Field(None, alias="yield", description="Output in kW a kW of rating.")
    power: Source | None = Field(None, description="Output of turbines of `rated_kw`.")
    rated_kw: float | None = Field(
        None, ge=1e-6, le=1e12, description="The rating behind `power`; in a plan, `wind_kw`."
    )
    speed: Source | None = None
    measured_height_m: Height = Field(10, description="The height of `speed` above the ground.")
    hub_height_m: Height | None = Field(None, description="`measured_height_m` if absent.")
    shear_exponent: float = Field(
        1 / 7, ge=0, le=1, description="Speed grows as the height to this power; 1/7 is open land."
    )
    power_curve: PowerCurve = Field(
        CubicCurve(), description="Or pairs of a speed and the output at it, in any one unit."
    )
    losses: float = Field(0, ge=0, lt=1, description="Share lost to wakes, wiring and downtime.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(source is not None for source in (self.yield_, self.power, self.speed)) != 1:
            raise ValueError("give exactly one of yield, power and speed")
        of_speed = "measured_height_m", "hub_height_m", "shear_exponent", "power_curve", "losses"
        self.check_needs({"rated_kw": "power"} | dict.fromkeys(of_speed, "speed"))
        return self

    def yield_at(self, measured_ms: Floats) -> Floats:
        """kW a kW of rating. The speed is taken to the hub by Hellmann's power law."""
        rise = (self.hub_height_m or self.measured_height_m) / self.measured_height_m
        speed_ms = measured_ms * rise**self.shear_exponent
        if isinstance(self.power_curve, CubicCurve):
            return (1 - self.losses) * self.power_curve.output(speed_ms)
        speeds, powers = np.array(self.power_curve).T
        return (1 - self.losses) * np.interp(speed_ms, speeds, powers / powers.max(), 0, 0)


class Wind(WindResource[Source], Renewable, Generic[Source]):
    """Turbines to be sized, and the wind that they stand in."""
