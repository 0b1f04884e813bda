"""The one way in which a risk is printed. It is never rounded to 0% or to 100%."""

import math

# No sample goes beyond 8 deviations, so smaller chances are not told apart.
SMALLEST_RISK = 1e-14


def risk_text(risk: float) -> str:
    """Return a chance to two figures, however near it is to 0 or to 1.

    Examples
    --------
    >>> [risk_text(risk) for risk in (0.0, 1.5e-4, 0.0313, 0.5, 0.99985, 1.0)]
    ['under 1e-14', '1.5e-4', '3.1%', '50.0%', '99.985%', 'over 99.9999999%']
    """
    if math.isnan(risk):
        return "unknown"
    if risk <= SMALLEST_RISK:
        return f"under {SMALLEST_RISK:.0e}"
    if risk < 0.00995:
        digits, power = f"{risk:.1e}".split("e")
        return f"{digits.removesuffix('.0')}e{int(power)}"
    if 1 - risk < 1e-9:
        return "over 99.9999999%"
    decimals = max(1, -1 - math.floor(math.log10(min(risk, 1 - risk) * 1.005)))
    return f"{risk:.{decimals}%}"


def interval_text(low: float, high: float) -> str:
    """Return an interval of chances, with a third figure if two would make its ends the same.

    Examples
    --------
    >>> interval_text(1.2e-4, 1.9e-4), interval_text(0, 0.02), interval_text(0.0131, 0.0134)
    ('1.2e-4 to 1.9e-4', '0 to 2.0%', '1.31% to 1.34%')
    """
    if high <= SMALLEST_RISK:
        return risk_text(high)
    ends = "0" if low <= SMALLEST_RISK else risk_text(low), risk_text(high)
    if ends[0] == ends[1] and low < high < 0.99:
        ends = (f"{low:.2e}", f"{high:.2e}") if high < 0.01 else (f"{low:.2%}", f"{high:.2%}")
    return " to ".join(ends).replace("e-0", "e-")


def odds_text(risk: float) -> str:
    """Return a small chance as one case in so many, or nothing for any other.

    Examples
    --------
    >>> odds_text(1.5e-4), odds_text(2.9e-7), odds_text(0.4)
    ('1 in 6,700', '1 in 3.4 million', '')
    """
    if not 1e-12 < risk < 0.1:
        return ""
    cases = float(f"{1 / risk:.2g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if cases >= size:
            return f"1 in {cases / size:g} {word}"
    return f"1 in {cases:,.0f}"
