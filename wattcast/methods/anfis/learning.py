"""Learning a system from pairs: shape, premises and shrinkage, each stopped by held-out error."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.anfis.least_squares import Ridge, level_free_fit, linear_fit
from wattcast.methods.anfis.membership import SHAPES
from wattcast.methods.anfis.optimisers import OPTIMISERS, ForwardPass
from wattcast.methods.anfis.params import AnfisParams
from wattcast.methods.anfis.premises import Partition, Premises
from wattcast.methods.anfis.system import FuzzySystem, regressors, with_ones, within

MOST_SHRINKAGE = 1e6
MIN_HELD_OUT = 8
_SHRINKAGES = np.geomspace(MOST_SHRINKAGE, 1e-8, 29)
# With nothing held out, a rule's prior deviation is half that of the linear fit.
_UNVALIDATED_SHRINKAGE = 4
# Multiplications that a default run of epochs may cost: some seconds.
_DEFAULT_MULTIPLICATIONS = 3e10
_CHUNK = 4096

Stop = Literal["held_out_error", "converged", "epochs"]


@dataclass(frozen=True)
class TrainingPairs:
    """Standardised inputs and targets. The last of `mean` and `deviation` is the target's."""

    x: Floats
    y: Floats
    mean: Floats
    deviation: Floats
    columns: Ints | None = None
    """For a level-free fit: a number for the column of each input and, last, of the target."""

    @classmethod
    def of(cls, x: Floats, y: Floats, mean: Floats, deviation: Floats) -> Self:
        return cls(
            (x - mean[:-1]) / deviation[:-1], (y - mean[-1]) / deviation[-1], mean, deviation
        )

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        return replace(self, x=self.x[rows], y=self.y[rows])

    def linear_fit(self) -> tuple[Floats, float]:
        if self.columns is None:
            return linear_fit(self.x, self.y)
        return level_free_fit(self.x, self.y, self.columns)

    def errors(self, linear: Floats) -> Floats:
        return self.y - with_ones(self.x) @ linear


@dataclass(frozen=True)
class PremiseFit:
    """Learned premises and shrinkage. Consequents follow from any pairs by least squares."""

    premises: Premises
    shrinkage: float
    held_out_mse: float
    """Of the standardised target, one step ahead; NaN if nothing was held out."""
    epoch: int
    stopped: Stop = "epochs"


def learn_premises(
    pairs: TrainingPairs,
    held_out: TrainingPairs,
    partition: Partition,
    params: AnfisParams,
    budget_share: float,
) -> PremiseFit:
    """With too few `held_out` pairs to validate on, only epochs that were asked for are run."""
    validated = len(held_out) >= MIN_HELD_OUT and len(pairs) >= 2 * MIN_HELD_OUT
    shapes = list(SHAPES) if params.membership == "auto" else [params.membership]
    premise_fits = []
    for shape in shapes if validated else shapes[:1]:
        premises = Premises.start(pairs.x, shape, partition, params.n_memberships)
        epochs = _most_epochs(premises, pairs, params, budget_share / len(shapes))
        if params.holdout and not validated:
            epochs = params.epochs or 0
        premise_fits.append(
            _descend(premises, pairs, held_out if validated else None, params, epochs)
        )
    return min(premise_fits, key=lambda premise_fit: premise_fit.held_out_mse)


def fine_tune_premises(
    premise_fit: PremiseFit, pairs: TrainingPairs, params: AnfisParams, budget_share: float
) -> PremiseFit:
    """Where held-out error showed that learning helps, continue on the held-out pairs too."""
    if not premise_fit.epoch or np.isnan(premise_fit.held_out_mse):
        return premise_fit
    left = _most_epochs(premise_fit.premises, pairs, params, budget_share) - premise_fit.epoch
    epochs = min(2 * (premise_fit.epoch + OPTIMISERS[params.training].patience), left)
    settled = params.model_copy(update={"shrinkage": premise_fit.shrinkage})
    revised = _descend(premise_fit.premises, pairs, None, settled, epochs)
    return replace(premise_fit, premises=revised.premises, epoch=premise_fit.epoch + revised.epoch)


def _most_epochs(
    premises: Premises, pairs: TrainingPairs, params: AnfisParams, budget_share: float
) -> int:
    """Counted in work and not in seconds, so that a fit repeats exactly."""
    if params.epochs is not None:
        return params.epochs
    size = len(premises.rules) * len(pairs.mean) + premises.parameters.size
    affordable = _DEFAULT_MULTIPLICATIONS * budget_share / (size**2 * (len(pairs) + 10 * size))
    return int(np.clip(affordable, 5, OPTIMISERS[params.training].epochs))


def _descend(
    premises: Premises,
    pairs: TrainingPairs,
    held_out: TrainingPairs | None,
    params: AnfisParams,
    epochs: int,
) -> PremiseFit:
    linear, penalty = pairs.linear_fit()
    shrinkages = _SHRINKAGES if held_out else np.array([_UNVALIDATED_SHRINKAGE * penalty])
    if params.shrinkage != "auto":
        shrinkages = np.array([params.shrinkage])
    # A gain smaller than one more parameter would bring by chance is no gain (Akaike 1974).
    chance = 1 + 2 / len(held_out) if held_out else 1

    def validate(now: ForwardPass, epoch: int) -> PremiseFit:
        if held_out is None:
            return PremiseFit(now.premises, float(shrinkages[0]), np.nan, epoch)
        x = within(held_out.x, pairs.x.min(axis=0), pairs.x.max(axis=0))
        outputs = now.departures(shrinkages[:, None]) @ regressors(x, now.premises.weights(x)).T
        mse = ((held_out.errors(linear) - outputs) ** 2).mean(axis=1)
        strongest = np.argmax(mse <= chance * mse.min())
        return PremiseFit(now.premises, float(shrinkages[strongest]), float(mse[strongest]), epoch)

    optimiser, now = (
        OPTIMISERS[params.training](),
        ForwardPass.of(premises, pairs.x, pairs.errors(linear)),
    )
    best = latest = validate(now, 0)
    for epoch in range(1, epochs + 1):
        after = optimiser.step(now, latest.shrinkage)
        if after is None:
            return replace(best, stopped="converged")
        now, latest = after, validate(after, epoch)
        if held_out is None or chance * latest.held_out_mse < best.held_out_mse:
            best = latest
        elif epoch - best.epoch >= optimiser.patience:
            return replace(best, stopped="held_out_error")
    return best


def fit_consequents(
    premise_fit: PremiseFit, pairs: TrainingPairs
) -> tuple[FuzzySystem, Floats, Floats]:
    """The system in the columns' units, a root of its covariance, and each rule's mean weight."""
    premises, (linear, penalty) = premise_fit.premises, pairs.linear_fit()
    errors, rules, terms = pairs.errors(linear), len(premises.rules), len(linear)
    gram, moments = np.zeros((rules * terms, rules * terms)), np.zeros(rules * terms)
    shares = np.zeros(rules)
    for start in range(0, len(pairs), _CHUNK):
        x = pairs.x[start : start + _CHUNK]
        design = regressors(x, premises.weights(x))
        shares += design[:, terms - 1 :: terms].sum(axis=0) / len(pairs)
        gram += design.T @ design
        moments += errors[start : start + _CHUNK] @ design
    departures = Ridge.of(gram).solve(moments, premise_fit.shrinkage).reshape(rules, terms)

    # New readings may move all rules together as freely as they would move the linear fit.
    together = np.kron(np.full((rules, rules), 1 / rules), np.eye(terms))
    apart = np.eye(len(gram)) - together
    precision = Ridge.of(
        gram + max(premise_fit.shrinkage, 1e-8) * apart + penalty / rules * together
    )
    root = precision.eigenvectors / np.sqrt(precision.eigenvalues)

    mean, deviation, scale = pairs.mean[:-1], pairs.deviation[:-1], pairs.deviation[-1]
    own_units = np.diag(np.append(1 / deviation, 1))
    own_units[-1, :-1] = -mean / deviation
    system = FuzzySystem(
        replace(premises, parameters=premises.shape.rescaled(premises.parameters, mean, deviation)),
        scale * own_units @ linear + np.append(np.zeros(terms - 1), pairs.mean[-1]),
        scale * departures @ own_units.T,
        mean + deviation * pairs.x.min(axis=0),
        mean + deviation * pairs.x.max(axis=0),
        float(scale * max(1.5 * np.abs(errors).max(), 0.5)),
    )
    return system, (own_units @ root.reshape(rules, terms, -1)).reshape(root.shape), shares
