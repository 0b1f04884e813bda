// A plot's Save tool offers PNG, SVG and CSV. A legend is markup beside its plots, so it is drawn
// below the picture here. The numbers come from the server, which knows the units (numbers.py).
{
  const {SaveToolView} = Bokeh.require("models/tools/actions/save_tool")
  const {CanvasLayer} = Bokeh.require("core/util/canvas")
  const LINE = 20, SWATCH = 24, GAP = 16, FONT = "12px Roboto, Helvetica, Arial, sans-serif"
  const DASHES = {dashed: [6, 4], dotted: [2, 3]}

  const parentOf = element => element.parentElement ?? element.getRootNode().host
  const inside = element => [...element.children, ...element.shadowRoot?.children ?? []]

  function legendIn(element) {
    if (element.matches(".legend")) return element.offsetWidth ? element : null
    if (element.matches(".bk-Figure, .card")) return null
    return inside(element).reduce((found, child) => found ?? legendIn(child), null)
  }

  // The nearest legend in the plot's own card, or else in its view.
  function entriesFor(plot) {
    for (let around = parentOf(plot.el); around; around = parentOf(around)) {
      const legend = inside(around).reduce((found, child) => found ?? legendIn(child), null)
      if (legend) return [...legend.children]
      if (around.matches(".card, .view")) break
    }
    return []
  }

  function placed(entries, width) {
    const ruler = document.createElement("canvas").getContext("2d")
    ruler.font = FONT
    let [x, y] = [GAP, LINE / 2]
    return entries.map(entry => {
      const label = entry.lastChild.textContent, size = SWATCH + ruler.measureText(label).width
      if (x > GAP && x + size > width) [x, y] = [GAP, y + LINE]
      x += size + GAP
      return {entry, label, x: x - size - GAP, y}
    })
  }

  function drawEntry(ctx, {entry, label, x, y}) {
    const mark = entry.firstElementChild, look = getComputedStyle(mark)
    ctx.save()
    Object.assign(ctx, {font: FONT, textBaseline: "middle", lineWidth: 2})
    ctx.fillStyle = getComputedStyle(entry).color
    ctx.fillText(label, x + SWATCH, y)
    ctx.fillStyle = ctx.strokeStyle = look.color
    ctx.beginPath()
    if (mark.textContent) {
      Object.assign(ctx, {strokeStyle: look.webkitTextStrokeColor, lineWidth: 1})
      ctx.fillText(mark.textContent, x + 5, y)
      ctx.strokeText(mark.textContent, x + 5, y)
    } else if (mark.className === "area") {
      ctx.globalAlpha = 0.3
      ctx.fillRect(x, y - 5, 18, 10)
    } else if (mark.className === "ring") {
      ctx.arc(x + 10, y, 5, 0, 2 * Math.PI)
      ctx.stroke()
    } else {
      ctx.setLineDash(DASHES[mark.className] ?? [])
      ctx.moveTo(x, y)
      ctx.lineTo(x + 18, y)
      ctx.stroke()
    }
    ctx.restore()
  }

  async function picture(plot, format) {
    // A stacked plot borrows the axis of the one below it, which a file would lack.
    const borrowed = plot.model.below.filter(axis => !axis.visible)
    const show = async visible => {
      for (const axis of borrowed) axis.setv({visible}, {sync: false})
      for (let frame = 0; frame < 3 * borrowed.length; frame++) await new Promise(requestAnimationFrame)
    }
    await show(true)
    const drawn = plot.export(format), {width, height} = plot.bbox
    await show(false)
    const entries = placed(entriesFor(plot), width)
    const layer = new CanvasLayer(format === "svg" ? "svg" : "canvas", true), {ctx} = layer
    layer.resize(width, height + (entries.length ? entries.at(-1).y + LINE : 0))
    ctx.fillStyle = background()
    ctx.fillRect(0, 0, width * layer.pixel_ratio, layer.bbox.height * layer.pixel_ratio)
    ctx.drawImage(drawn.canvas, 0, 0)
    ctx.scale(layer.pixel_ratio, layer.pixel_ratio)
    for (const entry of entries) drawEntry(ctx, {...entry, y: entry.y + height})
    return layer.to_blob()
  }

  const background = () => getComputedStyle(document.documentElement)
    .getPropertyValue("--panel-background-color").trim() || "#fff"

  const numbers = tool => new Promise(resolve => {
    const {change} = tool.properties.tags
    const receive = () => {
      if (tool.tags[0] !== "numbers") return
      change.disconnect(receive)
      resolve(new Blob([tool.tags[1]], {type: "text/csv"}))
      tool.tags = []
    }
    change.connect(receive)
    tool.tags = ["wanted", Date.now()]
  })

  async function save(view, format) {
    const blob = await (format === "csv" ? numbers(view.model) : picture(view.parent, format))
    const download = `${view.model.filename ?? view.parent.model.name}.${format}`
    Object.assign(document.createElement("a"), {href: URL.createObjectURL(blob), download}).click()
  }

  function offer(view) {
    const menu = document.createElement("dialog"), box = view.parent.el.getBoundingClientRect()
    menu.ariaLabel = "Save the plot"
    menu.style.cssText = `position: fixed; margin: 0; padding: 4px; width: 170px; display: grid;
      left: ${Math.max(box.right - 184, 0)}px; top: ${Math.min(Math.max(box.top + 30, 60), innerHeight - 120)}px;
      border: 1px solid #8792a2; border-radius: 8px; background: ${background()}; color: inherit`
    const formats = {png: "Picture as PNG", svg: "Drawing as SVG", csv: "Numbers as CSV"}
    for (const [format, textContent] of Object.entries(formats)) {
      const onclick = () => save(view, format)
      const button = menu.appendChild(Object.assign(document.createElement("button"), {textContent, onclick}))
      button.style.cssText = `padding: 8px 10px; border: none; background: none; color: inherit;
        font: 13.5px Roboto, sans-serif; text-align: left; cursor: pointer`
    }
    menu.onclick = () => menu.close()
    menu.onclose = () => menu.remove()
    menu.onkeydown = ({key, target}) =>
      ({ArrowDown: target.nextElementSibling, ArrowUp: target.previousElementSibling})[key]?.focus()
    // Opened at once, it would take the very key press that asked for it.
    setTimeout(() => document.body.appendChild(menu).showModal())
  }

  const usual = SaveToolView.prototype.doit
  SaveToolView.prototype.doit = function (action = "save") {
    return action === "save" ? offer(this) : usual.call(this, action)
  }
}
