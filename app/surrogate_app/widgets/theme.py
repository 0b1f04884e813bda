"""The colours and type that widgets and plots share. Plot colours suit both light and dark."""

from typing import Any

BLUE = "#2f7ed8"
ORANGE = "#e8890c"
GREEN = "#12a07a"
PURPLE = "#a365d6"
RED = "#e5484d"
GOLD = "#ffd23f"
GREY = "#8792a2"
INK = "#16202e"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, "#2bb3c8", "#c9689b", GREY)
_FOCUS_RING = {"outline": "2px solid currentColor", "outlineOffset": -4}


def text_sizes(presenting: bool) -> dict[str, str]:
    """Return the CSS variables of the views' text, and of the text that Bokeh paints."""
    text, ticks, labels = ("19px", "17px", "18px") if presenting else ("13.5px", "12px", "13px")
    return {
        "--text-size": text,
        "--bokeh-font-size": ticks,
        "--bk-major-label-text-font-size": ticks,
        "--bk-axis-label-text-font-size": labels,
        "--bk-text-font-size": labels,
    }


def widget_theme(presenting: bool = False) -> dict[str, Any]:
    """Return the Material theme, for `theme_config`."""
    common = {
        "shape": {"borderRadius": 8},
        "typography": {
            "fontSize": 16 if presenting else 12.5,
            "button": {"textTransform": "none", "fontWeight": 600},
        },
        "components": {
            "MuiButtonBase": {"styleOverrides": {"root": {"&.Mui-focusVisible": _FOCUS_RING}}},
            "MuiButton": {"defaultProps": {"disableElevation": True}},
        },
    }
    light = {"primary": {"main": "#1f63c4"}, "text": {"primary": INK, "secondary": "#556173"}}
    dark = {
        "primary": {"main": "#7db4f8", "dark": "#a5ccfb"},
        "background": {"default": "#121821", "paper": "#121821"},
        "text": {"primary": "#e8edf4", "secondary": "#a3afbf"},
    }
    return {"light": common | {"palette": light}, "dark": common | {"palette": dark}}
