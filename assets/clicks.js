// A double click acts once. Its second click is dropped on every button, because the first may
// have put another button under the pointer, such as the one that confirms a deletion.
const QUIET_MILLISECONDS = 400
let lastPress = {}

document.addEventListener("click", event => {
  const path = event.composedPath()
  const button = path.find(element => element.matches?.(".MuiButton-root, button.action"))
  // An upload button passes its click on to a hidden field.
  if (!button || path[0].type === "file") return
  const repeats = path.some(element => element.classList?.contains("repeats"))
  // A touch screen or a keyboard counts no clicks, so there the time decides.
  const tooSoon = button === lastPress.button && event.timeStamp - lastPress.time < QUIET_MILLISECONDS
  if (event.detail > 1 || (tooSoon && !repeats)) {
    event.preventDefault()
    event.stopImmediatePropagation()
  } else {
    lastPress = {button, time: event.timeStamp}
  }
}, true)

// A press that follows an edit is a new request, however soon it comes.
document.addEventListener("input", () => { lastPress = {} }, true)
