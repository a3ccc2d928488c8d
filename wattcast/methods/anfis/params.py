"""The parameters of `anfis` and `anfis_mixture`."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from wattcast.methods.base import SlotParams

MAX_INPUTS = 32
MAX_LAG = 100_000
MAX_REGIMES = 6


def _in_order(lags: list[int]) -> list[int]:
    return sorted(set(lags))


TargetLags = Annotated[
    list[Annotated[int, Field(ge=1, le=MAX_LAG)]],
    Field(max_length=MAX_INPUTS),
    AfterValidator(_in_order),
]
CovariateLags = Annotated[
    list[Annotated[int, Field(ge=0, le=MAX_LAG)]],
    Field(max_length=MAX_INPUTS),
    AfterValidator(_in_order),
]


class AnfisParams(SlotParams):
    lags: TargetLags | None = Field(
        None, description="Lags of the target that are inputs. By default the significant ones."
    )
    covariate_lags: dict[str, CovariateLags] = Field(
        default_factory=dict,
        max_length=MAX_INPUTS,
        description="Lags of each covariate; 0 is a future covariate at the forecast step. "
        "A covariate that is not named gets its significant ones.",
    )
    membership: Literal["gaussian", "bell", "trapezoid", "triangle", "auto"] = Field(
        "gaussian", description="The shape of the membership functions; auto by held-out error."
    )
    n_memberships: int = Field(
        2, ge=2, le=16, description="Functions for each input; with fcm, the number of clusters."
    )
    partition: Literal["grid", "fcm"] | None = Field(
        None,
        description="A rule for every combination of functions, or for each fuzzy c-means cluster. "
        "By default a grid, unless chosen lags would make it large.",
    )
    training: Literal["hybrid", "lm"] = Field(
        "lm", description="Jang's least squares with gradient descent, or Levenberg-Marquardt."
    )
    epochs: int | None = Field(
        None,
        ge=0,
        le=5000,
        description="At most this many. By default 500 (hybrid) or 100 (lm); fewer if it is large.",
    )
    holdout: float = Field(
        0.2,
        ge=0,
        le=0.5,
        description="The latest share of the readings, which stops learning and settles each "
        "choice. With 0 every epoch is run.",
    )
    shrinkage: Annotated[float, Field(ge=0, le=1e6)] | Literal["auto"] = Field(
        "auto",
        description="The ridge penalty that draws each rule toward the global linear fit; "
        "0 is plain least squares.",
    )
    update: bool = Field(
        True,
        description="Update the consequents by recursive least squares with each reading that "
        "arrives after training.",
    )


class AnfisMixtureParams(AnfisParams):
    n_clusters: Annotated[int, Field(ge=2, le=MAX_REGIMES)] | Literal["auto"] = Field(
        "auto", description="The number of regimes; auto by held-out error."
    )
    regime_lags: list[Annotated[TargetLags, Field(min_length=1)]] | None = Field(
        None,
        min_length=2,
        max_length=MAX_REGIMES,
        description="Lags of the target for each regime, from the lowest regime to the highest.",
    )
    assign_by: Literal["target", "previous"] = Field(
        "previous",
        description="A regime's system learns from the steps whose own reading lies in the regime "
        "(target, as in the paper), or whose previous reading does.",
    )
    carry: Literal["chain", "forecast", "auto"] = Field(
        "auto",
        description="What the transition matrix carries forward after the first step: the "
        "weights of the step before, or the memberships of its forecast; auto by held-out error.",
    )

    @model_validator(mode="after")
    def _regimes_agree(self) -> Self:
        if self.regime_lags and self.lags is not None:
            raise ValueError("give lags for all regimes or regime_lags for each, not both")
        if self.regime_lags and self.n_clusters not in ("auto", len(self.regime_lags)):
            raise ValueError(f"regime_lags needs {self.n_clusters} lists, one for each regime")
        return self
