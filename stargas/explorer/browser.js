// The browser's half of browser.py. Panel provides `data`, `state`, `model` and the element `sign`.
const page = document.documentElement
const FADED = 0.2
const WORDS = {
  ready: "",
  working: "Working…",
  typing: "Press Enter to solve",
  gone: "The server is gone, so nothing here is up to date. Start it or its tunnel, and reload.",
}
let edits = 0
let isGone = false
let typedIn = null // the field whose text has not been entered
let isNewEntry = false // whether the next address is a step that Back should undo

state.show = () => {
  const isTyping = typedIn != null && typedIn.value_input != typedIn.value
  const isAhead = edits > data.heard
  for (const region of ["cards", "map", "wave"]) {
    const isStale = isGone || isTyping || isAhead || data.stale.includes(region)
    page.style.setProperty(`--stargas-${region}`, isStale ? FADED : 1)
    if (region == "cards") page.style.setProperty("--stargas-numbers", isStale ? "hidden" : "visible")
  }
  const isWorking = isAhead || data.stale.length > 0
  const now = isGone ? "gone" : isTyping ? "typing" : isWorking ? "working" : "ready"
  page.dataset.stargas = now
  sign.textContent = WORDS[now]
  sign.style.cssText = !WORDS[now] ? "" : `position: fixed; z-index: 1000; top: 2px; left: 50%;
    transform: translateX(-50%); padding: 4px 10px; border-radius: 4px; font-weight: bold;
    background: ${isGone ? "#ffd0cc" : "#fff4d6"}`
}

state.write = () => {
  const query = `?${new URLSearchParams(data.address)}`
  if (!data.address.length || location.search == query) return
  history[isNewEntry ? "pushState" : "replaceState"](null, "", query)
}

const edited = () => {
  edits += 1
  state.show()
  setTimeout(() => (data.edits = edits)) // after the change itself has been sent
}

model.document.on_change((event) => {
  if (!event.sync || event.model == null) return // it came from the server
  if (event.attr == "value_input") {
    typedIn = event.model
    state.show()
  } else if (["value", "active"].includes(event.attr) && !event.model.tags.includes("in browser")) {
    typedIn = null
    isNewEntry = true
    edited()
  }
})
model.document.on_event("connection_lost", () => {
  isGone = true
  state.show()
})
addEventListener("pointerdown", () => (isNewEntry = true), true) // a click on the map
addEventListener("popstate", () => {
  typedIn = null
  isNewEntry = false
  data.returned = [location.search, edits]
  edited()
})

// Without this, a phone lays the page out for a desktop, and shrinks it.
const viewport = { name: "viewport", content: "width=device-width, initial-scale=1" }
document.head.append(Object.assign(document.createElement("meta"), viewport))
state.show()
state.write()
