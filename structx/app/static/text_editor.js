// The model's text, with line numbers and a mark on the line at fault. It is applied after a pause in typing.

const PAUSE = 1200 // ms
const LINE = 17 // pixels, as in the style sheet
const UNSENT = `structx typing ${location.pathname}`

export function render({model}) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties)
  const area = make("textarea", {spellcheck: false, wrap: "off", ariaLabel: "The model's text"})
  const numbers = make("pre", {className: "numbers"})
  const fault = make("div", {className: "fault"})
  const editor = make("div", {className: "editor"})
  editor.append(numbers, area, fault)
  let timer = null

  function number() {
    numbers.textContent = area.value.split("\n").map((_, index) => index + 1).join("\n")
  }

  function scroll() {
    numbers.scrollTop = area.scrollTop
    fault.hidden = !model.fault_line
    fault.dataset.line = model.fault_line
    fault.style.top = `${4 + (model.fault_line - 1) * LINE - area.scrollTop}px`
  }

  function showFault() {
    const isTyping = area.matches(":focus")
    if (model.fault_line && !isTyping) area.scrollTop = (model.fault_line - 1) * LINE - area.clientHeight / 2
    scroll()
  }

  // What is being typed is never overwritten.
  function showText() {
    if (timer !== null || area.value == model.text) return
    const {scrollTop, selectionStart} = area
    Object.assign(area, {value: model.text, scrollTop, selectionStart, selectionEnd: selectionStart})
    number()
  }

  function apply() {
    if (timer === null) return
    clearTimeout(timer)
    timer = null
    model.send_msg({text: area.value.slice(0, model.longest + 1)})
  }

  // Until the server has it, the text is kept for a reload.
  function keep(unsent) {
    try {
      if (unsent) sessionStorage.setItem(UNSENT, JSON.stringify({of: model.model_name, text: area.value}))
      else sessionStorage.removeItem(UNSENT)
    } catch {} // storage may be full or forbidden, and the text is sent in a moment anyway
  }

  function typed() {
    clearTimeout(timer)
    timer = setTimeout(apply, PAUSE)
    keep(true)
    number()
  }

  area.addEventListener("input", typed)
  area.addEventListener("scroll", scroll)
  area.addEventListener("blur", apply)
  area.addEventListener("keydown", (event) => event.key == "Enter" && (event.ctrlKey || event.metaKey) && apply())
  model.on("revision", showText)
  model.on("fault_line", showFault)
  model.on("received", () => timer === null && keep(false))
  model.on("remove", apply)
  new ResizeObserver(showFault).observe(editor)
  showText()
  return editor
}
