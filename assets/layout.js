// Bokeh lays out the whole page at every change of size, hidden plots included, which takes many
// seconds once a few views have been opened. This makes it pass over the hidden views.
const {prototype} = Bokeh.require("models/layouts/column").ColumnView

function whenHidden(step, instead = () => {}) {
  const usual = prototype[step]
  prototype[step] = function () {
    const hidden = !this.model.visible && this.model.css_classes.includes("view")
    return hidden ? instead(this, usual) : usual.call(this)
  }
}

// The page aligns the plots of every child that has a layout, so one more pass takes it away.
whenHidden("update_layout", view => { view.layout = undefined })
whenHidden("invalidate_layout", (view, usual) => view.layout && usual.call(view))
for (const step of ["measure_layout", "update_bbox", "compute_layout", "_compute_layout", "after_layout"])
  whenHidden(step)
