// What only a mouse could reach in Tabulator and Bokeh.

// Tab goes through a table's editable cells, so the arrows go from one row's tick box to the next.
document.addEventListener("keydown", event => {
  const way = {ArrowUp: "previousElementSibling", ArrowDown: "nextElementSibling"}[event.key]
  const [target] = event.composedPath()
  if (!way || target.type !== "checkbox") return
  const box = target.closest(".tabulator-row")?.[way]?.querySelector("[type=checkbox]")
  if (!box) return
  event.preventDefault()
  event.stopPropagation()
  box.focus()
}, true)

// A plot shows its tools, such as Save, while it has the focus.
let focused
document.addEventListener("keyup", event => {
  if (event.key !== "Tab") return
  const figure = event.composedPath().find(element => element.matches?.(".bk-Figure"))
  if (figure === focused) return
  focused?.dispatchEvent(new MouseEvent("mouseleave"))
  figure?.dispatchEvent(new MouseEvent("mouseenter"))
  focused = figure
})
