"""A recommendation in sentences, for the page, the report and the command."""

from surrogate_core.base.errors import first_few
from surrogate_core.explore.recommendation import Gain, Recommendation
from surrogate_core.models.forecast import chances_in_words
from surrogate_core.problem.definition import Problem


def headline(problem: Problem, found: Recommendation) -> str:
    """Return which design to adopt, and what its objectives should be."""
    results = []
    for objective in problem.objectives:
        name, (mean, std) = objective.name, found.predicted[objective.name]
        results.append(f"{problem.label(name)} {mean:.4g}")
        if std is not None:
            low, high = (f"{end:.4g}" for end in found.interval(name))
            results[-1] += f" (95%: {low} to {high})" * (low != high)
    if found.runs:
        return f"Adopt the design of run {first_few(found.runs)}: {'; '.join(results)}."
    return f"Adopt a design that has not been run yet. It should give {'; '.join(results)}."


def remarks(problem: Problem, found: Recommendation) -> list[str]:
    """Return the gains over the baseline, the chances, the notes, and what to do next."""
    lines = [_gain(problem.label(name), gain) for name, gain in found.gains.items()]
    lines += [chances_in_words(found.chances), *found.notes]
    if count := found.confirmations:
        more = " more" * bool(found.runs)
        lines.append(f"Confirm it with {count}{more} run{'s' * (count > 1)} before you rely on it.")
    return list(filter(None, lines))


def _gain(label: str, gain: Gain) -> str:
    change = f"{abs(gain.mean):.3g} {'better' if gain.mean >= 0 else 'worse'}"
    text = f"Beside the baseline, run {gain.baseline}, {label} is {change}"
    if gain.low is None or gain.high is None:
        return text + "."
    doubt = " That range includes no gain at all." * (gain.low <= 0 <= gain.high)
    return f"{text} (95% for the gain: {gain.low:.3g} to {gain.high:.3g}).{doubt}"
