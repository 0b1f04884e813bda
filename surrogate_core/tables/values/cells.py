"""What one cell says: a number as people write it, a unit, a date, or that a run failed."""

import math
import re
import unicodedata

from surrogate_core.tables.values.layout import Cell

# What stands in for a workbook's formula that has no saved value.
UNCALCULATED = "not calculated"

_PREFIXED = r"[pnuµμmcdhkMG]?(?:m|g|s|N|Pa|Hz|J|W|V|A|K|L|l|Nm|mol|bar|rad|Ω|ohm|Ohm|Wh|eV|T|F|S|M)"
_UNIT_WORD = (
    rf"(?:{_PREFIXED}|[°º]\s?[CF]?|%|‰|[$€£¥]|(?i:deg\s?[CF]?|degrees?|rpm|psi|ksi|lbf?|lbs|ft|in|"
    r"inch|min|sec|hr?|days?|dBA?|ppm|atm|mph|kn|t|C|wt\.?\s?%|vol\.?\s?%|usd|eur|gbp|pcs|count|"
    r"(?:milli|centi|kilo)?(?:metre|meter|gram|newton|watt|second|minute|hour|tonne|rev)s?|"
    r"celsius|kelvin|percent|grad))"
    r"(?:\^?-?[1-4]|[²³⁴])?"
)
_UNIT = re.compile(rf"(?:1/)?{_UNIT_WORD}(?:\s?[/*·. ]\s?\(?{_UNIT_WORD}\)?){{0,4}}")
_DIGITS = re.compile(
    r"(?P<sign>[-+]?) ?(?P<currency>[$€£¥]?) ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}(?![0-9])))*)"
    r"(?:(?:[eEdD]| ?[x×*·] ?10\^)(?P<exponent>[-+]?[0-9]+)|(?P<bare_exponent>[-+][123][0-9]{2}))?"
    r"(?P<minus>-?)(?P<gap> ?)(?P<unit>.*)"
)
_SIMPLE = re.compile(r"-?[0-9]{1,30}([.,][0-9]{1,30})?")
_PLAIN = {
    mark: re.compile(
        rf"[0-9]*[{mark}]?[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+([{mark}][0-9]*)?"
    )
    for mark, group in ((".", "[, '’]"), (",", "[. '’]"))
}
_TYPOGRAPHY = str.maketrans(dict.fromkeys("−–‒‐‑—", "-") | dict.fromkeys("\xa0\u202f\u2009", " "))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_INVISIBLE = {0xA0: " ", 0x202F: " "} | dict.fromkeys([0x200B, 0x200E, 0x200F, 0xAD])

_BLANK = re.compile(
    r"|\*|[-–—.?]{1,3}|[-+]?nan(\(\w*\))?|n[./]?a\.?|<na>|#n/a|null|none|missing", re.I
)
_FAILURE = re.compile(
    r"[-+]?(inf|infinity|∞)|#[\w/¡]+[!?]|#n/?[avd]|#+|\*{2,}|-?1\.#\w+|err:\d+|x|dnf|nok|"
    r".*(fail|error|\berr\b|diverg|(no|not|non|un|n't).?converg|crash|time.?out|timed.out|abort|"
    r"invalid|killed|infeasible|undefined|overflow|no (result|solution|data)|fehler|échec|fallo).*",
    re.I,
)
_WAITING = re.compile(
    rf"pending|running|waiting|queued|planned|submitted|to ?do|tb[dc]|candidate|{UNCALCULATED}",
    re.I,
)
_RUN_OUT = r"[ (]*(?:run[ -]?out|r\.?o\.?|no failure|unbroken|survived|suspended|censored)[ )]*"
_BOUND = re.compile(
    rf"(?P<sign>[<>]=?|[≤≥≦≧＜＞]) ?(?P<number>.+?)(?:{_RUN_OUT})?"
    rf"|(?P<before>.*\d)(?:\+|{_RUN_OUT})|{_RUN_OUT}(?:at |: ?)?(?P<after>.+?)\)?",
    re.I,
)
_PLUS_OR_MINUS = re.compile(r"(.+?) ?(?:±|\+/-) ?(.+)")
_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?|\d\d?[- ][^\W\d]{3,9}[- ]\d{2,4}"
    r"|[^\W\d]{3,9} \d\d?,? \d{4})([ T,].*)?|(\d+ days?,? )?\d+:\d\d(:\d\d.*)?"
)
_LONGEST_NUMBER = 400


def tidy(text: str) -> str:
    """Return text without stray spaces, or the apostrophe that kept it from being a formula."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = text.strip()
    return text[1:] if text[:1] == "'" and needs_apostrophe(text[1:]) else text


def needs_apostrophe(text: str) -> bool:
    """Return whether a spreadsheet would run this text, or reading would strip an apostrophe."""
    return text.lstrip("'").lstrip().startswith(("=", "+", "-", "@"))


def quantity(text: str, decimal: str) -> tuple[float, str] | None:
    """Return the finite number in `text` and its unit. `decimal` settles cases like 1,234."""
    if len(text) > _LONGEST_NUMBER:
        return None
    if not text.isascii():
        text = text.translate(_TYPOGRAPHY).translate(_FULL_WIDTH)
    bracketed = text[:1] == "(" and text[-1:] == ")"
    match = _DIGITS.fullmatch(text[1:-1] if bracketed else text)
    if not match or (match["bare_exponent"] and "." not in match["digits"]):
        return None
    unit = match["unit"]
    # 316L is a steel, not a volume.
    if unit and (not is_unit(unit) or (len(unit) == 1 and unit.isalpha() and not match["gap"])):
        return None
    for mark in (decimal, "," if decimal == "." else "."):
        if _PLAIN[mark].fullmatch(match["digits"]):
            digits = re.sub(rf"[^0-9{mark}]", "", match["digits"]).replace(mark, ".")
            value = float(f"{digits}e{match['exponent'] or match['bare_exponent'] or 0}")
            negative = match["sign"] == "-" or match["minus"] or bracketed
            signed = -value if negative else value
            return (signed, unit or match["currency"]) if math.isfinite(value) else None
    return None


def censored_quantity(text: str, decimal: str) -> tuple[float, str, str] | None:
    """Return the number, the unit and ">=" or "<=" for text like `≥90`, `<0.1` or `1e7 runout`."""
    match = _BOUND.fullmatch(text[:_LONGEST_NUMBER])
    found = match and quantity(match["number"] or match["before"] or match["after"], decimal)
    if not match or not found:
        return None
    return *found, "<=" if (match["sign"] or ">")[0] in "<≤≦＜" else ">="


def quantity_with_error(text: str, decimal: str) -> tuple[float, str, float] | None:
    """Return the number, the unit and the error for text like `12.3 ± 0.4`."""
    match = _PLUS_OR_MINUS.fullmatch(text[:_LONGEST_NUMBER])
    value, error = (quantity(match[part], decimal) if match else None for part in (1, 2))
    if not value or not error or error[0] < 0 or (error[1] == "%" and value[1] != "%"):
        return None
    return value[0], value[1] or error[1], error[0]


def is_number(cell: Cell) -> bool:
    if isinstance(cell, float) or _SIMPLE.fullmatch(cell):
        return True
    return quantity(cell.strip(), ".") is not None


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_label(cell: Cell) -> bool:
    """Return whether the cell is text that could name a column, and is no value or gap."""
    if isinstance(cell, float) or is_number(cell):
        return False
    text = cell.strip()
    qualified = censored_quantity(text, ".") or quantity_with_error(text, ".")
    return not (means_blank(text) or is_date(cell) or qualified)


def is_unit(text: str) -> bool:
    return len(text) < 30 and _UNIT.fullmatch(text) is not None


def is_date(text: str) -> bool:
    return _DATE.fullmatch(text) is not None


def means_blank(text: str) -> bool:
    return _BLANK.fullmatch(text) is not None


def means_failure(text: str) -> bool:
    return _FAILURE.fullmatch(text[:200]) is not None


def means_waiting(text: str) -> bool:
    return _WAITING.fullmatch(text.translate(_FULL_WIDTH).rstrip(".")) is not None


def stands_for_a_number(text: str) -> bool:
    """Return whether the text says "no value", "failed" or "still to come"."""
    return means_blank(text) or means_failure(text) or means_waiting(text)


def as_text(cell: Cell) -> str:
    return tidy(cell) if isinstance(cell, str) else repr(cell).removesuffix(".0")


def words_of(name: str) -> list[str]:
    """Return the lower-case words in a name such as `maxStress_2 [MPa]`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+|\d+|#", spaced.casefold())


def split_unit(name: str) -> tuple[str, str]:
    """Split `mass [kg]` into "mass" and "kg"."""
    match = re.fullmatch(r"(.*?\S) ?(?:\[([^][]+)\]|\(([^()]+)\))", name[:300], re.DOTALL)
    if match and (match[2] or is_unit(match[3]) or match[3] in ("1", "-")):
        return match[1], match[2] or match[3]
    return name, ""
