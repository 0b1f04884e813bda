"""The method table and the budget split, as markup."""

from markupsafe import Markup

from surrogate_app.widgets import theme
from surrogate_core.advice.guide import METHODS, Cell, Guidance

ROW_TITLE_WIDTH = 160
GAP = 4

_GRID = Markup(
    '<div style="display:grid;grid-template-columns:{}px repeat(4,1fr);gap:{}px;'
    'font-size:0.88em;line-height:1.25">{}</div>'
)
_ROW_TITLE = Markup(
    '<div style="padding:5px 0"><b>{0.title}</b><div class="help">{0.size}</div></div>'
)
_CELL = Markup(
    '<div title="{}" style="display:flex;align-items:center;justify-content:center;padding:4px 6px;'
    'border-radius:6px;text-align:center;{}">{}</div>'
)
_SHARE = Markup(
    '<div style="flex:{};min-width:max-content;padding:3px 10px;background:{}55">{}</div>'
)


def method_table(guidance: Guidance, purpose: str) -> Markup:
    parts = []
    for method in METHODS:
        parts.append(_ROW_TITLE.format(method))
        parts += [
            _cell(cell, guidance, purpose) for cell in guidance.cells if cell.method is method
        ]
    return _GRID.format(ROW_TITLE_WIDTH, GAP, Markup("").join(parts))


def budget_split(guidance: Guidance) -> Markup:
    plan, infill = guidance.plan_runs, guidance.infill_runs
    shares = _SHARE.format(plan, theme.BLUE, f"First plan: {plan:,} runs")
    shares += _SHARE.format(infill, theme.ORANGE, f"Infill: {infill:,} runs") if infill else ""
    return Markup('<div style="display:flex;border-radius:6px;overflow:hidden">{}</div>').format(
        shares
    )


def _cell(cell: Cell, guidance: Guidance, purpose: str) -> Markup:
    """Return one cell. Only the column of the user's purpose spells out its objections."""
    wanted = cell.purpose == purpose
    if wanted and cell.method is guidance.method:
        look = f"background:{theme.GREEN}66;outline:2px solid {theme.GREEN};font-weight:700"
        return _CELL.format(cell.reason, look, "★ Advised" if cell.fits else "★ The nearest fit")
    if cell.fits:
        return _CELL.format(
            cell.reason, f"background:{theme.GREEN}{'44' if wanted else '1c'}", "✓ Fits"
        )
    look = f"background:{theme.GREY}{'30' if wanted else '14'}"
    return _CELL.format(
        cell.reason, look, cell.reason.partition(". ")[0].rstrip(".") if wanted else "–"
    )
