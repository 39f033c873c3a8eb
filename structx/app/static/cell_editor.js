// A box over the cell that is being typed in, with a list of the names that it can take.
//
// It lies outside Tabulator's rows, since Tabulator drops its own editor, with what was typed, whenever it redraws.

const MOST_LISTED = 300

// `done` is given the text, or null after Escape, and the key that ended the edit, if one did.
function cellEditor(holder, done) {
  const input = element("input", {className: "cell-editor", hidden: true, spellcheck: false, ariaLabel: "Cell"})
  const list = element("div", {className: "names", hidden: true, role: "listbox"})
  holder.append(input, list)
  let options = []
  let current = null

  function offer(sought) {
    const squeezed = (text) => text.toLowerCase().replaceAll(" ", "")
    const found = options.filter((option) => squeezed(option).includes(squeezed(sought))).slice(0, MOST_LISTED)
    list.replaceChildren(...found.map((option) => element("div", {role: "option"}, option)))
    list.hidden = !found.length
    list.scrollTop = 0
    current = null
  }

  function close(text, event) {
    if (input.hidden) return
    input.hidden = list.hidden = true
    done(text, event)
  }

  function step(isDown) {
    current?.classList.remove("current")
    current = (isDown ? current?.nextSibling : current?.previousSibling) ?? current ?? list.firstChild
    current.classList.add("current")
    current.scrollIntoView({block: "nearest"})
  }

  input.oninput = () => offer(input.value)
  input.onblur = () => close(input.value)
  input.onkeydown = (event) => {
    const isVertical = event.key == "ArrowDown" || event.key == "ArrowUp"
    if (event.isComposing || !(isVertical || ["Enter", "Tab", "Escape"].includes(event.key))) return
    event.preventDefault()
    if (isVertical && !list.hidden) step(event.key == "ArrowDown")
    else close(event.key == "Escape" ? null : (current?.textContent ?? input.value), event)
  }
  list.onmousedown = (event) => {
    event.preventDefault() // which would take the focus from the box
    if (event.target.role == "option") close(event.target.textContent, event)
  }

  return {
    isOpen: () => !input.hidden,
    commit: () => close(input.value),
    // With a first letter, or else with the cell's text selected and all names on offer.
    open(cell, names, letter) {
      const [own, outer] = [cell.getElement().getBoundingClientRect(), holder.getBoundingClientRect()]
      const width = Math.max(own.width, 120)
      const [left, top] = [Math.max(0, Math.min(own.left - outer.left, outer.width - width)), own.top - outer.top]
      Object.assign(input.style, {left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${own.height}px`})
      Object.assign(list.style, {left: `${left}px`, top: `${top + own.height}px`, minWidth: `${width}px`})
      Object.assign(input, {hidden: false, value: letter ?? cell.getValue() ?? ""})
      options = names
      offer(letter ?? "")
      input.focus({preventScroll: true})
      if (!letter) input.select()
    },
  }
}
