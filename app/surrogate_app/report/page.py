"""The report as one HTML file, with its scripts inside and every outside request forbidden."""

from datetime import date

from bokeh.resources import Resources
from markupsafe import Markup

from surrogate_app.plots.still import figure_of
from surrogate_app.report.embedding import embedded
from surrogate_app.report.sections import Part, sections_of
from surrogate_app.serving.resources import asset
from surrogate_core.search.snapshot import Snapshot

_PAGE = Markup("""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data: blob:;
  style-src 'unsafe-inline'; script-src 'unsafe-inline' 'unsafe-eval'">
<title>{title}</title>
<style>{style}</style>
<script>{library}</script>
</head>
<body>
<header><p>Surrogate Explorer · {today}</p><h1>{title}</h1><nav>{contents}</nav></header>
<main>{sections}</main>
</body>
</html>
""")
_SECTION = Markup('<section id="part-{}"><h2>{}</h2>{}</section>')
_LINK = Markup('<a href="#part-{}">{}</a>')


def report_of(snapshot: Snapshot, title: str) -> str:
    sections = list(enumerate(sections_of(snapshot), 1))
    styles = (asset(name).read_text(encoding="utf-8") for name in ("text.css", "report.css"))
    page = _PAGE.format(
        title=title,
        today=date.today().isoformat(),
        style=Markup("\n".join(styles).replace(":host", "body")),
        library=Markup("\n".join(Resources("inline", components=["bokeh"]).js_raw)),
        contents=Markup("").join(
            _LINK.format(number, section.title) for number, section in sections
        ),
        sections=Markup("").join(
            _SECTION.format(number, section.title, Markup("").join(map(_written, section.parts)))
            for number, section in sections
        ),
    )
    return str(page)


def _written(part: Part) -> Markup:
    if isinstance(part, list):
        return Markup('<div class="beside">{}</div>').format(Markup("").join(map(_written, part)))
    if not isinstance(part, str):
        part = embedded(figure_of(part, "plot"))
    return Markup('<div class="part">{}</div>').format(part)
