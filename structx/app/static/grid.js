// One table of the model as a grid, with a blank row at its end. The server makes each change, and sends the rows back.

const MOST_PASTED = 5_000_000 // characters: a larger message would close the connection
const WIDEST = 230 // pixels, of a column until it is dragged wider
const ARROWS = {ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1]}

export function render({model}) {
  const search = searchBox(() => next(filter))
  const remove = element("button", {onclick: () => send({delete: selectedRows()})}, "Delete rows")
  const hint = element("span", {}, "Type in a cell, or paste from a spreadsheet.")
  const place = element("div")
  const holder = element("div", {className: "holder"}, place)
  const frame = element("div", {className: "frame"}, element("div", {className: "tools"}, hint, search, remove), holder)
  const editor = cellEditor(holder, edited)
  const next = queue()
  let table, shape, content
  let changes = 0 // that have been sent: rows from before the last of them are out of date
  let cursor = {row: 0, column: 0} // kept here, since Tabulator forgets its selection with new rows
  let firstOfRun = null // the column in which a run of Tabs began, to which Enter returns

  function send(change) {
    changes++
    model.send_msg({table: content.table, ...change})
  }

  // The selection

  const indexOf = (column) => Number(column.getField().slice(1))
  const keyOf = (column) => content.columns[indexOf(column)]?.key
  const shownRows = () => table.getRows("active").map((row) => row.getIndex())
  const hasRow = (id) => id < table.getDataCount()
  const cursorCell = () => (hasRow(cursor.row) ? table.getRow(cursor.row).getCell(`c${cursor.column}`) : null)
  const selectedRows = () => table.getRanges().flatMap((range) => range.getRows().map((row) => row.getIndex()))

  function selectedCells() {
    return table.getRanges().flatMap((range) => {
      const keys = range.getColumns().map(keyOf).filter(Boolean)
      return range.getRows().flatMap((row) => keys.map((key) => [row.getIndex(), key]))
    })
  }

  function showCursor() {
    const cell = cursorCell()
    for (const range of table.getRanges().slice(1)) range.remove()
    if (cell) table.getRanges()[0]?.setBounds(cell, cell)
  }

  function move(down, right) {
    const within = (value, last) => Math.max(0, Math.min(value, last))
    const rows = shownRows()
    const row = rows[within(rows.indexOf(cursor.row) + down, rows.length - 1)]
    cursor = {row, column: within(cursor.column + right, content.columns.length - 1)}
    showCursor()
    cursorCell()?.getElement().scrollIntoView({block: "nearest", inline: "nearest"})
  }

  // Typing, as in a spreadsheet

  function moveBy({key, shiftKey}) {
    const forth = shiftKey ? -1 : 1
    if (key == "Tab") {
      firstOfRun ??= cursor.column
      return move(0, forth)
    }
    if (key == "Enter") move(forth, (firstOfRun ?? cursor.column) - cursor.column)
    else if (key in ARROWS) move(...ARROWS[key])
    firstOfRun = null
  }

  function edit(letter) {
    if (cursorCell()) editor.open(cursorCell(), content.columns[cursor.column].options, letter)
  }

  // The cell, and a new last row, change at once: the next key may come before the server's answer.
  function edited(text, event) {
    const cell = cursorCell()
    if (cell && text !== null && text != (cell.getValue() ?? "")) {
      cell.setValue(text)
      if (content.takes_rows && !hasRow(cursor.row + 1)) table.addData([{id: cursor.row + 1, number: "new"}])
      send({cells: [[cursor.row, content.columns[cursor.column].key, text]]})
    }
    if (event) {
      place.querySelector(".tabulator-tableholder").focus({preventScroll: true})
      moveBy(event)
    }
    next(show)
  }

  function press(event) {
    const {key} = event
    const widens = key in ARROWS && event.shiftKey // which is left to Tabulator
    if (event.ctrlKey != event.altKey || event.metaKey || widens) return
    if (key == "Tab" && cursor.column == (event.shiftKey ? 0 : content.columns.length - 1)) return event.stopPropagation()
    if (key == "Delete" || key == "Backspace") send({cells: selectedCells().map(([row, own]) => [row, own, ""])})
    else if (key == "F2") edit()
    else if (key == "Tab" || key == "Enter" || key in ARROWS) moveBy(event)
    else if (key.length == 1) edit(key)
    else return
    event.preventDefault()
    event.stopPropagation()
  }

  function paste(event) {
    event.preventDefault()
    const text = event.clipboardData.getData("text/plain")
    const [rows, keys, selected] = [shownRows(), content.columns.map((own) => own.key), selectedCells()]
    const [[row, key] = [cursor.row, keys[0]]] = selected
    const from = {rows: rows.slice(rows.indexOf(row)), keys: keys.slice(keys.indexOf(key))}
    send(text.length > MOST_PASTED ? {too_long: text.length} : {paste: text, from, selected})
  }

  function copy(event) {
    event.preventDefault()
    const line = (cells) => cells.filter((cell) => keyOf(cell.getColumn())).map((cell) => cell.getValue()).join("\t")
    event.clipboardData.setData("text/plain", table.getRanges().at(-1).getStructuredCells().map(line).join("\n"))
  }

  // The server's rows

  function paint(row) {
    row.getElement().classList.toggle("chosen", row.getIndex() === content.chosen)
    for (const cell of row.getCells()) {
      const key = keyOf(cell.getColumn()) ?? ""
      const mark = content.marks.find((own) => own.row === row.getIndex() && own.column == key)
      cell.getElement().classList.toggle("fault", mark?.is_error === true)
      cell.getElement().classList.toggle("doubt", mark?.is_error === false)
      cell.getElement().title = mark?.message ?? ""
    }
  }

  function filter() {
    if (!search.value) return table?.clearFilter()
    table?.setFilter(({id, number, ...cells}) => number == "new" || holdsWords(Object.values(cells), search.value))
  }

  function show() {
    if (!table || !model.content || editor.isOpen()) return
    const [before, latest] = [content, JSON.parse(model.content)]
    if (latest.changes < changes) return
    content = latest
    changes = latest.changes
    remove.hidden = !content.takes_rows
    const blank = content.takes_rows ? [content.columns.map(() => "")] : []
    const data = [...content.rows, ...blank].map((cells, id) => ({
      id,
      number: id < content.rows.length ? String(id + 1) : "new",
      ...Object.fromEntries(cells.map((text, index) => [`c${index}`, text])),
    }))
    if (shape != (shape = JSON.stringify([content.table, content.columns.map((own) => own.title)]))) setColumns(before)
    return putRows(data).then(() => finish(before))
  }

  function setColumns(before) {
    if (before?.table != content.table) {
      cursor = {row: 0, column: 0}
      search.value = ""
      table.clearFilter()
    }
    table.clearData()
    const column = ({title, hint}, index) => ({...header(title, hint), field: `c${index}`, minWidth: 62, maxInitialWidth: WIDEST})
    table.setColumns(content.columns.map(column))
  }

  // In place where it can be, so that the selection and the scrolling stay.
  async function putRows(data) {
    const old = table.getData()
    if (data.length != old.length) {
      cursor.row = Math.min(cursor.row, data.length - 1)
      await table.replaceData(data)
      return showCursor()
    }
    const changed = data.filter((row, id) => Object.keys(row).some((key) => row[key] !== old[id][key]))
    if (changed.length) await table.updateData(changed)
  }

  function finish(before) {
    const rows = table.getRows("visible")
    rows.forEach(paint)
    for (const column of table.getColumns().slice(1)) {
      const cells = rows.map((row) => row.getCell(column.getField()).getElement())
      if (column.getWidth() < WIDEST && cells.some((cell) => cell.scrollWidth > cell.clientWidth)) column.setWidth(true)
    }
    if (place.matches(":focus-within") || editor.isOpen()) return // nothing scrolls away from a typist
    const fault = content.marks.findLast((mark) => mark.is_error)
    if (fault && JSON.stringify(before?.marks) != JSON.stringify(content.marks)) return reveal(fault.row, fault.column)
    if (content.chosen !== null && content.chosen !== before?.chosen) return reveal(content.chosen)
  }

  // These are not waited for: Tabulator never settles its promise for what is in view already.
  function reveal(id, key) {
    const column = table.getColumns().find((own) => key && keyOf(own) == key)
    if (hasRow(id)) table.scrollToRow(id, "center", false).catch(() => {}) // a search may hide it
    if (column) table.scrollToColumn(column, "middle", false).catch(() => {})
  }

  whenShown(holder, () => {
    const made = new Tabulator(place, {
      height: "100%",
      layout: "fitDataFill",
      selectableRange: true,
      selectableRangeRows: true,
      columnDefaults: {headerSort: false},
      rowHeader: {field: "number", width: 44, frozen: true, hozAlign: "right"},
      rowFormatter: paint,
    })
    made.on("tableBuilt", () => {
      table = made
      next(show)
    })
    made.on("cellMouseDown", (event, cell) => {
      if (event.shiftKey) return
      editor.commit() // to the cell that is being left
      cursor = {row: cell.getRow().getIndex(), column: indexOf(cell.getColumn()) || 0}
      firstOfRun = null
      model.send_msg({row: cursor.row})
    })
    made.on("cellDblClick", () => edit())
  })
  // A message takes room from the grid, which may hide the cell that is being typed in.
  const keepInView = () => holder.matches(":focus-within") && cursorCell()?.getElement().scrollIntoView({block: "nearest"})
  new ResizeObserver(() => table && setTimeout(keepInView, 50)).observe(holder)
  place.addEventListener("paste", paste)
  place.addEventListener("copy", copy)
  place.addEventListener("keydown", press, true)
  model.on("content", () => next(show))
  model.on("remove", () => table?.destroy())
  return frame
}
