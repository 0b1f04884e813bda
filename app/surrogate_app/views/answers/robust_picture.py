"""The parts that the recommended design gives, beside those of the nominal optimum."""

import numpy as np

from surrogate_app.plots import chart
from surrogate_app.plots.chart import Chart
from surrogate_app.plots.parts import part_layers, part_range
from surrogate_core.explore.recommendation import Recommendation
from surrogate_core.explore.risk import thresholds
from surrogate_core.explore.robust_design import scattered_values
from surrogate_core.search.snapshot import Snapshot

_BARS = 60


def parts_chart(snapshot: Snapshot, found: Recommendation) -> Chart:
    """Draw the output that most often breaks a limit at the nominal optimum, or else the aim's."""
    problem, nominal, models = snapshot.problem, found.nominal, snapshot.models
    risks = sorted((nominal or found).risks.values(), key=lambda risk: -risk.probability)
    limited = [name for risk in risks for name in problem.event(risk.event).names]
    names = [name for name in limited if name in problem.output_names]
    name = next(iter([*names, *models.main_outputs, *models.limited_outputs]))
    designs = {"Nominal optimum": nominal.inputs} if nominal else {}
    designs["Recommended"] = found.inputs
    values = {label: scattered_values(models, name, design) for label, design in designs.items()}
    ends = thresholds(problem).get(name, [])
    span = chart.padded(*(np.nanquantile(each, [0.001, 0.999]) for each in values.values()), ends)
    layers = part_layers(values, np.linspace(*span, _BARS + 1))
    layers += [chart.upright("Limit", np.array(ends), "failed")] * bool(ends)
    return Chart(
        "", problem.label(name), "% of parts", layers, x_range=span, y_range=part_range(layers)
    )
