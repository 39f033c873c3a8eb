// The projection of a scene onto the figure.
//
// `view.data` holds what the server says of the scene, and `view.live` what only the browser knows: where the camera
// stands, and how far the film has run.

function live(view) {
  return (view.live ??= {})
}

function settings(view) {
  return view.data.settings[0]
}

// Two rows, which give a point's place across and up the picture; and a third, towards the eye.
function cameraRows(view) {
  const {plane, camera} = settings(view)
  if (plane) return [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
  const {azimuth = camera[0], elevation = camera[1]} = live(view)
  const [sin, cos, rise, level] = [Math.sin(azimuth), Math.cos(azimuth), Math.sin(elevation), Math.cos(elevation)]
  return [[cos, sin, 0], [-sin * rise, cos * rise, level], [sin * level, -cos * level, rise]]
}

// One coordinate of each point of some data, from the point `first` on. A moving point adds its terms, weighted.
function project(view, data, axis, first = 0) {
  const row = cameraRows(view)[axis]
  const along = (x, y, z) => row[0] * x + row[1] * y + row[2] * z
  const origin = along(...settings(view).centre)
  const places = new Float64Array(data.x.length).fill(NaN)
  for (let i = first; i < places.length; i++) places[i - first] = along(data.x[i], data.y[i], data.z[i]) - origin
  for (const [term, weight] of (live(view).weights ?? []).entries()) {
    const [x, y, z] = [data["x" + term], data["y" + term], data["z" + term]]
    if (x) for (let i = first; i < places.length; i++) places[i - first] += weight * along(x[i], y[i], z[i])
  }
  return places
}

// Of the figure, per unit of length. It is NaN until the figure has been laid out.
function pixelsPerLength(figure) {
  const frame = Bokeh.index.find_one_by_id(figure.id)?.frame
  return frame?.bbox.width ? frame.bbox.width / (figure.x_range.end - figure.x_range.start) : NaN
}

// The browser's own changes stay in the browser.
function setHere(model, values) {
  model.setv(values, {sync: false})
}

// Bokeh keeps an expression's result until a property of its source has changed.
function projectAnew(source) {
  if (source.data.x.length) setHere(source, {tags: [(source.tags[0] ?? 0) + 1]})
}
