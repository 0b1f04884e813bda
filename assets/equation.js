// Bokeh's own copy of MathJax, which sits beside the script that the page has already loaded.
let mathjax

function load() {
  const script = document.createElement("script")
  const bokeh = document.querySelector('script[src*="/bokeh.min.js"]')
  script.src = bokeh.src.replace("/bokeh.min.js", "/bokeh-mathjax.min.js")
  document.head.append(script)
  return new Promise(done => {
    script.onload = () => done(Bokeh.require("models/text/mathjax/index"))
  })
}

export function render({model, el}) {
  async function draw() {
    const {tex2svg} = await (mathjax ??= load())
    el.replaceChildren(tex2svg(model.tex))
    el.querySelector("svg").style.maxWidth = "100%"
  }
  model.on("tex", draw)
  draw()
}
