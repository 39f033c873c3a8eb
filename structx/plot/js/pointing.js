// What the pointer is on: a node, a member, or a point of the grid. A click tells the server.

const REACH = 9 // pixels

function nearestNode({view, nodes}, x, y, reach) {
  const [across, up, near] = [0, 1, 2].map((axis) => project(view, nodes.data, axis))
  let best = null
  for (let i = 0; i < across.length; i++) {
    // Of nodes behind each other, the one in front.
    const distance = Math.hypot(across[i] - x, up[i] - y)
    if (distance < reach && (!best || distance - 1e-6 * near[i] < best.rank))
      best = {rank: distance - 1e-6 * near[i], name: nodes.data.name[i], x: across[i], y: up[i]}
  }
  return best
}

function nearestMember({view, members, targets}, x, y, reach) {
  const {data} = targets.data.x.length ? targets : members
  const [across, up, near] = [0, 1, 2].map((axis) => project(view, data, axis))
  let best = null
  for (let i = 0; i + 1 < across.length; i++) {
    const [dx, dy] = [across[i + 1] - across[i], up[i + 1] - up[i]]
    const share = Math.max(0, Math.min(1, ((x - across[i]) * dx + (y - up[i]) * dy) / (dx * dx + dy * dy) || 0))
    const distance = Math.hypot(across[i] + share * dx - x, up[i] + share * dy - y)
    if (distance < reach && (!best || distance - 1e-6 * near[i] < best.rank))
      best = {rank: distance - 1e-6 * near[i], name: data.name[i]}
  }
  return best
}

// The place is that of the node, or else the nearest point of the grid.
function pointAt(canvas, {x, y}) {
  const reach = REACH / pixelsPerLength(canvas.figure)
  const step = settings(canvas.view).grid
  const snapped = (value) => (step ? Number((Math.round(value / step) * step).toPrecision(12)) : value)
  // What swings is hard to hit, so its place at rest counts too.
  const atRest = {...canvas, view: {data: canvas.view.data, live: {...live(canvas.view), weights: []}}}
  const node = nearestNode(atRest, x, y, reach) ?? nearestNode(canvas, x, y, reach)
  const member = nearestMember(canvas, x, y, reach) ?? nearestMember(atRest, x, y, reach)
  return {node: node?.name ?? "", member: member?.name ?? "", x: node?.x ?? snapped(x), y: node?.y ?? snapped(y)}
}

// While drawing: a cross where a click would land, its coordinates, and a line from the member's start.
function hover(canvas, event) {
  const {tool} = settings(canvas.view)
  const places = tool == "member" || tool == "node"
  if (!places && !canvas.pen.data.x.length) return
  const points = places && event ? [live(canvas.view).start, pointAt(canvas, event)].filter(Boolean) : []
  setHere(canvas.pen, {data: {x: points.map(({x}) => x), y: points.map(({y}) => y)}})
  const written = (value) => Number(value.toPrecision(6))
  setHere(canvas.caption, {text: points.length ? `x = ${written(points.at(-1).x)}, y = ${written(points.at(-1).y)}` : ""})
}

// A run of members goes on from each one's end, until Escape or a right click.
function startRun(canvas, point) {
  const state = live(canvas.view)
  state.start = point
  state.run?.abort()
  state.run = new AbortController()
  const end = (event) => {
    if (event.type == "keydown" && event.key != "Escape") return
    if (state.start) event.preventDefault()
    state.start = undefined
    state.run.abort()
    hover(canvas, null)
  }
  for (const type of ["keydown", "contextmenu"]) addEventListener(type, end, {signal: state.run.signal, capture: true})
}

function click(canvas, event) {
  const {x_range, y_range} = canvas.figure
  const isInside = event.x > x_range.start && event.x < x_range.end && event.y > y_range.start && event.y < y_range.end
  if (!isInside || canvas.overlay.some((own) => Bokeh.index.find_one_by_id(own.id)?.el.matches(":hover"))) return
  const point = pointAt(canvas, event)
  const {start} = live(canvas.view)
  const {tool} = settings(canvas.view)
  if (tool == "member") {
    startRun(canvas, point)
    hover(canvas, event)
    if (!start || (start.x == point.x && start.y == point.y)) return
  }
  // The time makes a second click on one place a change too.
  const from = tool == "member" ? [start.x, start.y] : null
  canvas.clicks.data = {click: [JSON.stringify({...point, start: from, time: performance.now()})]}
}
