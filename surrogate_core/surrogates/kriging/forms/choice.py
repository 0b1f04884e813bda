"""Replacing a plain Kriging fit by the scale and form that the runs support best.

Forms are explored on a part of many runs, and only the leaders are tuned on more. The winner must
beat the plain fit's evidence, and predict the left-out runs about as well in the user's units.

`tuning["form"]` lets a refit resume. It holds the `rows` at the last search and, if a form won, its
`scale`, `family`, `features` and `optimism`, with its parameters in `tuned`. Without `tuned`, as
for a fold of a validation, the same features are tuned from nothing.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate_core.numerics.bases.forms import Form
from surrogate_core.numerics.least_squares.gls import JITTER
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.numerics.measures import rms
from surrogate_core.numerics.threads import threads_for
from surrogate_core.surrogates.effort import Effort
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.kriging.forms.features import from_json, to_json
from surrogate_core.surrogates.kriging.forms.intervals import optimism_of, with_rivals
from surrogate_core.surrogates.kriging.forms.predictor import FormPredictor
from surrogate_core.surrogates.kriging.forms.search import Candidate, FormSearch
from surrogate_core.surrogates.kriging.output_scale import (
    Scale,
    candidate_scales,
    left_out_error,
    screened,
)
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor
from surrogate_core.surrogates.kriging.rivals import shared_fields
from surrogate_core.surrogates.kriging.tuning.priors import typical_log_theta
from surrogate_core.surrogates.ranges import OutputRange
from surrogate_core.surrogates.sample import Sample, design_groups
from surrogate_core.surrogates.transforms import Transform

_MOST_COLUMNS = 30
_FEWEST_RUNS = {Effort.WHERE_POOR: 24, Effort.BEST: 12}
# The leave-one-out error, over the output's spread, below which the plain fit is left alone.
_GOOD_ENOUGH = {Effort.WHERE_POOR: 0.015, Effort.BEST: 1e-5}
# From this many runs, even a good plain fit tries a warp, which then costs about as much again.
_MANY_RUNS, _MOST_UNASKED = 300, 1000
_RUNS_TO_EXPLORE = {Effort.WHERE_POOR: 110, Effort.BEST: 160}
_MOST_SCALES = {Effort.WHERE_POOR: 1, Effort.BEST: 3}
_MOST_RUNS_TO_TUNE, _FINALISTS, _REFINING_STEPS, _QUICK_STEPS = 500, 2, 6, 3
_GROWTH_TO_SEARCH_AGAIN = 1.2
# A form needs this lead in log evidence, and at most this ratio to the plain leave-one-out error.
_LEAD, _TOLERATED_ERROR = 0.5, 1.1
_PRICE_OF_RECIPROCAL = 3.0
_NOTICEABLE_NOISE = 1e-6
# Larger weights would round to over 1e-6 of the output's spread in an export's plain floats.
_MOST_WEIGHT = 5e8
_MOST_RIVAL_FORMS = 2


def with_best_form(
    plain: Fit, sample: Sample, start: Mapping[str, Any], known: OutputRange | None, effort: Effort
) -> Fit:
    """Return a better fit than `plain`, or `plain`. Without a `known` range, the scale is held."""
    if not _is_worth_searching(plain, sample, effort):
        return plain
    scales, own_scale = _scales(plain, sample, known)
    resumed = start.get("form") or {}
    rows, optimism = len(plain.predictor.sample), None
    with threads_for(min(rows, _MOST_RUNS_TO_TUNE)):
        search = _search_on(plain, sample, scales, _MOST_RUNS_TO_TUNE)
        needs_form = _must_interpolate(plain, sample) and "scale" not in resumed
        if _can_resume(resumed, scales, sample, rows) and not needs_form:
            if "scale" not in resumed:
                return _recording(plain, plain, resumed)
            _resume(search, plain, resumed)
            rows, optimism = resumed["rows"], resumed["optimism"]
        else:
            _explore(search, plain, sample, own_scale, effort)
            if resumed.get("scale") in scales and _fits_columns(resumed, sample):
                _resume(search, plain, resumed)
        least = -np.inf
        if _must_interpolate(plain, sample):
            search.remove_noise(_NOTICEABLE_NOISE)
        else:
            own = _first_guess(plain, plain.predictor.tuning["family"])
            least = search.tune(own_scale, own, steps=1).merit + _LEAD
    leaders = sorted(search.tried, key=lambda found: -found.merit)
    for found in (found for found in leaders[:4] if found.merit > least):
        fit, predictor = _fit_of(found, sample, scales[found.scale].transform)
        if _is_sound(fit, plain, sample):
            others, optimism = _other_forms(found, leaders), optimism or optimism_of(predictor)
            predictor = replace(predictor, variance_factor=optimism * predictor.variance_factor)
            fit = replace(fit, predictor=with_rivals(predictor, found, others))
            record = {"rows": rows, "optimism": optimism} | _record(found, others)
            return _recording(fit, plain, record)
    return _recording(plain, plain, {"rows": rows})


def _is_worth_searching(plain: Fit, sample: Sample, effort: Effort) -> bool:
    predictor, k = plain.predictor, sample.dimension
    designs = predictor.sample
    if not isinstance(predictor, KrigingPredictor) or designs.variances is not None:
        return False
    if k > _MOST_COLUMNS or len(designs) < max(_FEWEST_RUNS[effort], 3 * k + 3):
        return False
    if effort is Effort.WHERE_POOR and len(designs) > _MOST_UNASKED:
        return False
    good = _GOOD_ENOUGH[Effort.BEST if len(designs) >= _MANY_RUNS else effort]
    return bool(np.ptp(designs.y)) and left_out_nrmse(plain) > good


def left_out_nrmse(fit: Fit) -> float:
    """Return the RMS leave-one-out error over the results' spread, in the user's units."""
    if (left_out := fit.predictor.leave_one_out()) is None:
        return np.inf
    predicted, values = map(fit.transform.unbounded_inverse, (left_out[0], fit.predictor.sample.y))
    return rms(predicted - values) / rms(values - values.mean())


def _must_interpolate(plain: Fit, sample: Sample) -> bool:
    """Return whether the plain fit takes for noise what is known to repeat exactly."""
    is_exact = sample.is_noisy is False and not plain.predictor.sample.repeat_variance
    return is_exact and plain.predictor.tuning["noise"] > _NOTICEABLE_NOISE


def _scales(plain: Fit, sample: Sample, known: OutputRange | None) -> tuple[dict[str, Scale], str]:
    """Return the scales to choose from, and the name of the plain fit's."""
    if known is None:
        return {"given": Scale(plain.transform)}, "given"
    scales = candidate_scales(sample.y, known)
    if "log" in scales:
        scales["reciprocal"] = Scale(Transform("reciprocal"), _PRICE_OF_RECIPROCAL)
    return {
        name: replace(scale, transform=scale.transform.standardising(sample))
        for name, scale in scales.items()
    }, plain.tuning["scale"]


def _search_on(plain: Fit, sample: Sample, scales: dict[str, Scale], most: int) -> FormSearch:
    """Return a search on the runs at up to `most` designs."""
    groups = design_groups(sample.X)
    kept = np.random.default_rng(0).permutation(groups.max() + 1)[:most]
    part = sample.subset(np.isin(groups, kept))
    return FormSearch(part, scales, plain.predictor.gradient(part.X))


def _explore(
    search: FormSearch, plain: Fit, sample: Sample, own_scale: str, effort: Effort
) -> None:
    """Fill `search` with candidates. With many runs, they are the leaders on a part of them."""
    most, designs = max(_RUNS_TO_EXPLORE[effort], 12 * sample.dimension), plain.predictor.sample
    is_whole = len(designs) <= 1.25 * most
    scout = search if is_whole else _search_on(plain, sample, search.scales, most)
    names = {own_scale} | ({"plain", "log", "reciprocal"} & set(search.scales))
    if others := {name: scale for name, scale in search.scales.items() if name not in names}:
        densities = screened(plain, sample.merged().y, others)
        names.add(max(densities, key=lambda name: densities[name]))
    firsts = [_first_guess(plain, family) for family in ("gaussian", "matern52")]
    if effort is Effort.BEST:
        firsts = _unless_misled(scout, own_scale, firsts)
    features = ["warp"] + ["separate", "direction"] * (sample.dimension > 1)
    features += [] if sample.is_noisy else ["detail"]
    if effort is Effort.WHERE_POOR and left_out_nrmse(plain) < _GOOD_ENOUGH[effort]:
        names, features = names & {own_scale, "log"}, ["warp"]
    scout.explore(dict.fromkeys(sorted(names), firsts), _MOST_SCALES[effort], features)
    if is_whole:
        return
    leaders = sorted(scout.tried, key=lambda found: -found.merit)
    count, steps = (_FINALISTS, _REFINING_STEPS) if effort is Effort.BEST else (1, _QUICK_STEPS)
    for found in leaders[:count]:
        noise = found.covariance.noise and max(found.covariance.noise, 1e-10)
        if found.features or found.scale != own_scale or _must_interpolate(plain, sample):
            search.tune(found.scale, replace(found.covariance, noise=noise), steps=steps)


def _unless_misled(search: FormSearch, scale: str, firsts: list[Covariance]) -> list[Covariance]:
    """Return other first guesses if the plain fit, which resumes, is stuck on a poor peak."""
    rough, k = firsts[-1], search.sample.dimension
    resumed, usual = search.tune(scale, rough), np.full(k, np.exp(typical_log_theta(k)))
    neutral = replace(rough, kernel=replace(rough.kernel, theta=usual))
    afresh = search.tune(scale, neutral, resumed.density)
    if afresh.evidence < resumed.evidence + 1:
        return firsts
    found = afresh.covariance
    return [
        replace(found, kernel=replace(found.kernel, family=first.kernel.family)) for first in firsts
    ]


def _can_resume(
    resumed: Mapping[str, Any], scales: dict[str, Scale], sample: Sample, rows: int
) -> bool:
    is_recent = (
        0.5 * rows < resumed.get("rows", 0) and rows <= _GROWTH_TO_SEARCH_AGAIN * resumed["rows"]
    )
    if not is_recent or "scale" not in resumed:
        return is_recent
    return resumed["scale"] in scales and _fits_columns(resumed, sample)


def _fits_columns(resumed: Mapping[str, Any], sample: Sample) -> bool:
    return all(
        len(form["kernel"]["theta"]) == sample.dimension for form in resumed.get("tuned", ())
    )


def _resume(search: FormSearch, plain: Fit, resumed: Mapping[str, Any]) -> None:
    if "tuned" not in resumed:
        first = _first_guess(plain, resumed["family"])
        search.rebuild(resumed["scale"], first, resumed["features"])
    for place, stored in enumerate(resumed.get("tuned", ())):
        first = from_json(stored)
        first = replace(first, noise=first.noise and max(first.noise, 1e-12))
        search.tune(resumed["scale"], first, steps=1 if place else _REFINING_STEPS)


def _first_guess(plain: Fit, family: str) -> Covariance:
    tuning = plain.predictor.tuning
    optimum = tuning.get("optima", {}).get(family, tuning)
    form: Any = Form(family, np.array(optimum["theta"]))
    least = 1e-14 if family == tuning["family"] else 1e-8
    noise = max(optimum.get("noise", 0.0), least) if "noise" in optimum else 0.0
    return Covariance(form, noise, optimum.get("repeat_noise", 0.0))


def _other_forms(winner: Candidate, leaders: list[Candidate]) -> list[Candidate]:
    """Return the leaders on the winner's scale that differ from it, and from each other."""
    kinds: dict[Any, Candidate] = {}
    for found in (winner, *(found for found in leaders if found.scale == winner.scale)):
        kinds.setdefault((found.form.family, *found.features), found)
    return list(kinds.values())[1 : 1 + _MOST_RIVAL_FORMS]


def _fit_of(found: Candidate, sample: Sample, scale: Transform) -> tuple[Fit, FormPredictor]:
    merged = scale.applied_to(sample).merged()
    solved = KrigingPredictor.solve(merged, found.covariance)
    while np.linalg.norm(solved.solution.weights) > _MOST_WEIGHT:
        noise = max(3 * solved.covariance.noise, JITTER)
        solved = KrigingPredictor.solve(merged, replace(solved.covariance, noise=noise))
    predictor = FormPredictor(**shared_fields(solved), rivals=()).with_scaled_error()
    counted = sample.y if merged.repeat_variance else scale.unbounded_inverse(merged.y)
    return Fit(predictor, scale, predictor.log_likelihood + scale.log_jacobian(counted)), predictor


def _is_sound(fit: Fit, plain: Fit, sample: Sample) -> bool:
    """Return whether it predicts left-out runs well enough, and keeps clear of a scale's pole."""
    most = _TOLERATED_ERROR * (2 if _must_interpolate(plain, sample) else 1)
    if not left_out_error(fit) <= most * left_out_error(plain):
        return False
    if fit.transform.kind != "reciprocal":
        return True
    rng, designs = np.random.default_rng(0), fit.predictor.sample
    highest = designs.X[np.argsort(-designs.y)[:5]].repeat(100, axis=0)
    nearby = highest + rng.normal(size=highest.shape) * rng.uniform(0, 0.3, (len(highest), 1))
    probes = np.vstack([rng.random(highest.shape), nearby.clip(0, 1)])
    return bool(
        fit.transform.unbounded_inverse(fit.predictor.mean(probes)).max() < 3 * sample.y.max()
    )


def _record(winner: Candidate, others: list[Candidate]) -> dict[str, Any]:
    kind = {"scale": winner.scale, "family": winner.form.family, "features": winner.features}
    return kind | {"tuned": [to_json(found.covariance) for found in (winner, *others)]}


def _recording(fit: Fit, plain: Fit, record: Mapping[str, Any]) -> Fit:
    """The plain fit's tuning is kept too, as a refit starts with that."""
    return replace(fit, scale_search=plain.tuning | {"form": dict(record)}, remarks=plain.remarks)
