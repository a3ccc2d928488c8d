"""The parameters that `arima` and `transfer_function` share."""

from abc import abstractmethod
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from wattcast.methods.base import SlotParams
from wattcast.methods.box_jenkins.noise_search import MAX_PERIOD, NoiseSpec
from wattcast.methods.box_jenkins.structure import Order, up_to

MAX_LAG = 700  # a week of quarter hours, and a little more
_MAX_REACH = 10_000


def _distinct(lags: list[int]) -> list[int]:
    if len(set(lags)) < len(lags):
        raise ValueError("name each lag once")
    return sorted(lags)


Lag = Annotated[int, Field(ge=1, le=MAX_LAG)]
OrderOrLags = Annotated[
    Annotated[int, Field(ge=0, le=50), Tag("order")]
    | Annotated[list[Lag], Field(max_length=50), AfterValidator(_distinct), Tag("lags")],
    Discriminator(lambda given: "lags" if isinstance(given, list | tuple) else "order"),
]
Differences = Annotated[int, Field(ge=0, le=2)]
PlainOrder = tuple[OrderOrLags, Differences, OrderOrLags]
SeasonalOrder = tuple[
    OrderOrLags, Differences, OrderOrLags, Annotated[int, Field(ge=0, le=MAX_PERIOD)]
]


def lags_of(given: int | list[int]) -> tuple[int, ...]:
    return up_to(given) if isinstance(given, int) else tuple(given)


def order_of(p: int | list[int], d: int, q: int | list[int], period: int = 1) -> Order:
    return Order(lags_of(p), d, lags_of(q), period)


class BoxJenkinsParams(SlotParams):
    seasonal_order: SeasonalOrder | None = Field(
        None,
        description="[P, D, Q, s], whose lags count seasons of s steps. Left out, it is searched "
        "with the plain order, and absent if that is given.",
    )
    second_seasonal_order: SeasonalOrder | None = Field(
        None, description="A second seasonal factor, such as the week beside the day."
    )
    constant: bool | None = Field(
        None,
        description="Whether the differenced noise has a mean: a level, or a drift. By default "
        "a level is fitted, and a drift only where a search finds one.",
    )
    estimation: Literal["cls", "ml"] = Field(
        "cls", description="Conditional least squares, which is quick, or exact likelihood."
    )
    outliers: bool = Field(
        False,
        description="Find additive and innovational outliers, level shifts and temporary changes.",
    )
    critical_value: float | None = Field(
        None,
        ge=2.5,
        le=10,
        description="The t ratio that makes an outlier. By default 3, up to 4 on long series.",
    )
    time_budget: float = Field(
        30,
        gt=0,
        le=3600,
        description="Seconds for a search, counted as work done so that results repeat.",
    )

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.second_seasonal_order and not self.seasonal_order:
            raise ValueError("second_seasonal_order needs seasonal_order")
        if self.critical_value and not self.outliers:
            raise ValueError("critical_value needs outliers: true")
        for order in self._seasonal():
            if order.period < 2:
                raise ValueError("a season's length s is 2 steps or more")
            if max((0, *order.ar, *order.ma)) * order.period > _MAX_REACH:
                raise ValueError(f"a seasonal lag reaches back at most {_MAX_REACH} steps")
        return self

    @property
    @abstractmethod
    def plain_order(self) -> PlainOrder | None:
        """The noise's [p, d, q], under whatever name the method gives it."""

    @property
    def noise_spec(self) -> NoiseSpec:
        plain, seasonal = self.plain_order, self._seasonal() if self.seasonal_order else None
        return NoiseSpec(plain and order_of(*plain), seasonal, self.constant)

    def _seasonal(self) -> tuple[Order, ...]:
        given = (self.seasonal_order, self.second_seasonal_order)
        return tuple(order_of(*order) for order in given if order and any(order[:3]))
