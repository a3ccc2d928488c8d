"""A fuzzy system's memberships and rules as JSON, in the columns' own units."""

import numpy as np

from wattcast.arrays import Floats, Json
from wattcast.methods.anfis.expert import Expert
from wattcast.methods.anfis.premises import Premises

_LABELS = {
    2: ("low", "high"),
    3: ("low", "medium", "high"),
    4: ("very low", "low", "high", "very high"),
    5: ("very low", "low", "medium", "high", "very high"),
}


def describe(expert: Expert, target_name: str) -> Json:
    system, record = expert.system, expert.record
    premises, labels = system.premises, _labels(system.premises)
    names = [one.name(target_name) for one in expert.inputs]
    inputs = [
        {
            "name": names[i],
            "column": one.covariate or target_name,
            "lag": one.lag,
            "range": [system.lowest[i], system.highest[i]],
            "memberships": [
                {
                    "label": label,
                    "shape": premises.membership,
                    "parameters": dict(zip(premises.shape.parameters, values, strict=True)),
                }
                for label, values in zip(labels[i], premises.parameters[i], strict=True)
            ],
        }
        for i, one in enumerate(expert.inputs)
    ]
    rules = []
    for r, functions in enumerate(premises.rules):
        premise = {names[i]: labels[i][j] for i, j in enumerate(functions)}
        consequent = system.linear + system.departures[r]
        condition = " and ".join(f"{name} is {label}" for name, label in premise.items())
        rules.append(
            {
                "if": premise,
                "then": _equation(names, consequent),
                "share": record.rule_shares[r],
                "text": f"If {condition}, then {target_name}[t] = {_written(names, consequent)}",
            }
        )
    return {
        "membership": premises.membership,
        "partition": premises.partition,
        "inputs": inputs,
        "rules": rules,
        "linear": _equation(names, system.linear),
        "reach": system.reach,
        "linearity": record.linearity,
        "learning": {
            name: getattr(record, name)
            for name in ("pairs", "epochs", "stopped", "shrinkage", "held_out_rmse")
        },
    }


def _labels(premises: Premises) -> list[list[str]]:
    """For each input, a word for each function by its place among the others."""
    count = premises.parameters.shape[1]
    words = _LABELS.get(count) or tuple(f"level {rank + 1}" for rank in range(count))
    ranks = premises.shape.middles(premises.parameters).argsort(axis=1).argsort(axis=1)
    return np.array(words)[ranks].tolist()


def _equation(names: list[str], coefficients: Floats) -> Json:
    slopes = dict(zip(names, coefficients[:-1], strict=True))
    return {"intercept": coefficients[-1], "coefficients": slopes}


def _written(names: list[str], coefficients: Floats) -> str:
    terms = (
        f"{'-' if value < 0 else '+'} {abs(value):.4g} {name}"
        for name, value in zip(names, coefficients[:-1], strict=True)
    )
    return " ".join([f"{coefficients[-1]:.4g}", *terms])
