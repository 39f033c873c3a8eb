// The browser's tab: it keeps the visitor's models through a reload, holds the address, and watches the connection.

const KEPT_DAYS = 30
const TAB = `structx tab ${location.pathname}`
const UNSENT = `structx typing ${location.pathname}` // by the text editor

// A tab keeps its name through a reload. A copy of a tab starts from the same records, but under a name of its own.
function tabNames() {
  const {name, left} = JSON.parse(sessionStorage.getItem(TAB) ?? "{}")
  const own = left ? name : crypto.getRandomValues(new Uint32Array(3)).join("-")
  const note = (left) => sessionStorage.setItem(TAB, JSON.stringify({name: own, left}))
  note(false)
  addEventListener("pagehide", () => note(true))
  return [name, own]
}

function done(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })
}

async function openStore() {
  const [earlier, tab] = tabNames()
  const opening = indexedDB.open("structx")
  opening.onupgradeneeded = () => opening.result.createObjectStore("kept", {keyPath: ["tab", "key"]}).createIndex("time", "time")
  const database = await done(opening)
  const store = () => database.transaction("kept", "readwrite").objectStore("kept")
  const put = (key, value) => done(store().put({tab, key, value, time: Date.now()}))
  const records = earlier ? await done(store().getAll(IDBKeyRange.bound([earlier], [earlier, []]))) : []
  for (const {key, value} of records) await put(key, value)
  const tooOld = IDBKeyRange.upperBound(Date.now() - KEPT_DAYS * 86_400_000)
  for (const key of await done(store().index("time").getAllKeys(tooOld))) store().delete(key)
  return {records, put}
}

async function restore(model) {
  const cannotKeep = (error) => model.send_msg({cannot_keep: String(error)})
  const opened = await openStore().catch(cannotKeep)
  model.on("msg:custom", ({key, value}) => opened?.put(key, value).catch(cannotKeep))
  // One at a time, since together they may be more than a message can hold.
  for (const {key, value} of opened?.records ?? []) model.send_msg({key, value})
  const unsent = opened && JSON.parse(sessionStorage.getItem(UNSENT))
  if (unsent) sessionStorage.removeItem(UNSENT)
  model.send_msg({restored: true, unsent: unsent ?? null})
}

// Another model, view or case is a step that Back returns from. A slider's move is not.
function holdAddress(model) {
  const write = () => {
    if (!model.address) return
    const [step, search] = JSON.parse(model.address)
    const isNewStep = history.state?.step && history.state.step != step
    history[isNewStep ? "pushState" : "replaceState"]({step}, "", location.pathname + search + location.hash)
  }
  model.on("address", write)
  addEventListener("popstate", () => model.send_msg({address: location.search}))
  addEventListener("pageshow", (event) => event.persisted && location.reload())
  write()
}

// Nothing can be typed into a page that would lose it.
function watchConnection() {
  Bokeh.documents[0].on_event("connection_lost", async () => {
    const cover = document.createElement("dialog")
    cover.textContent = "The connection is lost. Your work is kept, and this page comes back as soon as the server answers."
    cover.oncancel = (event) => event.preventDefault()
    document.body.append(cover)
    cover.showModal()
    const ours = [...document.scripts].map(({src}) => src).find((src) => src.startsWith(location.origin)) ?? location.href
    const answers = () => fetch(ours, {method: "HEAD", cache: "no-store"}).then(({status}) => status < 500, () => false)
    do await new Promise((resolve) => setTimeout(resolve, 1000))
    while (!(await answers()))
    location.reload()
  })
}

// Sending a file that is too large would close the connection without a word.
function guardUploads(model) {
  const guard = (event) => {
    const input = event.composedPath()[0]
    const file = input.files?.[0]
    if (!file || file.size <= model.upload_limit) return
    model.send_msg({too_large: file.name, size: file.size})
    input.value = ""
  }
  document.addEventListener("input", guard, true)
}

// In a text, these keys are the text's own.
function watchKeys(model) {
  addEventListener("keydown", (event) => {
    const isText = event.composedPath()[0].matches?.("input, textarea")
    const key = event.key?.toLowerCase()
    if (isText || !(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return
    model.send_msg({key_for: key == "y" || event.shiftKey ? "redo" : "undo"})
  })
}

// Else JupyterLab would take an x that is typed in a grid for its own, and cut the notebook's cell.
function keepKeysFromNotebook(el) {
  let outermost = el
  while (outermost.getRootNode().host) outermost = outermost.getRootNode().host
  outermost.dataset.lmSuppressShortcuts = "true"
}

export function render({model, el}) {
  guardUploads(model)
  if (!model.is_served) return keepKeysFromNotebook(el) // and its address is its own
  holdAddress(model)
  watchConnection()
  watchKeys(model)
  restore(model)
}
