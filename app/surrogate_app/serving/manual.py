"""The manual, which every install builds and the dashboard serves itself."""

from bokeh.embed.bundle import extension_dirs

from surrogate_app.serving.resources import asset

_FOLDER = "manual"


def serve_manual() -> None:
    """Let Bokeh's handler of static files serve it, as that works however the server started."""
    extension_dirs[_FOLDER] = asset(_FOLDER)


def manual_url(page: str) -> str:
    """Return the address of a page such as "trust#suspect-runs", relative to the dashboard's."""
    name, mark, section = page.partition("#")
    return f"static/extensions/{_FOLDER}/{name}.html{mark}{section}"
