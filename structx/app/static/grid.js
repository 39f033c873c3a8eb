// One table of the model as a grid, with a blank row at its end. The server makes each change, and sends the rows back.

const MOST_PASTED = 5_000_000 // characters: a larger message would close the connection
const WIDEST = 230 // pixels, of a column until it is dragged wider

export function render({model}) {
  const search = searchBox(() => next(filter))
  const remove = element("button", {onclick: () => send({delete: selectedRows()})}, "Delete rows")
  const hint = element("span", {}, "Type in a cell, or paste from a spreadsheet.")
  const place = element("div")
  const holder = element("div", {className: "holder"}, place)
  const frame = element("div", {className: "frame"}, element("div", {className: "tools"}, hint, search, remove), holder)
  const next = queue()
  let table, shape, content
  let isEditing = false

  const send = (change) => model.send_msg({table: content.table, ...change})
  const range = () => table.getRanges()[0]
  const keyOf = (column) => content.columns[column.getField().slice(1)]?.key
  const rowNumber = (id) => (id < content.rows.length ? String(id + 1) : "new")
  const selectedRows = () => range()?.getRows().map((row) => row.getIndex()) ?? []
  const selectedKeys = () => range()?.getColumns().map(keyOf).filter(Boolean) ?? []

  function column({title, hint, options}, index) {
    const itemFormatter = (_, value) => element("span", {textContent: value})
    const list = {values: options, autocomplete: true, freetext: true, allowEmpty: true, listOnEmpty: true, itemFormatter}
    return {
      ...header(title, hint),
      field: `c${index}`,
      minWidth: 62,
      maxInitialWidth: WIDEST,
      editor: options.length ? "list" : "input",
      editorParams: () => {
        const values = content.columns[index].options
        return values.length ? {...list, values, filterDelay: 0, placeholderEmpty: "no such name yet"} : {selectContents: true}
      },
    }
  }

  function isCutShort(column) {
    const cells = table.getRows("visible").map((row) => row.getCell(column.getField()).getElement())
    return column.getWidth() < WIDEST && cells.some((cell) => cell.scrollWidth > cell.clientWidth)
  }

  function paint(row) {
    row.getElement().classList.toggle("chosen", row.getIndex() === content.chosen)
    for (const cell of row.getCells()) {
      const key = keyOf(cell.getColumn()) ?? ""
      const mark = content.marks.find((own) => own.row === row.getIndex() && (own.column == key || !key))
      cell.getElement().classList.toggle("fault", mark?.is_error === true)
      cell.getElement().classList.toggle("doubt", mark?.is_error === false)
      cell.getElement().title = mark?.message ?? ""
    }
  }

  function filter() {
    if (!search.value) return table?.clearFilter()
    table?.setFilter(({id, number, ...cells}) => id == content.rows.length || holdsWords(Object.values(cells), search.value))
  }

  async function show() {
    if (!table || !model.content || isEditing) return
    const before = content
    content = JSON.parse(model.content)
    const blank = content.takes_rows ? [content.columns.map(() => "")] : []
    const data = [...content.rows, ...blank].map((cells, id) => ({id, number: rowNumber(id), ...Object.fromEntries(cells.map((own, i) => [`c${i}`, own]))}))
    remove.hidden = !content.takes_rows
    if (shape != (shape = JSON.stringify([content.table, content.columns.map((own) => [own.title, !own.options.length])]))) {
      search.value = ""
      table.clearFilter()
      await table.replaceData([])
      table.setColumns(content.columns.map(column))
      await table.replaceData(data)
    } else await update(data)
    for (const own of table.getColumns().slice(1)) if (isCutShort(own)) own.setWidth(true)
    for (const row of table.getRows("visible")) paint(row)
    const [fault] = content.marks.filter((mark) => mark.is_error)
    if (fault && JSON.stringify(before?.marks) != JSON.stringify(content.marks)) await reveal(fault.row, fault.column)
    else if (content.chosen !== null && content.chosen !== before?.chosen) await reveal(content.chosen)
  }

  // In place where it can be, so that the selected cell and the scrolling stay.
  async function update(data) {
    const old = table.getData()
    if (data.length < old.length || data.length > old.length + 20) return table.replaceData(data)
    const changed = data.filter((row, id) => id < old.length && Object.keys(row).some((key) => row[key] !== old[id][key]))
    if (changed.length) await table.updateData(changed)
    if (data.length > old.length) await keepingSelection(() => table.addData(data.slice(old.length)))
  }

  async function keepingSelection(change) {
    const [cell] = range()?.getStructuredCells()[0] ?? []
    const [id, field] = [cell?.getRow().getIndex(), cell?.getField()]
    await change()
    const again = cell && table.getRow(id) && table.getRow(id).getCell(field)
    if (again) range()?.setBounds(again, again)
  }

  async function reveal(id, key) {
    const column = table.getColumns().find((own) => key && keyOf(own) == key)
    if (table.getRow(id)) await table.scrollToRow(id, "center", false).catch(() => {}) // a search may hide it
    if (column) await table.scrollToColumn(column, "middle", false).catch(() => {})
  }

  function paste(event) {
    if (isEditing || event.target == search || !range()) return
    event.preventDefault()
    const text = event.clipboardData.getData("text/plain")
    const shown = table.getRows("active").map((row) => row.getIndex())
    const keys = content.columns.map((own) => own.key)
    const from = {rows: shown.slice(shown.indexOf(selectedRows()[0])), keys: keys.slice(Math.max(0, keys.indexOf(selectedKeys()[0])))}
    const selected = {rows: selectedRows(), keys: selectedKeys()}
    send(text.length > MOST_PASTED ? {too_long: text.length} : {paste: text, from, selected})
  }

  function copy(event) {
    if (isEditing || event.target == search || !range()) return
    event.preventDefault()
    const lines = range().getStructuredCells().map((cells) => cells.filter((cell) => keyOf(cell.getColumn())))
    event.clipboardData.setData("text/plain", lines.map((cells) => cells.map((cell) => cell.getValue()).join("\t")).join("\n"))
  }

  // As in a spreadsheet: Delete empties the selection, and a letter begins the cell anew.
  function press(event) {
    // Tabulator would take these for the arrow and page keys whose codes they share.
    if (/^[!"#$%&'(]$/.test(event.key)) event.stopPropagation()
    if (isEditing || !range() || event.ctrlKey || event.metaKey) return
    if (event.key == "Delete" || event.key == "Backspace")
      send({cells: selectedRows().flatMap((row) => selectedKeys().map((key) => [row, key, ""]))})
    else if (event.key.length == 1) {
      event.preventDefault()
      event.stopPropagation()
      range().getStructuredCells()[0][0].edit()
      const input = place.querySelector(".tabulator-editing input")
      if (input) input.value = event.key
    }
  }

  whenShown(holder, () => {
    const made = new Tabulator(place, {
      height: "100%",
      layout: "fitDataFill",
      popupContainer: frame,
      selectableRange: 1,
      selectableRangeRows: true,
      editTriggerEvent: "dblclick",
      columnDefaults: {headerSort: false},
      rowHeader: {field: "number", width: 44, frozen: true, hozAlign: "right"},
      rowFormatter: paint,
    })
    made.on("tableBuilt", () => {
      table = made
      next(show)
    })
    made.on("cellEditing", () => (isEditing = true))
    made.on("cellEditCancelled", () => {
      isEditing = false
      if (model.content != JSON.stringify(content)) next(show)
    })
    made.on("cellEdited", (cell) => {
      isEditing = false
      send({cells: [[cell.getRow().getIndex(), keyOf(cell.getColumn()), cell.getValue() ?? ""]]})
    })
    made.on("cellClick", (_, cell) => send({row: cell.getRow().getIndex()}))
  })
  frame.addEventListener("paste", paste)
  frame.addEventListener("copy", copy)
  place.addEventListener("keydown", press, true)
  model.on("content", () => next(show))
  model.on("remove", () => table?.destroy())
  return frame
}
