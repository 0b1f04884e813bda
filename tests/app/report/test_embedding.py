from bokeh.document import Document
from bokeh.events import DocumentReady
from bokeh.io.doc import patch_curdoc
from bokeh.models import CustomJS
from bokeh.plotting import figure

from surrogate_app.report.embedding import embedded


def test_a_plot_takes_no_script_from_the_session_that_is_active():
    session, plot = Document(), figure(name="own-plot")
    session.js_on_event(DocumentReady, CustomJS(code="anotherSessionsScript()"))
    plot.line([0, 1], [0, 1])
    with patch_curdoc(session):
        html = embedded(plot)
    assert "own-plot" in html and "anotherSessionsScript" not in html
