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


def widget_theme(presenting: bool = False) -> dict[str, Any]:
    """The Material theme, for `theme_config`."""
    common = {
        "shape": {"borderRadius": 8},
        "typography": {
            "fontSize": 16 if presenting else 12.5,
            "button": {"textTransform": "none", "fontWeight": 600},
        },
        "components": {
            "MuiButton": {"defaultProps": {"disableElevation": True}},
            "MuiFormHelperText": {
                "styleOverrides": {"root": {"margin": "3px 2px 0", "lineHeight": 1.3}}
            },
            "MuiMenuItem": {
                "styleOverrides": {
                    "root": {
                        "whiteSpace": "pre-line",
                        "maxWidth": 460,
                        "&.Mui-disabled": {"opacity": 0.6},
                    }
                }
            },
        },
    }
    light = {"primary": {"main": "#1f63c4"}, "text": {"primary": INK, "secondary": "#556173"}}
    dark = {
        "primary": {"main": "#7db4f8"},
        "background": {"default": "#121821", "paper": "#121821"},
        "text": {"primary": "#e8edf4", "secondary": "#a3afbf"},
    }
    return {"light": common | {"palette": light}, "dark": common | {"palette": dark}}
