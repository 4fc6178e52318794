// Tells the server which tab and which browser this is, and starts the other scripts once for each page load.

function onReconnect(act) {
  const STATE = "data-test-connection-state"
  const app = document.querySelector(`[${STATE}]`)
  const observer = new MutationObserver(() => app.getAttribute(STATE) === "CONNECTED" && act())
  if (app) observer.observe(app, { attributeFilter: [STATE] })
}

export default function ({ data: fresh, setStateValue }) {
  if (!window.tilePlannerTab) {
    const tab = (window.tilePlannerTab = { secret: fresh.secret, copy_of: null, browser: fresh.browser })
    try {
      // A duplicated tab inherits the storage of one that is still open.
      const known = sessionStorage.getItem("tile-planner-tab")
      if (sessionStorage.getItem("tile-planner-open")) tab.copy_of = known
      else if (known) tab.secret = known
      sessionStorage.setItem("tile-planner-tab", tab.secret)
      sessionStorage.setItem("tile-planner-open", "yes")
      addEventListener("pagehide", () => sessionStorage.removeItem("tile-planner-open"))
      addEventListener("pageshow", () => sessionStorage.setItem("tile-planner-open", "yes"))
      tab.browser = localStorage.getItem("tile-planner-browser") ?? tab.browser
      localStorage.setItem("tile-planner-browser", tab.browser)
    } catch {} // With storage blocked, a reload is a new tab.
    // Streamlit leaves the old page standing after a restart, and would swallow the first edit that is made on it.
    onReconnect(() => {
      tab.copy_of = null // By now it has work of its own.
      setStateValue("tab", { ...tab, at: Date.now() })
    })
    holdClicksAfterTyping()
    takeOverPasting()
  }
  setStateValue("tab", window.tilePlannerTab)
}
