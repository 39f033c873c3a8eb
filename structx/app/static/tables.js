// What the tables of results and the grids for editing share. Every text is set as text, and never as markup.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

// Tabulator would read a header as HTML.
function header(title, hint = "") {
  return {title: "", titleFormatter: () => element("span", {textContent: title, title: hint})}
}

function searchBox(changed) {
  return element("input", {type: "search", placeholder: "search", ariaLabel: "Search", oninput: changed})
}

// Whether a row's cells hold each word that is sought, with * and ? as in a pattern. Numbers are shown with a true minus.
function holdsWords(cells, sought) {
  const text = cells.join(" ").toLowerCase().replaceAll("−", "-")
  const pattern = (word) => word.replace(/[.+^${}()|[\]\\]/g, "\\$&").replaceAll("?", ".").replace(/\*+/g, "\\S*")
  return sought.toLowerCase().split(/\s+/).every((word) => new RegExp(pattern(word)).test(text))
}

// Tabulator measures its place, so it is made once that is on the page. A notebook loads its script at the same time.
function whenShown(holder, make) {
  const observer = new ResizeObserver(async () => {
    if (!holder.offsetWidth) return
    observer.disconnect()
    while (!window.Tabulator) await new Promise((resolve) => setTimeout(resolve, 50))
    make()
  })
  observer.observe(holder)
}

// One after the other, since Tabulator's updates finish later.
function queue() {
  let last = Promise.resolve()
  return (step) => (last = last.then(step).catch(console.error))
}
