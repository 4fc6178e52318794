// What was typed comes before the click that follows it.
//
// Streamlit sends a typed value as the field is left, and begins another run for the click a moment later. That run
// cuts the first short or overtakes it, so a solve would start without the value. Here such a click waits its turn.

function holdClicksAfterTyping() {
  const GRID = "[data-testid=stDataFrame]"
  const FIELD = "#portal textarea, [data-testid=stNumberInput] input, [data-testid=stTextInput] input"
  const SENT_TOGETHER = "[data-testid=stForm]"
  const BUTTON = "[data-testid^=stBaseButton], a[href]"
  const GRID_PAUSE_MS = 150 // The grid sends its edits this long after the last.
  const NO_RUN_MS = 1500 // An edit that changes nothing is never sent.
  const QUIET_MS = 100 // Between two runs in a row.
  const LONGEST_MS = 30000
  const DRAG_PIXELS = 10

  const held = []
  let typing = false
  let edit = null
  let pressed = null

  const isBusy = () => Boolean(document.querySelector("[data-test-script-state=running]"))

  function expectRun(pause) {
    if (!edit) setTimeout(watch)
    const sent = performance.now() + pause
    edit = { sent, lastBusy: sent, wasBusy: isBusy(), answered: false }
  }

  function watch() {
    const now = performance.now()
    const busy = isBusy()
    if (busy && now > edit.sent) {
      edit.lastBusy = now
      edit.answered ||= !edit.wasBusy // A run that was under way already may be for an earlier edit.
    }
    edit.wasBusy = busy
    const quiet = now - edit.lastBusy > (edit.answered ? QUIET_MS : NO_RUN_MS)
    if (!quiet && now - edit.sent < LONGEST_MS) return setTimeout(watch, 10)
    edit = null
    if (held.length) stillThere(held.shift())?.click()
    if (held.length) expectRun(0)
    else document.body.classList.remove("click-held")
  }

  function stillThere(button) {
    if (button.isConnected) return button
    const twins = [...document.querySelectorAll(BUTTON)].filter(other => other.textContent === button.textContent)
    return twins.length === 1 ? twins[0] : null
  }

  function leaveField(event) {
    if (typing) expectRun(event.type === "keydown" && event.target.closest("#portal") ? GRID_PAUSE_MS : 0)
    typing = false
  }

  const on = (type, listener) => addEventListener(type, event => event.target.closest && listener(event), true)
  on("input", ({ target }) => (typing = target.matches(FIELD) && !target.closest(SENT_TOGETHER)))
  on("focusout", leaveField)
  on("pointerdown", event => {
    pressed = event.target.closest(GRID) && event
    if (!event.target.matches(FIELD)) leaveField(event)
  })
  on("pointerup", ({ x, y }) => {
    if (pressed && Math.hypot(x - pressed.x, y - pressed.y) > DRAG_PIXELS) expectRun(GRID_PAUSE_MS) // The fill handle.
  })
  on("keydown", event => {
    const { key, target } = event
    const shortcut = event.ctrlKey || event.metaKey
    if (key === "Enter" || key === "Tab") leaveField(event)
    else if (!target.closest(GRID)) return
    else if (key === "Delete" || key === "Backspace" || (shortcut && "dx".includes(key))) expectRun(GRID_PAUSE_MS)
    else if (key.length === 1 && !shortcut) typing = true // The first character opens the cell, and is no input event.
  })
  addEventListener("gridpaste", () => expectRun(GRID_PAUSE_MS))
  on("click", event => {
    const button = edit && event.target.closest(BUTTON)
    if (!button) return
    event.preventDefault()
    event.stopImmediatePropagation()
    if (!held.includes(button)) held.push(button)
    document.body.classList.add("click-held")
  })
}
