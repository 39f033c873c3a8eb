// Turning a space model, and fitting the picture to it.

const PIXELS_PER_RADIAN = 150

// The ranges follow `bounds` alone, so that they hold still while the structure moves or turns.
function boundsAlong(view, data, axis) {
  const {azimuth, elevation} = live(view).fitted ?? {}
  return project({data: view.data, live: {azimuth, elevation}}, data, axis)
}

// Opaque faces are painted from the farthest to the nearest.
function paintSolids({view, solids, faces}) {
  const [across, up, near] = [0, 1, 2].map((axis) => project(view, solids.data, axis))
  const count = across.length / 4
  if (!count && !faces.data.xs.length) return
  const corners = (places, face) => Array.from(places.subarray(4 * face, 4 * face + 4))
  const depths = Float64Array.from({length: count}, (_, face) => near[4 * face] + near[4 * face + 2])
  const order = [...depths.keys()].sort((a, b) => depths[a] - depths[b])
  const xs = order.map((face) => corners(across, face))
  const ys = order.map((face) => corners(up, face))
  setHere(faces, {data: {xs, ys, colour: order.map((face) => solids.data.colour[4 * face])}})
}

function redraw(canvas) {
  for (const source of canvas.sources) projectAnew(source)
  paintSolids(canvas)
}

function drag(canvas, event) {
  const state = live(canvas.view)
  const isPanning = canvas.figure.toolbar.gestures.pan.active
  if (event.event_name == "pan" && state.pointer && !isPanning) {
    const [azimuth, elevation] = settings(canvas.view).camera
    state.azimuth = (state.azimuth ?? azimuth) - (event.sx - state.pointer[0]) / PIXELS_PER_RADIAN
    const tilted = (state.elevation ?? elevation) + (event.sy - state.pointer[1]) / PIXELS_PER_RADIAN
    state.elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, tilted))
    redraw(canvas)
  }
  state.pointer = [event.sx, event.sy]
}

// After the figure's reset: back to the camera that was last chosen, or else the scene's own.
function refit(canvas) {
  const state = live(canvas.view)
  const {azimuth, elevation} = state.fitted ?? {}
  Object.assign(state, {azimuth, elevation})
  projectAnew(canvas.bounds)
  redraw(canvas)
}

function lookFrom(canvas, [azimuth, elevation]) {
  live(canvas.view).fitted = {azimuth, elevation}
  canvas.figure.reset.emit()
}

// Zoom and camera stay through an update, unless it shows another part of the structure.
function follow(canvas) {
  const state = live(canvas.view)
  const {framing, camera, tool} = settings(canvas.view)
  const before = state.settings
  state.settings = settings(canvas.view)
  if (before && before.tool != tool) state.start = undefined
  if (before && before.framing != framing) {
    if (String(before.camera) != String(camera)) state.fitted = undefined
    else if (state.azimuth !== undefined) state.fitted = {azimuth: state.azimuth, elevation: state.elevation}
    canvas.figure.reset.emit()
  }
  paintSolids(canvas)
}

// Bokeh misses a change of size that comes together with new data, and the picture then spills over its neighbours.
function followSize(figure) {
  const view = Bokeh.index.find_one_by_id(figure.id)
  const check = () => {
    const {el, canvas_view: {bbox}} = view
    if (el.offsetWidth && Math.hypot(el.offsetWidth - bbox.width, el.offsetHeight - bbox.height) > 3) view.compute_layout()
  }
  if (view) new ResizeObserver(() => requestAnimationFrame(check)).observe(view.el)
}

// The figure's layers listen for changes only once it has been built.
function start(canvas) {
  live(canvas.view).settings = settings(canvas.view)
  requestAnimationFrame(() => {
    paintSolids(canvas)
    followSize(canvas.figure)
  })
  play(canvas)
}
