// A table of results that sorts, searches, pages and downloads. A click on a row selects its member or node.

const PAGE = 200 // rows
const AFTER_PICTURE = 60 // ms

export function render({model}) {
  const heading = element("b")
  const search = searchBox(() => next(filter))
  const download = (label, suffix) => element("button", {onclick: () => model.send_msg({download: suffix})}, label)
  const tools = element("div", {className: "tools"}, heading, search, download("CSV", "csv"), download("xlsx", "xlsx"))
  const place = element("div")
  const holder = element("div", {className: "holder"}, place)
  const frame = element("div", {className: "frame"}, tools, holder)
  const next = queue()
  let table, shape

  function column({title, is_number}, index) {
    return {
      // The unit goes below the name, which keeps the columns narrow.
      ...header(is_number ? title.replace(" (", "\n(") : title),
      field: `texts.${index}`,
      hozAlign: is_number ? "right" : "left",
      headerHozAlign: is_number ? "right" : "left",
      headerSortStartingDir: is_number ? "desc" : "asc",
      frozen: index == 0,
      minWidth: 44,
      formatter: (cell) => {
        const className = cell.getData().numbers[index] === 0 ? "zero" : ""
        return element("span", {className, textContent: cell.getValue()})
      },
      sorter: (a, b, rowA, rowB, _, direction) => {
        const [one, other] = [rowA.getData(), rowB.getData()]
        const last = direction == "asc" ? 1 : -1 // sums, and what is unknown, stay below
        if (one.is_total || other.is_total) return last * (one.id - other.id)
        if (!is_number) return a.localeCompare(b, undefined, {numeric: true})
        const [x, y] = [one.numbers[index], other.numbers[index]]
        return x === null || y === null ? last * ((x === null) - (y === null)) : x - y
      },
    }
  }

  function filter() {
    table?.setFilter((row) => holdsWords(row.texts, search.value))
  }

  async function show() {
    const {columns, rows, names, totals} = JSON.parse(model.content || "{}")
    if (!table || !columns) return
    heading.textContent = model.heading
    frame.classList.toggle("selects", names.length > 0)
    frame.classList.toggle("one-page", rows.length <= PAGE)
    const data = rows.map(([texts, numbers], id) => ({id, texts, numbers, name: names[id], is_total: id >= rows.length - totals}))
    // Order and search stay while a slider moves, and not for another table.
    if (shape != (shape = JSON.stringify(columns))) {
      const sorters = table.getSorters().map(({field, dir}) => ({column: field, dir}))
      const isSame = table.kind == model.heading && table.getColumns().length == columns.length
      table.clearSort()
      await table.replaceData([])
      table.setColumns(columns.map(column))
      table.setSort(isSame ? sorters : [])
      if (!isSame) search.value = ""
    }
    table.kind = model.heading
    const page = table.getPage()
    await table.replaceData(data)
    if (page > 1 && page <= table.getPageMax()) await table.setPage(page)
    await mark()
  }

  async function mark() {
    if (!table) return
    for (const row of table.getRows("display")) paint(row)
    const rows = table.getRows("active")
    const isChosen = (row) => row.getData().name === model.selected
    if (!rows.some(isChosen) || table.getRows("visible").slice(0, -1).some(isChosen)) return
    const index = rows.findIndex(isChosen)
    if (table.getPage() != Math.floor(index / PAGE) + 1) await table.setPage(Math.floor(index / PAGE) + 1)
    table.scrollToRow(rows[index], "center").catch(() => {}) // it may have been hidden meanwhile
  }

  function paint(row) {
    row.getElement().classList.toggle("chosen", row.getData().name === model.selected)
    row.getElement().classList.toggle("total", row.getData().is_total)
  }

  whenShown(holder, () => {
    const made = new Tabulator(place, {
      height: "100%",
      layout: "fitDataFill",
      layoutColumnsOnNewData: true,
      pagination: true,
      paginationSize: PAGE,
      paginationCounter: "rows",
      paginationButtonCount: 3,
      columnHeaderVertAlign: "bottom",
      placeholder: "No rows",
      rowFormatter: paint,
    })
    made.on("tableBuilt", () => {
      table = made
      next(filter)
      next(show)
    })
    made.on("rowClick", (_, row) => row.getData().name && model.send_msg({select: row.getData().name}))
    // The inspector takes room from the table.
    new ResizeObserver(() => holder.offsetWidth && setTimeout(() => next(mark), 50)).observe(holder)
  })
  // The picture is painted first, and a table that has been overtaken meanwhile is never laid out.
  let waiting
  model.on(["content", "heading"], () => {
    clearTimeout(waiting)
    waiting = setTimeout(() => next(show), AFTER_PICTURE)
  })
  model.on("selected", () => next(mark))
  model.on("msg:custom", ({name, data}) => {
    const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))]))
    element("a", {href, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60_000)
  })
  model.on("remove", () => table?.destroy())
  return frame
}
