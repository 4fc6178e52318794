// Cells that are pasted land in cells, one for one.
//
// Left to itself, the grid puts a whole block into a cell that is open, as a new row's is; loses the first column of
// what is pasted on its row numbers; takes an inch sign for a quotation mark; and asks for leave to read the clipboard.

function takeOverPasting() {
  const GRID = "[data-testid=stDataFrame]"
  const OPEN_CELL = "#portal textarea"
  const MARKUP_MS = 1000 // The grid's markup shows a new selection after 200 ms, or later on a busy computer.

  let grid = null // The one in use. A click on its last row selects a cell, but may leave the focus where it was.
  let moved = { at: 0, from: null }
  let waiting = null
  let copiedRowNumbers = false

  // As spreadsheets write them: a cell is in quotation marks only if it holds a line break or a tab, or to double one.
  function cellsOf(text) {
    const rows = [[]]
    const lines = text.replace(/\r\n?/g, "\n").replace(/\n*$/, "\n")
    for (const [, quoted, plain, end] of lines.matchAll(/(?:"((?:[^"]|"")*)"|([^\t\n]*))([\t\n])/gy)) {
      rows.at(-1).push(plain ?? quoted.replaceAll('""', '"'))
      if (end === "\n") rows.push([])
    }
    return rows.slice(0, -1)
  }

  const selected = () => grid?.querySelector("td[aria-selected=true]") ?? grid?.querySelector("tr[aria-selected=true]")
  const startsOnRowNumbers = () => Boolean(selected()?.matches("tr, [id^=glide-cell-0-], [id^=glide-cell-1-]"))

  function paste(rows) {
    const table = document.createElement("table")
    const body = table.createTBody()
    for (const cells of rows) {
      const row = body.insertRow()
      for (const cell of cells) row.insertCell().setAttribute("gdg-raw-value", cell)
    }
    const clipboardData = new DataTransfer()
    clipboardData.setData("text/html", table.outerHTML)
    if (!grid.contains(document.activeElement)) grid.querySelector("canvas").focus()
    // With no clipboard to ask, the grid reads the event.
    Object.defineProperty(navigator, "clipboard", { value: {}, configurable: true })
    dispatchEvent(new ClipboardEvent("paste", { clipboardData }))
    delete navigator.clipboard
    dispatchEvent(new Event("gridpaste")) // For typing.js.
  }

  function pasteWhatWaits() {
    const rows = waiting
    waiting = null
    if (rows) paste(startsOnRowNumbers() ? rows.map(row => ["", ...row]) : rows)
  }

  function awaitSelection() {
    if (selected() === moved.from && performance.now() - moved.at < MARKUP_MS) setTimeout(awaitSelection, 20)
    else pasteWhatWaits()
  }

  function follow({ type, key, target }) {
    if (type !== "focusin") pasteWhatWaits()
    if (target.closest && !target.closest("#portal") && type !== "keydown") {
      grid = target.matches("input") ? null : target.closest(GRID) // The grid has a search field.
    }
    if (type === "pointerdown" || /^(Arrow|Home|End|Tab)/.test(key)) moved = { at: performance.now(), from: selected() }
  }

  function take(event) {
    const { target, clipboardData } = event
    if (!event.isTrusted || !grid?.isConnected) return
    const text = clipboardData.getData("text/plain")
    const isOpen = target.matches(OPEN_CELL)
    const isNumbered = copiedRowNumbers && clipboardData.getData("text/html").includes("gdg-raw-value")
    const rows = cellsOf(text).map(row => (isNumbered ? row.slice(1) : row))
    if (isOpen && rows.flat().length === 1) return
    event.preventDefault()
    event.stopImmediatePropagation()
    if (!text) return
    if (isOpen) {
      target.dispatchEvent(new KeyboardEvent("keydown", { key: "Escape", bubbles: true }))
      paste(rows)
    } else {
      waiting = rows
      awaitSelection()
    }
  }

  for (const type of ["pointerdown", "keydown", "focusin"]) addEventListener(type, follow, true)
  for (const type of ["copy", "cut"]) addEventListener(type, () => (copiedRowNumbers = startsOnRowNumbers()), true)
  addEventListener("paste", take, true)
}
