// The browser's half of shell/undo.py, which passes `channel`.

// The tab keeps its ID over a reload. It is stored only between pages, so a duplicate gets its own.
const STORAGE_KEY = "surrogate-explorer.tab"
try {
  channel.text = sessionStorage.getItem(STORAGE_KEY) ?? channel.text
  const forget = () => sessionStorage.removeItem(STORAGE_KEY)
  forget()
  addEventListener("pageshow", forget)
  addEventListener("pagehide", () => sessionStorage.setItem(STORAGE_KEY, channel.text))
} catch {
  // Without storage, Undo starts afresh on each page.
}

// A native tooltip leaves the button's accessible name alone, and is never read as markup.
const buttonAt = (path, name) => path.find(element => element.classList?.contains(name))
for (const type of ["mousemove", "focusin"]) {
  document.addEventListener(type, event => {
    const path = event.composedPath()
    for (const [index, name] of ["undo", "redo"].entries()) {
      const button = buttonAt(path, name)
      if (button) button.title = channel.tags[index] ?? ""
    }
  }, {passive: true})
}
