"""An exported model's inputs as its users see them, and designs at which to test it."""

from typing import Any

import numpy as np

from surrogate_core.export.coded import coded_choices, variable_of
from surrogate_core.export.sources import Rows, Source
from surrogate_core.models.adjustment import Covariate
from surrogate_core.problem.inputs import Input


def variables_of(source: Source) -> list[dict[str, Any]]:
    """Return a variable, as `export.coded` describes them, for each input."""
    variables = [variable_of(item) for item in source.space.descriptions]
    if (problem := source.problem) is None:
        return variables
    adjustments = filter(None, map(source.adjustment, source.measured_in(source.outputs)))
    covariates = [covariate for each in adjustments for covariate in each.covariates]
    for variable, item in zip(variables, problem.inputs, strict=True):
        if unit := problem.units.get(item.name):
            variable["unit"] = unit
        if item.is_chosen:
            # The encoding's ends are the bounds but for rounding, unless scatter reaches further.
            for end, bound in zip(("low", "high"), item.bounds or (), strict=False):
                if abs(bound - variable[end]) <= 1e-12 * (variable["high"] - variable["low"]):
                    variable[end] = bound
            variable |= {"condition": item.condition.text} if item.condition else {}
        elif own := [covariate for covariate in covariates if covariate.item.name == item.name]:
            variable |= _with_effect(item, own)
        elif item.is_grouping:
            variable |= coded_choices([])
        elif item.is_recorded and np.isfinite(value := source.assumed(item.name)):
            variable |= {"low": value, "high": value, "default": value, "unchecked": False}
    return variables


def _with_effect(item: Input, covariates: list[Covariate]) -> dict[str, Any]:
    """Describe an input that nobody chooses, from what each output's runs show of it."""
    reference = covariates[0].reference
    found = {"recorded": True, "unchecked": item.is_grouping}
    found |= {} if reference is None else {"default": reference}
    if covariates[0].labels:
        labels = [label for covariate in covariates for label in covariate.labels]
        held = [] if reference is None else [reference]
        return found | coded_choices(list(dict.fromkeys(held + labels)))
    lows, highs = zip(*(covariate.ends for covariate in covariates), strict=True)
    return found | {"low": min(lows), "high": max(highs)}


def trial_rows(source: Source, variables: list[dict[str, Any]], count: int) -> Rows:
    """Return seeded designs within the bounds. An input is None where it is not needed."""
    rng = np.random.default_rng(0)
    designs = [{item["name"]: _drawn(item, rng) for item in variables} for _ in range(count)]
    if encoding := source.encoding:
        valid = encoding.decode(encoding.spread(rng.random((count, len(encoding.varied)))))
        for design, chosen in zip(designs, valid, strict=True):
            design |= {item.name: chosen[item.name] for item in encoding.varied}
    return [list(design.values()) for design in designs]


def _drawn(variable: dict[str, Any], rng: np.random.Generator) -> Any:
    if choices := variable.get("choices"):
        return choices[rng.integers(len(choices))]
    return float(rng.uniform(variable["low"], variable["high"])) if "low" in variable else None
