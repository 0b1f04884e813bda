"""What holds across the views: the keyboard, saved plots, and a page that stays quick."""

import matplotlib.image
from playwright.sync_api import expect

_COUNT_LAYOUTS = """name => {
    const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(name))
    const usual = view._after_layout
    window.layouts = 0
    view._after_layout = () => { window.layouts++; usual.call(view) }
}"""


def wait_until_loaded(app):
    """The page is covered until then, and a table cannot take the focus."""
    app.page.wait_for_function("Bokeh.documents[0].is_idle")
    app.settle()


def press(app, *keys):
    for key in keys:
        app.page.keyboard.press(key)


def test_runs_are_excluded_and_a_model_adopted_by_keyboard(app):
    app.open(example="forrester", tab="runs")
    box = app.page.locator(".tabulator-row:visible").first.get_by_role("checkbox")
    expect(box).to_be_visible()
    wait_until_loaded(app)
    box.focus()
    expect(box).to_be_focused()
    press(app, "ArrowDown", "ArrowDown", "Space")
    expect(app.button("Exclude")).to_be_enabled()
    app.button("Exclude").press("Enter")
    app.study(lambda study: [run.state for run in study.runs] == ["done", "done", "excluded"])

    app.open(example="forrester", tab="leaderboard")
    app.see("leads, by")
    wait_until_loaded(app)
    app.page.get_by_role("button", name="Adopt").first.press("Enter")
    app.see("(in use)")


def test_a_dark_plot_is_saved_by_keyboard_and_left_alone_while_hidden(app, tmp_path):
    app.open(theme="dark", tab="explore")
    app.source("prediction.curve")
    wait_until_loaded(app)
    app.button("Play").focus()
    press(app, "Tab")
    expect(app.page.get_by_title("Save").first).to_be_visible()
    press(app, "Tab", "Tab", "Tab", "Enter")
    expect(app.button("Picture as PNG")).to_be_focused()
    with app.page.expect_download() as started:
        press(app, "Enter")
    assert started.value.suggested_filename == "prediction.png"
    started.value.save_as(tmp_path / "plot.png")
    *colour, opacity = matplotlib.image.imread(tmp_path / "plot.png")[5, 5]
    assert opacity == 1 and max(colour) < 0.2

    app.page.get_by_title("Save").first.press("Enter")
    drawing = app.download("Drawing as SVG").read_text(encoding="utf-8")
    assert "<path" in drawing and ">True function<" in drawing
    app.page.get_by_title("Save").first.press("Enter")
    assert "\nbest,2,0.5,0.909" in app.download("Numbers as CSV").read_text(encoding="utf-8")

    app.tab("Optimise")
    app.source("answer-1.runs")
    app.page.evaluate(_COUNT_LAYOUTS, "prediction")
    app.tab("Report")
    app.see("Download the report")
    assert app.page.evaluate("layouts") == 0
    app.tab("Explore")
    app.page.wait_for_function("layouts > 0")
