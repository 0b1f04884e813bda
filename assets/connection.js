// A page that is cut off from its server must take no edits, as they would never be saved.
// A modal banner blocks it, and it reloads once the server answers. Its address holds the study
// and the view, so it comes back to those, by way of the login page if the login has ended.
{
  const PULSE_MILLISECONDS = 1000
  const IDLE_PULSES = 5
  // A busy server answers late and loses nothing, so a short silence does not block the page.
  const SILENT_PULSES = 8
  const ABANDONED_PULSES = 30
  const PROBE = "static/extensions/panel/css/loading.css"

  const banner = document.createElement("dialog")
  banner.id = "cut-off"
  banner.setAttribute("role", "alertdialog")
  banner.setAttribute("aria-labelledby", "cut-off-title")
  banner.setAttribute("closedby", "none")
  banner.innerHTML = `<style>
    #cut-off { box-sizing: border-box; width: min(640px, 94vw); margin: 72px auto auto; padding: 16px 20px;
      border: 0; border-left: 5px solid #e5484d; border-radius: 10px; outline: 0; color: #16202e; background: #fff;
      font: 15px/1.45 system-ui, sans-serif; box-shadow: 0 6px 24px rgba(0, 0, 0, 0.35); }
    #cut-off::backdrop { background: rgba(20, 35, 58, 0.55); }
    #cut-off p { margin: 6px 0 0; }
  </style>
  <b id="cut-off-title">Connection to the server lost. Editing is paused.</b>
  <p>This page will reconnect by itself, to the same study and view.</p>
  <p>Check your last change then: one made just as the connection dropped may not have been saved.</p>`
  document.body.append(banner)

  let closed = false, blocked = false, probing = false, connection = null
  let quiet = 0, unanswered = null, lastQueued = 0

  const block = () => {
    blocked = true
    if (!banner.open) banner.showModal()
  }
  const unblock = () => {
    blocked = false
    banner.close()
  }
  banner.addEventListener("cancel", event => event.preventDefault())
  banner.addEventListener("close", () => blocked && block())

  const reloadIfReachable = async () => {
    if (probing) return
    probing = true
    try {
      const options = {method: "HEAD", cache: "no-store", redirect: "manual", signal: AbortSignal.timeout(5000)}
      // A proxy answers 502 or the like while the server behind it is down.
      if ((await fetch(PROBE, options)).status < 500 && blocked) return location.reload()
    } catch {
      // The next pulse tries again.
    }
    probing = false
  }

  Bokeh.documents[0].on_event("connection_lost", () => {
    closed = true
    block()
  })

  // Bokeh gives scripts no handle on its connection, so that is caught as it is used.
  const {prototype} = Bokeh.require("client/connection").ClientConnection
  const {send, _on_message: receive} = prototype
  prototype.send = function (message) {
    connection = this
    if (this.socket != null) send.call(this, message)
    else block()
  }
  prototype._on_message = function (event) {
    connection = this
    quiet = 0
    unanswered = null
    if (blocked && !closed) unblock()
    receive.call(this, event)
  }

  // A pulled cable or a frozen server closes no socket, so a quiet server is asked for a reply.
  const ask = () => {
    if (unanswered !== null || !connection?.session) return
    unanswered = 0
    connection.session.request_server_info().catch(() => {})
  }
  addEventListener("offline", () => {
    if (connection !== null) block()
    ask()
  })

  // Pulses are counted, and not seconds, because a busy or sleeping browser hears nothing either.
  setInterval(() => {
    closed ||= connection !== null && connection.socket == null
    // The question may be waiting behind a large upload.
    const queued = connection?.socket?.bufferedAmount ?? 0
    if (unanswered !== null && queued >= lastQueued) unanswered += 1
    lastQueued = queued
    if (++quiet >= IDLE_PULSES) ask()
    if (closed || unanswered >= SILENT_PULSES) block()
    if (closed || unanswered >= ABANDONED_PULSES) reloadIfReachable()
  }, PULSE_MILLISECONDS)
}
